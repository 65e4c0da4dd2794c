//! Where a number, a moment or a duration lies on its axis, for indexes that go by order.

use n3flow_terms::{Term, TermId, vocab};

use super::number::Number;
use super::quantity::Quantity;
use super::zone::ZonedTerms;

/// Which values can be compared with each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// Integers and decimals.
    Exact,
    /// Floats and doubles.
    Floating,
    /// Strings that spell numbers. `math:` orders them by value, and `list:sort` by their text.
    Spelled,
    /// Dates and dateTimes, in seconds since 1970.
    Moment,
    /// Times of day, in seconds.
    TimeOfDay,
    /// Durations, in seconds.
    Duration,
}

/// A value, rounded. Rounding can make two values equal, but never reverses their order.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    /// Its axis.
    pub axis: Axis,
    /// The value, or the start of a year, a month or a day. It may be NaN.
    pub start: f64,
    /// The end of such an interval, and otherwise the same as `start`.
    pub end: f64,
}

pub(crate) fn position(terms: &ZonedTerms, id: TermId) -> Option<Position> {
    let point = |axis, value| Position { axis, start: value, end: value };
    if let Some(value) = id.as_small() {
        return Some(point(Axis::Exact, value as f64));
    }
    let seconds = |value: oxsdatatypes::Decimal| value.to_string().parse::<f64>().ok();
    Some(match Quantity::of(terms, id).ok()? {
        Quantity::Number(number) => match (terms.get(id), &number) {
            (Term::Literal { datatype: vocab::XSD_STRING, .. } | Term::Tagged { .. }, _) => {
                point(Axis::Spelled, number.to_f64())
            }
            (_, Number::Exact(..)) => point(Axis::Exact, number.to_f64()),
            (_, Number::Floating(..)) => point(Axis::Floating, number.to_f64()),
        },
        Quantity::Moment(moment) => Position {
            axis: if moment.is_time_of_day() { Axis::TimeOfDay } else { Axis::Moment },
            start: seconds(moment.instant)?,
            end: seconds(moment.end)?,
        },
        Quantity::TimeSpan(span) => point(Axis::Duration, seconds(span.length)?),
    })
}
