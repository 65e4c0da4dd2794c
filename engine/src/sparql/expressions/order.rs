//! The order of terms, for `<`, `MIN`, `MAX` and `ORDER BY`.
//!
//! A date, a month or a year counts as its first moment, and a value with no time zone is in UTC. So any two of them
//! compare, where XML Schema leaves many pairs undecided and a filter would silently drop them.

use std::cmp::Ordering;
use std::fmt::Display;
use std::sync::LazyLock;

use oxrdf::Term;
use oxsdatatypes::{DateTime, DayTimeDuration, Duration, Time, TimezoneOffset};
use spareval::ExpressionTerm;

use super::number::Number;

/// Any fixed moment serves to measure the others from.
static EPOCH: LazyLock<DateTime> = LazyLock::new(|| "1970-01-01T00:00:00Z".parse().expect("a valid xsd:dateTime"));

/// What a term is compared by.
pub(super) enum Comparable {
    Number(Number),
    Moment(DateTime),
    Time(Time),
    Duration(Duration),
    Boolean(bool),
    Text { text: String, language: Option<String> },
    Other,
}

impl Comparable {
    pub(super) fn of(term: &Term) -> Self {
        Self::of_parsed(term.clone().into()).unwrap_or(Self::Other)
    }

    fn of_parsed(term: ExpressionTerm) -> Option<Self> {
        use ExpressionTerm::*;
        let zone = |zone: Option<TimezoneOffset>| zone.unwrap_or(TimezoneOffset::UTC);
        let moment = |moment: DateTime| moment.adjust(Some(zone(moment.timezone_offset()))).map(Self::Moment);
        let midnight = |period: &dyn Display, rest: &str, own| {
            format!("{period}{rest}T00:00:00{}", zone(own)).parse().ok().map(Self::Moment)
        };
        Some(match term {
            DateTimeLiteral(value) => moment(value)?,
            DateLiteral(value) => moment(value.try_into().ok()?)?,
            GYearMonthLiteral(value) => midnight(&value.adjust(None)?, "-01", value.timezone_offset())?,
            GYearLiteral(value) => midnight(&value.adjust(None)?, "-01-01", value.timezone_offset())?,
            TimeLiteral(value) => Self::Time(value.adjust(Some(zone(value.timezone_offset())))?),
            DurationLiteral(value) => Self::Duration(value),
            YearMonthDurationLiteral(value) => Self::Duration(value.into()),
            DayTimeDurationLiteral(value) => Self::Duration(value.into()),
            BooleanLiteral(value) => Self::Boolean(value.into()),
            StringLiteral(text) => Self::Text { text, language: None },
            LangStringLiteral { value, language } => Self::Text { text: value, language: Some(language) },
            other => Self::Number(Number::of_parsed(&other)?),
        })
    }

    /// `None` if the two are not comparable.
    pub(super) fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a.compare(b),
            (Self::Moment(a), Self::Moment(b)) => a.partial_cmp(b),
            (Self::Time(a), Self::Time(b)) => a.partial_cmp(b),
            (Self::Duration(a), Self::Duration(b)) => a.partial_cmp(b),
            (Self::Boolean(a), Self::Boolean(b)) => Some(a.cmp(b)),
            (Self::Text { text: a, language }, Self::Text { text: b, language: other }) if language == other => {
                Some(a.cmp(b))
            }
            _ => None,
        }
    }
}

/// A string that sorts as the term does. This order is total, which the evaluator's own is not, though its sort needs it.
///
/// The first character is the kind: blank nodes, IRIs, each kind of value, other literals, and triple terms.
pub(super) fn sort_key(term: &Term) -> String {
    let literal = match term {
        Term::BlankNode(node) => return format!("0{}", node.as_str()),
        Term::NamedNode(iri) => return format!("1{}", iri.as_str()),
        Term::Literal(literal) => literal,
        #[cfg(feature = "rdf-12")]
        Term::Triple(triple) => {
            let subject = sort_key(&triple.subject.clone().into());
            return format!("8{subject} {} {}", triple.predicate.as_str(), sort_key(&triple.object));
        }
    };
    let seconds = |since: Option<DayTimeDuration>| Number::from(since.unwrap_or_default().as_seconds());
    let (kind, number) = match Comparable::of(term) {
        Comparable::Number(number) => (2, number),
        Comparable::Moment(moment) => (3, seconds(moment.checked_sub(*EPOCH))),
        Comparable::Time(time) => (4, seconds(time.checked_sub(*EPOCH))),
        Comparable::Duration(duration) => (5, Number::Double(average_seconds(duration))),
        Comparable::Boolean(value) => return format!("6{value}"),
        Comparable::Text { text, language: None } => return format!("7{text}"),
        _ => return format!("7{}\0{}", literal.value(), literal.language().unwrap_or(literal.datatype().as_str())),
    };
    format!("{kind}{}", number.sort_key())
}

/// A month is neither shorter nor longer than 30 days, so sorting takes the average one.
fn average_seconds(duration: Duration) -> f64 {
    const DAYS_IN_A_MONTH: f64 = 365.2425 / 12.0;
    let days = (duration.years() as f64 * 12.0 + duration.months() as f64) * DAYS_IN_A_MONTH + duration.days() as f64;
    let minutes = (days * 24.0 + duration.hours() as f64) * 60.0 + duration.minutes() as f64;
    minutes * 60.0 + f64::from(oxsdatatypes::Double::from(duration.seconds()))
}
