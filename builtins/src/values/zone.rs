//! The time zone of the dates and times that are written without one.
//!
//! The rules of named zones are compiled in, so that every process of a cluster reads a value alike, whatever its
//! system has installed.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use jiff::Timestamp;
use jiff::tz::{self, AmbiguousOffset, Offset};
use n3flow_terms::Terms;

/// UTC, a fixed offset, or a zone of the IANA database. It displays as the text that [`parse`](Self::parse) reads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeZone(Option<Arc<(Box<str>, tz::TimeZone)>>);

impl TimeZone {
    /// The default.
    pub const UTC: Self = Self(None);

    /// Reads `UTC`, `Z`, an offset of up to 14 hours such as `-05:00`, or a name such as `Europe/Brussels`.
    pub fn parse(text: &str) -> Option<Self> {
        let rules = match text {
            "Z" | "UTC" | "+00:00" | "-00:00" => return Some(Self::UTC),
            _ if text.starts_with(['+', '-']) => tz::TimeZone::fixed(offset(text)?),
            _ => tz::TimeZoneDatabase::bundled().get(text).ok().filter(|zone| !zone.is_unknown())?,
        };
        Some(Self(Some(Arc::new((text.into(), rules)))))
    }

    /// The offsets that it has had and will have.
    pub fn rules(&self) -> tz::TimeZone {
        self.0.as_deref().map_or(tz::TimeZone::UTC, |(_, rules)| rules.clone())
    }

    /// The seconds by which a wall clock is ahead of UTC, when it shows so many seconds since 1970 began.
    ///
    /// A time that a change of the clocks skips or repeats takes the offset from before the change.
    pub(crate) fn offset_at(&self, wall: i64) -> i32 {
        let Some((_, rules)) = self.0.as_deref() else { return 0 };
        let edge = if wall < 0 { Timestamp::MIN } else { Timestamp::MAX };
        let shown = Offset::UTC.to_datetime(Timestamp::from_second(wall).unwrap_or(edge));
        match rules.to_ambiguous_timestamp(shown).offset() {
            AmbiguousOffset::Unambiguous { offset } => offset.seconds(),
            AmbiguousOffset::Gap { before, .. } | AmbiguousOffset::Fold { before, .. } => before.seconds(),
        }
    }

    /// The seconds by which a wall clock is ahead of UTC, so many seconds after 1970 began in UTC.
    pub(crate) fn offset_of(&self, instant: i64) -> i32 {
        let edge = if instant < 0 { Timestamp::MIN } else { Timestamp::MAX };
        let instant = Timestamp::from_second(instant).unwrap_or(edge);
        self.0.as_deref().map_or(0, |(_, rules)| rules.to_offset(instant).seconds())
    }

    /// Whether its offset can change.
    pub(crate) fn changes_clocks(&self) -> bool {
        self.0.as_deref().is_some_and(|(_, rules)| rules.to_fixed_offset().is_err())
    }
}

impl fmt::Display for TimeZone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.as_deref().map_or("UTC", |(name, _)| name))
    }
}

/// An offset as XSD writes it.
fn offset(text: &str) -> Option<Offset> {
    let time: oxsdatatypes::Time = format!("00:00:00{text}").parse().ok()?;
    let minutes = i16::from_be_bytes(time.timezone_offset()?.to_be_bytes());
    Offset::from_seconds(60 * i32::from(minutes)).ok()
}

/// The dictionary, with the time zone in which its literals are read.
#[derive(Clone, Copy)]
pub(crate) struct ZonedTerms<'a> {
    pub(crate) terms: &'a Terms,
    pub(crate) zone: &'a TimeZone,
}

impl Deref for ZonedTerms<'_> {
    type Target = Terms;

    fn deref(&self) -> &Terms {
        self.terms
    }
}
