//! `ucum:`: conversion between units of measure.

use n3flow_terms::TermId;

use crate::Arg;
use crate::entry::{Entry, measure, test};
use crate::limits::{Outcome, Stop::OutOfDomain};
use crate::values::number::{Kind, Number};
use crate::values::text::text;
use crate::values::unit::Unit;
use crate::values::zone::ZonedTerms;

pub(super) const TABLE: &[Entry] = &[
    measure(
        "convert",
        "`(number from to)` gives the number in [another unit](records.md#units), as a decimal of up to 20 digits. It is \
         n3flow's own, as are the next two.",
        convert,
    ),
    test("convertibleTo", "Both are codes of UCUM, and the one can be converted to the other.", is_convertible),
    test("notConvertibleTo", "They are not, or it can't.", |terms, from, to| Ok(!is_convertible(terms, from, to)?)),
];

fn convert(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let [number, from, to] = subject.tuple(terms)?;
    let unit = |code: TermId| Unit::parse(&text(terms, code)?).ok_or(OutOfDomain);
    let converted = unit(from)?.convert(Number::of(terms, number)?.to_decimal()?, &unit(to)?);
    Number::Exact(converted.ok_or(OutOfDomain)?, Kind::Decimal).intern(terms)
}

fn is_convertible(terms: &ZonedTerms, from: Arg, to: Arg) -> Outcome<bool> {
    let (from, to) = (Unit::parse(&text(terms, from)?), Unit::parse(&text(terms, to)?));
    Ok(from.zip(to).is_some_and(|(from, to)| from.converts_to(&to)))
}
