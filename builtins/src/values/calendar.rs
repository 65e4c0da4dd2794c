//! The fields of a date or time as it is written. Some may be missing: `"2002-06"` has a month but no day.

use std::ops::RangeInclusive;

use n3flow_terms::{Term, TermId, vocab};

use super::temporal::{Moment, split_zone};
use super::zone::ZonedTerms;
use crate::limits::{Outcome, Stop::OutOfDomain};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Field {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
}

pub(crate) struct PartialDateTime<'a> {
    /// With the least value in each field that is not written.
    moment: Moment<'a>,
    fields: RangeInclusive<Field>,
    /// Empty if there is none.
    pub(crate) zone: &'a str,
    pub(crate) is_typed: bool,
}

impl<'a> PartialDateTime<'a> {
    pub(crate) fn of(terms: &'a ZonedTerms, id: TermId) -> Outcome<Self> {
        let Term::Literal { lexical, datatype } = terms.get(id) else { return Err(OutOfDomain) };
        if datatype != vocab::XSD_STRING {
            Moment::parse(lexical, datatype, terms.zone)?;
        }
        let (text, zone) = split_zone(lexical);
        let separators = text.bytes().skip(1).filter(|byte| b"-T:".contains(byte)).count();
        let (start, fields, end) = match separators {
            _ if datatype == vocab::XSD_TIME => ("1970-01-01T", Field::Hour..=Field::Second, ""),
            0 => ("", Field::Year..=Field::Year, "-01-01T00:00:00"),
            1 => ("", Field::Year..=Field::Month, "-01T00:00:00"),
            2 => ("", Field::Year..=Field::Day, "T00:00:00"),
            3 => ("", Field::Year..=Field::Hour, ":00:00"),
            4 => ("", Field::Year..=Field::Minute, ":00"),
            _ => ("", Field::Year..=Field::Second, ""),
        };
        let moment = Moment::parse(&[start, text, end, zone].concat(), vocab::XSD_DATE_TIME, terms.zone)?;
        Ok(Self { moment, fields, zone, is_typed: datatype != vocab::XSD_STRING })
    }

    /// The moment, if `field` is written.
    pub(crate) fn with(&self, field: Field) -> Outcome<Moment<'a>> {
        self.fields.contains(&field).then_some(self.moment).ok_or(OutOfDomain)
    }
}
