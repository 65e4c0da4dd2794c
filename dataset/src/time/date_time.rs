//! Points in time as callers give them, and as the clock holds them.

use std::fmt;
use std::str::FromStr;
use std::time::{Duration, SystemTime};

use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, quote};
use oxsdatatypes::{self as xsd, DayTimeDuration, Decimal, TimezoneOffset};

/// A `Decimal` counts in these parts of a second.
const PARTS: i128 = 1_000_000_000_000_000_000;
const PARTS_PER_NANOSECOND: i128 = 1_000_000_000;
/// The years 1 to 9999, in seconds since 1970 began.
const FIRST_SECOND: i128 = -62_135_596_800;
const LAST_SECOND: i128 = 253_402_300_799;
/// From the start of the year 1, where XSD's timeline begins.
const EPOCH: i128 = -FIRST_SECOND * PARTS;

/// A point on the timeline, in [`PARTS`] since 1970 began in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Instant(pub(crate) i128);

impl Instant {
    pub(crate) fn after(self, span: Duration) -> Self {
        Self(self.0.saturating_add((span.as_nanos() as i128).saturating_mul(PARTS_PER_NANOSECOND)))
    }

    fn timestamp(self) -> Timestamp {
        let seconds = self.0.div_euclid(PARTS) as i64;
        Timestamp::from_second(seconds).unwrap_or(if seconds < 0 { Timestamp::MIN } else { Timestamp::MAX })
    }

    /// What the clocks of a zone show. An offset that XSD can't write, such as a local mean time, gives way to UTC.
    pub(crate) fn in_zone(self, zone: &TimeZone) -> xsd::DateTime {
        let offset = zone.to_offset(self.timestamp()).seconds();
        let offset = (offset % 60 == 0).then(|| TimezoneOffset::new((offset / 60) as i16).ok()).flatten();
        let mut bytes = [0; 18];
        bytes[..16].copy_from_slice(&(self.0 + EPOCH).to_be_bytes());
        bytes[16..].copy_from_slice(&offset.unwrap_or(TimezoneOffset::UTC).to_be_bytes());
        xsd::DateTime::from_be_bytes(bytes)
    }

    /// A value without a time zone is taken as UTC.
    fn of(value: xsd::DateTime) -> Option<Self> {
        Some(Self(i128::from_be_bytes(*value.to_be_bytes().first_chunk()?).checked_sub(EPOCH)?))
    }
}

/// A date with a time of day, in the years 1 to 9999.
///
/// It is parsed from the text of an `xsd:dateTime`, such as `2026-03-01T08:00:00Z`. One that has no time zone is read in
/// the reasoner's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct DateTime {
    /// If it has no zone, the instant at which clocks in UTC show it.
    instant: Instant,
    has_zone: bool,
}

impl DateTime {
    /// The system's clock, to the millisecond.
    pub fn now() -> Self {
        let Instant(parts) = Self::from(SystemTime::now()).instant;
        Self::at(Instant(parts - parts.rem_euclid(PARTS / 1000)))
    }

    /// The same point in time. `None` if it has no time zone, or the system can't represent it.
    pub fn to_system_time(self) -> Option<SystemTime> {
        let Instant(parts) = Some(self.instant).filter(|_| self.has_zone)?;
        let span = Duration::new((parts.abs() / PARTS) as u64, (parts.abs() % PARTS / PARTS_PER_NANOSECOND) as u32);
        if parts < 0 { SystemTime::UNIX_EPOCH.checked_sub(span) } else { SystemTime::UNIX_EPOCH.checked_add(span) }
    }

    pub(crate) fn at(instant: Instant) -> Self {
        Self { instant, has_zone: true }
    }

    pub(crate) fn instant(self, zone: &TimeZone) -> Instant {
        let shown = self.instant.timestamp();
        match zone.to_timestamp(Offset::UTC.to_datetime(shown)) {
            Ok(meant) if !self.has_zone => {
                Instant(self.instant.0 + i128::from(meant.as_second() - shown.as_second()) * PARTS)
            }
            _ => self.instant,
        }
    }
}

impl From<SystemTime> for DateTime {
    fn from(time: SystemTime) -> Self {
        let parts = match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(since) => Instant(0).after(since).0,
            Err(before) => -Instant(0).after(before.duration()).0,
        };
        Self::at(Instant(parts.clamp(FIRST_SECOND * PARTS, LAST_SECOND * PARTS)))
    }
}

impl FromStr for DateTime {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let value = text.parse::<xsd::DateTime>().ok().filter(|_| text.find('-') == Some(4) && &text[..4] != "0000");
        let read = |value| Some(Self { instant: Instant::of(value)?, has_zone: value.timezone_offset().is_some() });
        value.and_then(read).ok_or_else(|| refuse(text, "a date and time such as 2026-03-01T08:00:00Z"))
    }
}

impl fmt::Display for DateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.instant.in_zone(&TimeZone::UTC).to_string();
        f.write_str(if self.has_zone { &text } else { text.trim_end_matches('Z') })
    }
}

impl fmt::Debug for DateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "DateTime({self})")
    }
}

/// When a graph is dropped: at a [`DateTime`], or a duration after the clock's time at the `put`.
///
/// It is parsed from the text of an `xsd:dateTime`, or of an `xsd:duration` such as `PT24H` or `P6M`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Expiry(When);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum When {
    At(DateTime),
    After(xsd::Duration),
}

impl Expiry {
    /// Months follow the calendar, and a day is 24 hours. What lies beyond the calendar never comes.
    pub(crate) fn instant(self, now: Instant, zone: &TimeZone) -> Instant {
        match self.0 {
            When::At(time) => time.instant(zone),
            When::After(span) if span.years() > 9999 || span.days() > 9999 * 366 => Instant(i128::MAX),
            When::After(span) => {
                now.in_zone(zone).checked_add_duration(span).and_then(Instant::of).unwrap_or(Instant(i128::MAX))
            }
        }
    }
}

impl From<DateTime> for Expiry {
    fn from(time: DateTime) -> Self {
        Self(When::At(time))
    }
}

impl From<Duration> for Expiry {
    fn from(span: Duration) -> Self {
        let parts = Instant(0).after(span).0.min(EPOCH + LAST_SECOND * PARTS);
        Self(When::After(DayTimeDuration::new(Decimal::from_be_bytes(parts.to_be_bytes())).into()))
    }
}

impl FromStr for Expiry {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let when =
            if text.starts_with('P') { text.parse().ok().map(When::After) } else { text.parse().ok().map(When::At) };
        let expected = "a duration such as PT24H or P30D, or a date and time such as 2026-03-01T08:00:00Z";
        when.map(Self).ok_or_else(|| refuse(text, expected))
    }
}

fn refuse(text: &str, expected: &str) -> Error {
    Error::new(ErrorKind::Request, format!("expected {expected}, but found {}", quote(text)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str) -> Instant {
        text.parse::<DateTime>().unwrap().instant(&TimeZone::UTC)
    }

    #[test]
    fn times_are_read_and_spelled_as_xsd_has_them() {
        assert_eq!(at("1970-01-01T01:00:01+01:00"), Instant(PARTS));
        assert_eq!(at("2026-01-01T24:00:00"), at("2026-01-02T00:00:00Z"));
        for text in ["0001-01-01T00:00:00Z", "1969-12-31T23:59:59.25Z", "9999-12-31T23:59:59Z"] {
            let time: DateTime = text.parse().unwrap();
            assert_eq!((time.to_string().as_str(), time.to_system_time().map(DateTime::from)), (text, Some(time)));
        }
        for text in ["", "2026-01-01", "2026-02-30T00:00:00Z", "12026-01-01T00:00:00Z", "-001-01-01T00:00:00Z", "-P1D"]
        {
            assert!(text.parse::<DateTime>().is_err() && text.parse::<Expiry>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_time_without_a_zone_is_in_the_reasoners() {
        let zone = jiff::tz::TimeZoneDatabase::bundled().get("Europe/Brussels").unwrap();
        let summer = "2026-07-01T12:00:00".parse::<DateTime>().unwrap().instant(&zone);
        assert_eq!(summer, at("2026-07-01T10:00:00Z"));
        assert_eq!(summer.in_zone(&zone).to_string(), "2026-07-01T12:00:00+02:00");
    }

    #[test]
    fn durations_follow_the_calendar() {
        let after = |text: &str| text.parse::<Expiry>().unwrap().instant(at("2026-01-31T00:00:00Z"), &TimeZone::UTC);
        assert_eq!(after("P1M"), at("2026-02-28T00:00:00Z"));
        assert_eq!(after("P1DT0.5S"), at("2026-02-01T00:00:00.5Z"));
        assert!(after("P99999999999Y") > at("9999-12-31T23:59:59Z"));
    }
}
