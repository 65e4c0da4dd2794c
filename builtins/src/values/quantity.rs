//! What `math:` computes with: numbers, moments and spans of time, and which of them combine.

use std::cmp::Ordering;

use n3flow_terms::{Term, TermId, Terms, vocab};

use super::number::{Kind, Number};
use super::temporal::{Moment, TimeSpan};
use super::zone::ZonedTerms;
use crate::limits::{Outcome, Stop::OutOfDomain};

#[derive(Clone)]
pub(crate) enum Quantity<'z> {
    Number(Number),
    Moment(Moment<'z>),
    TimeSpan(TimeSpan),
}

impl<'z> Quantity<'z> {
    pub(crate) fn of(terms: &ZonedTerms<'z>, id: TermId) -> Outcome<Self> {
        let Term::Literal { lexical, datatype } = terms.get(id) else {
            return Number::of(terms, id).map(Self::Number);
        };
        match datatype {
            vocab::XSD_DATE
            | vocab::XSD_DATE_TIME
            | vocab::XSD_DATE_TIME_STAMP
            | vocab::XSD_G_YEAR
            | vocab::XSD_G_YEAR_MONTH
            | vocab::XSD_TIME => Moment::parse(lexical, datatype, terms.zone).map(Self::Moment),
            vocab::XSD_DURATION | vocab::XSD_DAY_TIME_DURATION | vocab::XSD_YEAR_MONTH_DURATION => {
                TimeSpan::parse(lexical, datatype).map(Self::TimeSpan)
            }
            _ => Number::parse(lexical, datatype).map(Self::Number),
        }
    }

    pub(crate) fn intern(&self, terms: &Terms) -> Outcome<TermId> {
        match self {
            Self::Number(number) => number.intern(terms),
            Self::Moment(moment) => moment.intern(terms),
            Self::TimeSpan(span) => span.intern(terms),
        }
    }

    /// `None` if either is NaN, or if they are moments that overlap.
    pub(crate) fn compare(&self, other: &Self) -> Outcome<Option<Ordering>> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => Ok(a.compare(b)),
            (Self::Moment(a), Self::Moment(b)) => a.compare(*b),
            (Self::TimeSpan(a), Self::TimeSpan(b)) => Ok(Some(a.length.cmp(&b.length))),
            _ => Err(OutOfDomain),
        }
    }

    /// As [`compare`](Self::compare), but moments go by their starts and then by their ends, and so are all ordered.
    pub(crate) fn rank(&self, other: &Self) -> Outcome<Option<Ordering>> {
        Ok(self.compare(other)?.or(match (self, other) {
            (Self::Moment(a), Self::Moment(b)) => Some((a.instant, a.end).cmp(&(b.instant, b.end))),
            _ => None,
        }))
    }

    pub(crate) fn is_nan(&self) -> bool {
        matches!(self, Self::Number(Number::Floating(value, _)) if value.is_nan())
    }

    pub(crate) fn add(&self, other: &Self) -> Outcome<Self> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a.add(b).map(Self::Number),
            (Self::TimeSpan(a), Self::TimeSpan(b)) => a.add(*b).map(Self::TimeSpan),
            (Self::Moment(moment), Self::TimeSpan(span)) | (Self::TimeSpan(span), Self::Moment(moment)) => {
                moment.add(*span).map(Self::Moment)
            }
            _ => Err(OutOfDomain),
        }
    }

    pub(crate) fn subtract(&self, other: &Self) -> Outcome<Self> {
        match (self, other) {
            (Self::Moment(a), Self::Moment(b)) => a.since(*b).map(Self::TimeSpan),
            _ => self.add(&other.negate()?),
        }
    }

    pub(crate) fn multiply(&self, other: &Self) -> Outcome<Self> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a.multiply(b).map(Self::Number),
            (Self::TimeSpan(span), Self::Number(by)) | (Self::Number(by), Self::TimeSpan(span)) => {
                span.scale(by, Number::multiply).map(Self::TimeSpan)
            }
            _ => Err(OutOfDomain),
        }
    }

    pub(crate) fn divide(&self, other: &Self) -> Outcome<Self> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a.divide(b).map(Self::Number),
            (Self::TimeSpan(span), Self::Number(by)) => span.scale(by, Number::divide).map(Self::TimeSpan),
            (Self::TimeSpan(a), Self::TimeSpan(b)) => a.seconds()?.divide(&b.seconds()?).map(Self::Number),
            _ => Err(OutOfDomain),
        }
    }

    pub(crate) fn negate(&self) -> Outcome<Self> {
        match self {
            Self::Number(number) => Ok(Self::Number(number.negate())),
            Self::TimeSpan(span) => span.negate().map(Self::TimeSpan),
            Self::Moment(_) => Err(OutOfDomain),
        }
    }

    pub(crate) fn abs(&self) -> Outcome<Self> {
        match self {
            Self::Number(number) => Ok(Self::Number(number.abs())),
            Self::TimeSpan(span) if !span.length.is_negative() => Ok(Self::TimeSpan(*span)),
            _ => self.negate(),
        }
    }

    /// One representative of all that have this value. An interval shares it with its start.
    fn canonical(self) -> Outcome<Self> {
        Ok(match self {
            Self::Number(Number::Floating(value, _)) if !value.is_finite() => {
                Self::Number(Number::Floating(value, Kind::Double))
            }
            Self::Number(number) => Self::Number(Number::Exact(number.to_decimal()?, Kind::Integer)),
            Self::Moment(moment) => Self::Moment(Moment::at(moment.instant)?),
            Self::TimeSpan(span) => Self::TimeSpan(TimeSpan::new(0, span.length, vocab::XSD_DAY_TIME_DURATION)?),
        })
    }
}

/// Orders two terms by value. `None` if either is NaN, or if they are moments that overlap.
pub(crate) fn compare(terms: &ZonedTerms, a: TermId, b: TermId) -> Outcome<Option<Ordering>> {
    match (a.as_small(), b.as_small()) {
        (Some(a), Some(b)) => Ok(Some(a.cmp(&b))),
        _ => Quantity::of(terms, a)?.compare(&Quantity::of(terms, b)?),
    }
}

/// Whether two quantities have the same value. Here NaN is the same as itself.
pub(crate) fn same_value(terms: &ZonedTerms, a: TermId, b: TermId) -> Outcome<bool> {
    Ok(a == b
        || match compare(terms, a, b)? {
            Some(order) => order.is_eq(),
            None => Quantity::of(terms, a)?.is_nan() && Quantity::of(terms, b)?.is_nan(),
        })
}

/// A term that is the same for all numbers, moments or durations of one value, such as `5`, `5.0`, `5e0` and `"5"`.
/// Any other term is its own key.
pub(crate) fn value_key(terms: &ZonedTerms, id: TermId) -> TermId {
    if id.as_small().is_some() {
        return id;
    }
    Quantity::of(terms, id).and_then(|quantity| quantity.canonical()?.intern(terms)).unwrap_or(id)
}
