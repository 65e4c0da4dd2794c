//! The fields of a date or time as it is written. Some may be missing: `"2002-06"` has a month but no day.

use std::ops::RangeInclusive;

use n3flow_terms::{Term, TermId, Terms, vocab};
use oxsdatatypes::{GYear, GYearMonth, Time};

use super::temporal::Moment;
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
    moment: Moment,
    fields: RangeInclusive<Field>,
    /// Empty if there is none.
    pub(crate) zone: &'a str,
    pub(crate) is_typed: bool,
}

impl<'a> PartialDateTime<'a> {
    pub(crate) fn of(terms: &'a Terms, id: TermId) -> Outcome<Self> {
        let Term::Literal { lexical, datatype } = terms.get(id) else { return Err(OutOfDomain) };
        let is_well_formed = match datatype {
            vocab::XSD_STRING => true,
            vocab::XSD_G_YEAR => lexical.parse::<GYear>().is_ok(),
            vocab::XSD_G_YEAR_MONTH => lexical.parse::<GYearMonth>().is_ok(),
            vocab::XSD_TIME => lexical.parse::<Time>().is_ok(),
            _ => Moment::parse(lexical, datatype).map(|_| true)?,
        };
        let (text, zone) = split_zone(lexical);
        let separators = text.bytes().skip(1).filter(|byte| b"-T:".contains(byte)).count();
        let (start, fields, end) = match separators {
            _ if !is_well_formed => return Err(OutOfDomain),
            _ if datatype == vocab::XSD_TIME => ("1970-01-01T", Field::Hour..=Field::Second, ""),
            0 => ("", Field::Year..=Field::Year, "-01-01T00:00:00"),
            1 => ("", Field::Year..=Field::Month, "-01T00:00:00"),
            2 => ("", Field::Year..=Field::Day, "T00:00:00"),
            3 => ("", Field::Year..=Field::Hour, ":00:00"),
            4 => ("", Field::Year..=Field::Minute, ":00"),
            _ => ("", Field::Year..=Field::Second, ""),
        };
        let moment = Moment::parse(&[start, text, end, zone].concat(), vocab::XSD_DATE_TIME)?;
        Ok(Self { moment, fields, zone, is_typed: datatype != vocab::XSD_STRING })
    }

    /// The moment, if `field` is written.
    pub(crate) fn with(&self, field: Field) -> Outcome<Moment> {
        self.fields.contains(&field).then_some(self.moment).ok_or(OutOfDomain)
    }
}

fn split_zone(lexical: &str) -> (&str, &str) {
    let length = match lexical.as_bytes() {
        [.., b'Z'] => 1,
        [.., b'+' | b'-', _, _, b':', _, _] => 6,
        _ => 0,
    };
    lexical.split_at(lexical.len() - length)
}
