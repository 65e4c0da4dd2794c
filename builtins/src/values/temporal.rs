//! Dates, times and durations.
//!
//! XSD orders these only partially. Here a missing time zone means UTC and a month has its mean length, which makes the
//! order total: one of `math:lessThan` and `math:notLessThan` always holds.

use std::sync::LazyLock;

use bigdecimal::{BigDecimal, RoundingMode, ToPrimitive};
use n3flow_terms::{TermId, Terms, vocab};
use oxsdatatypes::{Date, DateTime, DayTimeDuration, Decimal, Duration, TimezoneOffset, YearMonthDuration};

use super::number::{Kind, Number, plain};
use crate::limits::{Limit, Outcome, Stop, Stop::OutOfDomain};

pub(crate) const DAY: i64 = 86_400;
const MEAN_MONTH: i64 = 2_629_746;

fn too_far() -> Stop {
    Limit::Years.passed()
}

/// Keeps well inside the range in which `oxsdatatypes` can name the year.
fn within_range(seconds: Option<Decimal>) -> Outcome<Decimal> {
    let limit = Limit::Years.size() as i64 * 12 * MEAN_MONTH;
    seconds.filter(|seconds| (Decimal::from(-limit)..=Decimal::from(limit)).contains(seconds)).ok_or_else(too_far)
}

fn to_number(seconds: Decimal) -> Outcome<Number> {
    Number::parse(&seconds.to_string(), vocab::XSD_STRING)
}

fn to_seconds(value: &BigDecimal) -> Outcome<Decimal> {
    within_range(plain(&value.with_scale_round(18, RoundingMode::HalfEven)).parse().ok())
}

/// A date or a dateTime.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub(crate) local: DateTime,
    /// Seconds since 1970 began in UTC.
    pub(crate) instant: Decimal,
    is_date: bool,
}

impl Moment {
    pub(crate) fn parse(lexical: &str, datatype: TermId) -> Outcome<Self> {
        let local = match datatype {
            vocab::XSD_DATE => lexical.parse::<Date>().ok().and_then(|date| date.try_into().ok()),
            vocab::XSD_DATE_TIME => lexical.parse().ok(),
            vocab::XSD_DATE_TIME_STAMP => lexical.parse().ok().filter(|at: &DateTime| at.timezone_offset().is_some()),
            _ => None,
        };
        Self::new(local.ok_or(OutOfDomain)?, datatype == vocab::XSD_DATE)
    }

    fn new(local: DateTime, is_date: bool) -> Outcome<Self> {
        let since = local.adjust(Some(TimezoneOffset::UTC)).and_then(|utc| utc.checked_sub(epoch()?));
        Ok(Self { local, instant: within_range(since.map(DayTimeDuration::as_seconds))?, is_date })
    }

    /// The dateTime in UTC so many seconds after 1970 began.
    pub(crate) fn at(instant: Decimal) -> Outcome<Self> {
        let local = epoch().and_then(|epoch| epoch.checked_add_day_time_duration(DayTimeDuration::new(instant)));
        Self::new(local.ok_or_else(too_far)?, false)
    }

    pub(crate) fn after_seconds(seconds: &Number) -> Outcome<Self> {
        Self::at(to_seconds(&seconds.to_decimal()?)?)
    }

    pub(crate) fn seconds(self) -> Outcome<Number> {
        to_number(self.instant)
    }

    pub(crate) fn add(self, span: TimeSpan) -> Outcome<Self> {
        // In two steps, because adding months and days together walks the calendar month by month.
        let local = (self.local.checked_add_year_month_duration(YearMonthDuration::new(span.months)))
            .and_then(|local| local.checked_add_day_time_duration(DayTimeDuration::new(span.seconds)));
        let is_whole_days = span.seconds.checked_rem(DAY) == Some(0.into());
        Self::new(local.ok_or_else(too_far)?, self.is_date && is_whole_days)
    }

    pub(crate) fn since(self, earlier: Self) -> Outcome<TimeSpan> {
        TimeSpan::new(0, self.instant.checked_sub(earlier.instant).ok_or_else(too_far)?, vocab::XSD_DAY_TIME_DURATION)
    }

    pub(crate) fn intern(self, terms: &Terms) -> Outcome<TermId> {
        Ok(if self.is_date {
            terms.literal(&Date::try_from(self.local).map_err(|_| too_far())?.to_string(), vocab::XSD_DATE)
        } else {
            terms.literal(&self.local.to_string(), vocab::XSD_DATE_TIME)
        })
    }
}

fn epoch() -> Option<DateTime> {
    static EPOCH: LazyLock<Option<DateTime>> = LazyLock::new(|| "1970-01-01T00:00:00Z".parse().ok());
    *EPOCH
}

/// A duration. Its months and seconds never have opposite signs, and its datatype can hold them.
#[derive(Clone, Copy)]
pub(crate) struct TimeSpan {
    months: i64,
    seconds: Decimal,
    /// In seconds, with months at their mean.
    pub(crate) length: Decimal,
    datatype: TermId,
}

impl TimeSpan {
    pub(crate) fn parse(lexical: &str, datatype: TermId) -> Outcome<Self> {
        let duration: Duration = match datatype {
            vocab::XSD_DURATION => lexical.parse().ok(),
            vocab::XSD_DAY_TIME_DURATION => lexical.parse::<DayTimeDuration>().ok().map(Into::into),
            vocab::XSD_YEAR_MONTH_DURATION => lexical.parse::<YearMonthDuration>().ok().map(Into::into),
            _ => None,
        }
        .ok_or(OutOfDomain)?;
        let months = duration.years() * 12 + duration.months();
        let rest = duration.checked_sub(YearMonthDuration::new(months)).and_then(|rest| rest.try_into().ok());
        Self::new(months, within_range(rest.map(DayTimeDuration::as_seconds))?, datatype)
    }

    pub(crate) fn new(months: i64, seconds: Decimal, datatype: TermId) -> Outcome<Self> {
        let length = within_range(months.checked_mul(MEAN_MONTH).and_then(|mean| seconds.checked_add(mean)))?;
        let is_mixed = (months > 0 && seconds.is_negative()) || (months < 0 && seconds.is_positive());
        let (months, seconds) = if is_mixed { (0, length) } else { (months, seconds) };
        let fits = datatype != vocab::XSD_YEAR_MONTH_DURATION || seconds == 0.into();
        Ok(Self { months, seconds, length, datatype: if fits { datatype } else { vocab::XSD_DURATION } })
    }

    pub(crate) fn seconds(self) -> Outcome<Number> {
        to_number(self.length)
    }

    pub(crate) fn add(self, other: Self) -> Outcome<Self> {
        let datatype = if self.datatype == other.datatype { self.datatype } else { vocab::XSD_DURATION };
        Self::new(self.months + other.months, within_range(self.seconds.checked_add(other.seconds))?, datatype)
    }

    pub(crate) fn negate(self) -> Outcome<Self> {
        Self::new(-self.months, within_range(self.seconds.checked_neg())?, self.datatype)
    }

    /// Multiplies or divides by a number. What is left of a month becomes seconds.
    pub(crate) fn scale(self, by: &Number, operation: fn(&Number, &Number) -> Outcome<Number>) -> Outcome<Self> {
        let by = Number::Exact(by.to_decimal()?, by.kind().min(Kind::Decimal));
        let length = operation(&self.seconds()?, &by)?.to_decimal()?;
        let months = operation(&self.months.into(), &by)?.to_decimal()?.with_scale_round(0, RoundingMode::Down);
        let seconds = to_seconds(&(length - &months * MEAN_MONTH))?;
        Self::new(months.to_i64().ok_or_else(too_far)?, seconds, self.datatype)
    }

    pub(crate) fn intern(self, terms: &Terms) -> Outcome<TermId> {
        let lexical = if self.datatype == vocab::XSD_YEAR_MONTH_DURATION {
            YearMonthDuration::new(self.months).to_string()
        } else {
            Duration::new(self.months, self.seconds).map_err(|_| OutOfDomain)?.to_string()
        };
        Ok(terms.literal(&lexical, self.datatype))
    }
}
