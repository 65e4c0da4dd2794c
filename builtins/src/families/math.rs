//! `math:` comparison, arithmetic and rounding. Small integers take a path that does not allocate.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use bigdecimal::RoundingMode;
use n3flow_terms::TermId;

use super::{graph, list};
use crate::call::{Answer, Call};
use crate::entry::{Entry, Mode, backward, measure, test};
use crate::limits::{Outcome, Stop::NoValue, Stop::OutOfDomain};
use crate::values::number::{Kind, Number, index};
use crate::values::order::ValueOrder;
use crate::values::quantity::{Quantity, compare};
use crate::values::zone::ZonedTerms;
use crate::{Arg, Shape};

pub(super) const TABLE: &[Entry] = &[
    measure("equalTo", "Both have the same value. An unbound side takes the other's term.", itself)
        .or_backward(|call| backward(call, itself))
        .on_small(|a, b| a == b),
    test("notEqualTo", "The values differ.", |t, s, o| Ok(!is(t, s, Equal, o)?)).on_small(|a, b| a != b),
    test("lessThan", "The subject is less.", |t, s, o| is(t, s, Less, o)).on_small(|a, b| a < b),
    test("notLessThan", "The subject is not less.", |t, s, o| Ok(!is(t, s, Less, o)?)).on_small(|a, b| a >= b),
    test("greaterThan", "The subject is greater.", |t, s, o| is(t, s, Greater, o)).on_small(|a, b| a > b),
    test("notGreaterThan", "The subject is not greater.", |t, s, o| Ok(!is(t, s, Greater, o)?)).on_small(|a, b| a <= b),
    measure("sum", "The sum of a list, from left to right; 0 if it is empty.", sum),
    measure("difference", "`(a b)` gives a − b.", difference),
    measure("product", "The product of a list; 1 if it is empty.", product),
    measure("quotient", "`(a b)` gives a ÷ b.", |t, s| quotient(t, s.tuple(t)?)),
    measure("integerQuotient", "`(a b)` gives a ÷ b, rounded down.", integer_quotient),
    measure("remainder", "`(a b)`, both integers, gives a modulo b, with the sign of b.", remainder),
    measure("exponentiation", "`(a b)` gives a to the power b. It can also find b.", |t, s| {
        binary(t, s, Number::power)
    })
    .or(Mode { notation: "(+ ?) +", accepts: |s, o| s == Shape::List(&[true, false]) && o.is_bound() }, exponent),
    measure("logarithm", "`(a b)` gives the logarithm of a to the base b.", |t, s| binary(t, s, Number::logarithm)),
    measure("negation", "The subject with the opposite sign.", negation).or_backward(|call| backward(call, negation)),
    measure("absoluteValue", "The subject without its sign.", |t, s| Quantity::of(t, s.term(t)?)?.abs()?.intern(t)),
    measure("floor", "The greatest integer that is not greater.", |t, s| whole(t, s, RoundingMode::Floor)),
    measure("ceiling", "The least integer that is not less.", |t, s| whole(t, s, RoundingMode::Ceiling)),
    measure("rounded", "The nearest whole number; a half goes towards positive infinity.", rounded),
    measure("roundedTo", "`(a n)` gives a rounded likewise to n places after the point.", rounded_to),
    measure("max", "The greatest item of a list. Items that are lists go as in `list:sort`.", max),
    measure("min", "The least item of a list.", min),
    measure("memberCount", "The number of items in a list, or of triples in a formula.", member_count),
];

fn is(terms: &ZonedTerms, subject: Arg, order: Ordering, object: Arg) -> Outcome<bool> {
    Ok(compare(terms, subject.term(terms)?, object.term(terms)?)? == Some(order))
}

fn itself(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    is(terms, subject, Equal, subject)?.then_some(subject).ok_or(OutOfDomain)?.term(terms)
}

fn fold<'z>(
    terms: &ZonedTerms<'z>,
    items: &[TermId],
    small: impl Fn(i64, i64) -> Option<i64>,
    general: fn(&Quantity<'z>, &Quantity<'z>) -> Outcome<Quantity<'z>>,
) -> Outcome<TermId> {
    let (&first, rest) = items.split_first().ok_or(OutOfDomain)?;
    let quick = first.as_small().and_then(|first| rest.iter().try_fold(first, |a, b| small(a, b.as_small()?)));
    if let Some(result) = quick {
        return Ok(terms.integer(result));
    }
    rest.iter().try_fold(Quantity::of(terms, first)?, |a, &b| general(&a, &Quantity::of(terms, b)?))?.intern(terms)
}

pub(super) fn sum(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    match subject.items(terms)?.as_slice() {
        [] => Ok(TermId::number(0)),
        items => fold(terms, items, i64::checked_add, Quantity::add),
    }
}

pub(super) fn difference(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    fold(terms, &subject.tuple::<2>(terms)?, i64::checked_sub, Quantity::subtract)
}

pub(super) fn product(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    match subject.items(terms)?.as_slice() {
        [] => Ok(TermId::number(1)),
        items => fold(terms, items, i64::checked_mul, Quantity::multiply),
    }
}

pub(super) fn quotient(terms: &ZonedTerms, operands: [TermId; 2]) -> Outcome<TermId> {
    fold(terms, &operands, |a, b| (a.checked_rem(b)? == 0).then(|| a / b), Quantity::divide)
}

pub(super) fn binary(
    terms: &ZonedTerms,
    subject: Arg,
    operation: impl Fn(&Number, &Number) -> Outcome<Number>,
) -> Outcome<TermId> {
    let [a, b] = subject.tuple(terms)?;
    operation(&Number::of(terms, a)?, &Number::of(terms, b)?)?.intern(terms)
}

/// Both operands, if they are small and the second is positive: then Euclidean division rounds down.
fn small_division(terms: &ZonedTerms, subject: Arg) -> Option<(i64, i64)> {
    let [a, b] = subject.tuple(terms).ok()?;
    a.as_small().zip(b.as_small().filter(|&b| b > 0))
}

pub(super) fn integer_quotient(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    if let Some((a, b)) = small_division(terms, subject) {
        return Ok(terms.integer(a.div_euclid(b)));
    }
    let [a, b] = subject.tuple(terms)?;
    let (a, b) = match (Quantity::of(terms, a)?, Quantity::of(terms, b)?) {
        (Quantity::Number(a), Quantity::Number(b)) => (a, b),
        (Quantity::TimeSpan(a), Quantity::TimeSpan(b)) => (a.seconds()?, b.seconds()?),
        _ => return Err(OutOfDomain),
    };
    a.divide_whole(&b)?.0.intern(terms)
}

fn remainder(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    if let Some((a, b)) = small_division(terms, subject) {
        return Ok(terms.integer(a.rem_euclid(b)));
    }
    binary(terms, subject, |a, b| match a.kind().max(b.kind()) {
        Kind::Integer => Ok(a.divide_whole(b)?.1),
        _ => Err(OutOfDomain),
    })
}

fn exponent(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let base = call.subject.pair(terms)?[0].ok_or(OutOfDomain)?;
    let exponent = Number::of(terms, call.object.term(terms)?)?.logarithm(&Number::of(terms, base)?)?;
    call.offer(Answer::List(&[base, exponent.intern(terms)?]), Answer::Given);
    Ok(())
}

fn negation(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let id = subject.term(terms)?;
    id.as_small().map_or_else(|| Quantity::of(terms, id)?.negate()?.intern(terms), |small| Ok(terms.integer(-small)))
}

fn whole(terms: &ZonedTerms, subject: Arg, mode: RoundingMode) -> Outcome<TermId> {
    Number::of(terms, subject.term(terms)?)?.to_whole(mode)?.intern(terms)
}

pub(super) fn rounded(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let number = Number::of(terms, subject.term(terms)?)?;
    let kind = if number.kind() == Kind::Decimal { Kind::Decimal } else { Kind::Integer };
    Number::Exact(number.round(0)?, kind).intern(terms)
}

fn rounded_to(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let [number, places] = subject.tuple(terms)?;
    let number = Number::of(terms, number)?;
    let rounded = number.round(index(terms, places)?)?;
    match number {
        Number::Exact(_, kind) => Number::Exact(rounded, kind),
        Number::Floating(_, kind) => Number::floating(Number::Exact(rounded, Kind::Decimal).to_f64(), kind),
    }
    .intern(terms)
}

/// Two lists, such as `(when what)`, go as in `list:sort`.
fn rank(terms: &ZonedTerms, a: TermId, b: TermId) -> Outcome<Ordering> {
    match (a.as_small(), b.as_small()) {
        (Some(a), Some(b)) => Ok(a.cmp(&b)),
        _ if terms.items(a).and(terms.items(b)).is_some() => Ok(ValueOrder::new(terms).compare(a, b)),
        _ => Quantity::of(terms, a)?.rank(&Quantity::of(terms, b)?)?.ok_or(OutOfDomain),
    }
}

/// The first maximum of the items if `beyond` is `Greater`, or the first minimum if it is `Less`.
fn extreme(terms: &ZonedTerms, subject: Arg, beyond: Ordering) -> Outcome<TermId> {
    let items = subject.items(terms)?;
    items.iter().try_fold(*items.first().ok_or(NoValue)?, |best, &item| {
        Ok(if rank(terms, item, best)? == beyond { item } else { best })
    })
}

pub(super) fn max(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    extreme(terms, subject, Greater)
}

pub(super) fn min(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    extreme(terms, subject, Less)
}

pub(super) fn member_count(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    list::length(terms, subject).or_else(|_| graph::length(terms, subject))
}
