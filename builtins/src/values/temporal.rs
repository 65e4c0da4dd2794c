//! Dates, times and durations.
//!
//! XSD orders these only partially. Here a value without a time zone is in the reasoner's, and a month of a duration has
//! its mean length. A year, a month or a day is an interval, so only two moments that overlap are left unordered.

use std::cmp::Ordering;
use std::sync::LazyLock;

use bigdecimal::{BigDecimal, RoundingMode, ToPrimitive};
use n3flow_terms::{TermId, Terms, vocab};
use oxsdatatypes::{
    Date, DateTime, DayTimeDuration, Decimal, Duration, GYear, GYearMonth, Integer, Time, TimezoneOffset,
    YearMonthDuration,
};

use super::number::{Kind, Number, plain};
use super::zone::TimeZone;
use crate::limits::{Limit, Outcome, Stop, Stop::OutOfDomain};

pub(crate) const DAY: i64 = 86_400;
const MEAN_MONTH: i64 = 2_629_746;
static UTC: TimeZone = TimeZone::UTC;

fn too_far() -> Stop {
    Limit::Years.passed()
}

/// Keeps well inside the range in which `oxsdatatypes` can name the year.
fn within_range(seconds: Option<Decimal>) -> Outcome<Decimal> {
    let limit = Limit::Years.size() as i64 * 12 * MEAN_MONTH;
    seconds.filter(|seconds| (Decimal::from(-limit)..=Decimal::from(limit)).contains(seconds)).ok_or_else(too_far)
}

pub(crate) fn floor(seconds: Decimal) -> Outcome<i64> {
    seconds.checked_floor().and_then(|whole| Integer::try_from(whole).ok()).map(i64::from).ok_or(OutOfDomain)
}

pub(crate) fn to_number(seconds: Decimal) -> Outcome<Number> {
    Number::parse(&seconds.to_string(), vocab::XSD_STRING)
}

fn to_seconds(value: &BigDecimal) -> Outcome<Decimal> {
    within_range(plain(&value.with_scale_round(18, RoundingMode::HalfEven)).parse().ok())
}

/// The last field that a moment has, from the coarsest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precision {
    Year,
    Month,
    Day,
    Instant,
    /// An instant of no particular day.
    TimeOfDay,
}

/// A year, a month, a day, a dateTime or a time of day.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'z> {
    /// Its start as it is written, with the least value in each field that is not.
    pub(crate) local: DateTime,
    /// Its start, in seconds since 1970 began in UTC.
    pub(crate) instant: Decimal,
    /// The first instant after an interval. For any other moment it is the start.
    pub(crate) end: Decimal,
    precision: Precision,
    zone: &'z TimeZone,
}

impl<'z> Moment<'z> {
    pub(crate) fn parse(lexical: &str, datatype: TermId, zone: &'z TimeZone) -> Outcome<Self> {
        let completed = |missing: &str| {
            let (text, offset) = split_zone(lexical);
            [text, missing, offset].concat().parse().ok()
        };
        let (local, precision) = match datatype {
            vocab::XSD_DATE_TIME => (lexical.parse().ok(), Precision::Instant),
            vocab::XSD_DATE_TIME_STAMP => {
                (lexical.parse().ok().filter(|at: &DateTime| at.timezone_offset().is_some()), Precision::Instant)
            }
            vocab::XSD_DATE => (lexical.parse::<Date>().ok().and_then(|date| date.try_into().ok()), Precision::Day),
            vocab::XSD_G_YEAR_MONTH => (completed("-01T00:00:00"), Precision::Month),
            vocab::XSD_G_YEAR => (completed("-01-01T00:00:00"), Precision::Year),
            vocab::XSD_TIME => (lexical.parse().ok().and_then(on_reference_day), Precision::TimeOfDay),
            _ => return Err(OutOfDomain),
        };
        Self::new(local.ok_or(OutOfDomain)?, precision, zone)
    }

    fn new(local: DateTime, precision: Precision, zone: &'z TimeZone) -> Outcome<Self> {
        let instant = since_epoch(local, zone)?;
        let after = |next: Option<DateTime>| since_epoch(next.ok_or_else(too_far)?, zone);
        let end = match precision {
            Precision::Year => after(local.checked_add_year_month_duration(YearMonthDuration::new(12)))?,
            Precision::Month => after(local.checked_add_year_month_duration(YearMonthDuration::new(1)))?,
            Precision::Day => after(local.checked_add_day_time_duration(DayTimeDuration::new(DAY)))?,
            Precision::Instant | Precision::TimeOfDay => instant,
        };
        Ok(Self { local, instant, end, precision, zone })
    }

    /// The dateTime in UTC so many seconds after 1970 began.
    pub(crate) fn at(instant: Decimal) -> Outcome<Self> {
        let local = epoch().and_then(|epoch| epoch.checked_add_day_time_duration(DayTimeDuration::new(instant)));
        Self::new(local.ok_or_else(too_far)?, Precision::Instant, &UTC)
    }

    pub(crate) fn after_seconds(seconds: &Number) -> Outcome<Self> {
        Self::at(to_seconds(&seconds.to_decimal()?)?)
    }

    pub(crate) fn is_time_of_day(self) -> bool {
        self.precision == Precision::TimeOfDay
    }

    /// Whether it is a year, a month or a day without a time zone, where the clocks can change between two of those.
    pub(crate) fn is_local_day(self) -> bool {
        self.precision <= Precision::Day && self.local.timezone().is_none() && self.zone.changes_clocks()
    }

    /// A moment whose fields are what a wall clock in the reasoner's time zone shows. A date stays as it is written.
    pub(crate) fn on_wall_clock(self) -> Outcome<Self> {
        match self.precision {
            Precision::TimeOfDay => Err(OutOfDomain),
            Precision::Instant if self.local.timezone().is_some() => {
                Self::at(within_range(self.instant.checked_add(self.zone.offset_of(floor(self.instant)?)))?)
            }
            _ => Ok(self),
        }
    }

    pub(crate) fn seconds(self) -> Outcome<Number> {
        to_number(self.instant)
    }

    /// The days since 1970 began, on its own calendar.
    pub(crate) fn local_days(self) -> Outcome<i64> {
        let wall = self.local.adjust(None).ok_or_else(too_far)?;
        Ok(floor(since_epoch(wall, &UTC)?)?.div_euclid(DAY))
    }

    /// `None` if they overlap without being the same.
    pub(crate) fn compare(self, other: Self) -> Outcome<Option<Ordering>> {
        let is_before = |a: Self, b: Self| a.instant < b.instant && a.end <= b.instant;
        Ok(match (self.instant, self.end) == (other.instant, other.end) {
            _ if self.is_time_of_day() != other.is_time_of_day() => return Err(OutOfDomain),
            true => Some(Ordering::Equal),
            false if is_before(self, other) => Some(Ordering::Less),
            false => is_before(other, self).then_some(Ordering::Greater),
        })
    }

    /// An interval stays one of its kind if it is moved by whole years, months or days. Otherwise its start is moved.
    pub(crate) fn add(self, span: TimeSpan) -> Outcome<Self> {
        // In two steps, because adding months and days together walks the calendar month by month.
        let local = (self.local.checked_add_year_month_duration(YearMonthDuration::new(span.months)))
            .and_then(|local| local.checked_add_day_time_duration(DayTimeDuration::new(span.seconds)))
            .and_then(|local| if self.is_time_of_day() { on_reference_day(local.into()) } else { Some(local) });
        let step = match (span.months % 12, span.seconds == 0.into()) {
            (0, true) => Precision::Year,
            (_, true) => Precision::Month,
            _ if span.seconds.checked_rem(DAY) == Some(0.into()) => Precision::Day,
            _ => Precision::Instant,
        };
        Self::new(local.ok_or_else(too_far)?, self.precision.max(step), self.zone)
    }

    /// The time between the two starts.
    pub(crate) fn since(self, earlier: Self) -> Outcome<TimeSpan> {
        if self.is_time_of_day() != earlier.is_time_of_day() {
            return Err(OutOfDomain);
        }
        // Two days without a zone are whole days apart, even if the clocks have changed between them.
        let is_plain_day = |moment: Self| moment.precision <= Precision::Day && moment.local.timezone().is_none();
        let seconds = if is_plain_day(self) && is_plain_day(earlier) {
            self.local.checked_sub(earlier.local).map(DayTimeDuration::as_seconds)
        } else {
            self.instant.checked_sub(earlier.instant)
        };
        TimeSpan::new(0, seconds.ok_or_else(too_far)?, vocab::XSD_DAY_TIME_DURATION)
    }

    pub(crate) fn intern(self, terms: &Terms) -> Outcome<TermId> {
        let date = || Date::try_from(self.local).map_err(|_| too_far());
        let (lexical, datatype) = match self.precision {
            Precision::Year => (GYear::try_from(date()?).map_err(|_| too_far())?.to_string(), vocab::XSD_G_YEAR),
            Precision::Month => (GYearMonth::from(date()?).to_string(), vocab::XSD_G_YEAR_MONTH),
            Precision::Day => (date()?.to_string(), vocab::XSD_DATE),
            Precision::Instant => (self.local.to_string(), vocab::XSD_DATE_TIME),
            Precision::TimeOfDay => (Time::from(self.local).to_string(), vocab::XSD_TIME),
        };
        Ok(terms.literal(&lexical, datatype))
    }
}

/// A lexical form, and the time zone at its end, which may be empty.
pub(crate) fn split_zone(lexical: &str) -> (&str, &str) {
    let length = match lexical.as_bytes() {
        [.., b'Z'] => 1,
        [.., b'+' | b'-', _, _, b':', _, _] => 6,
        _ => 0,
    };
    lexical.split_at(lexical.len() - length)
}

/// XPath compares times as if they were of this day.
fn on_reference_day(time: Time) -> Option<DateTime> {
    format!("1972-12-31T{time}").parse().ok()
}

fn since_epoch(local: DateTime, zone: &TimeZone) -> Outcome<Decimal> {
    let since = local.adjust(Some(TimezoneOffset::UTC)).and_then(|utc| utc.checked_sub(epoch()?));
    let seconds = within_range(since.map(DayTimeDuration::as_seconds))?;
    if *zone == UTC || local.timezone_offset().is_some() {
        return Ok(seconds);
    }
    within_range(seconds.checked_sub(zone.offset_at(floor(seconds)?)))
}

fn epoch() -> Option<DateTime> {
    static EPOCH: LazyLock<Option<DateTime>> = LazyLock::new(|| "1970-01-01T00:00:00Z".parse().ok());
    *EPOCH
}

/// A duration. Its months and seconds never have opposite signs, and its datatype can hold them.
#[derive(Clone, Copy)]
pub(crate) struct TimeSpan {
    pub(crate) months: i64,
    pub(crate) seconds: Decimal,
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
