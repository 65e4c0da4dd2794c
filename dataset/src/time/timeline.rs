//! Edits the clock, the expiries and the versions, and logs how to undo that.

use std::time::Duration;

use jiff::tz::TimeZone;
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind};
use n3flow_terms::{TermId, Terms, vocab};

use super::date_time::{DateTime, Expiry, Instant};
use super::timed_map::TimedMap;
use super::versions::{NameHash, Version};

/// For how long, by the clock, the version of a dropped graph is remembered unless another time is set.
pub const KEEP_VERSIONS: Duration = Duration::from_secs(30 * 24 * 3600);
/// About what an expiry or a version takes, with its place in a queue.
const ENTRY_BYTES: usize = 112;

/// The clock, and the expiries and versions of the graphs.
pub struct Timeline {
    pub(super) now: Instant,
    /// A graph has an expiry only while it exists, so the dataset keeps these names from being swept.
    pub(super) expiries: TimedMap<TermId, Instant>,
    pub(super) versions: TimedMap<NameHash, Version>,
    zone: TimeZone,
    keep_versions: Duration,
}

/// What a transaction has changed in a timeline: the values from before, in order.
#[derive(Default)]
pub struct TimeLog {
    pub(super) clock: Option<Instant>,
    pub(super) expiries: Vec<(TermId, Option<Instant>)>,
    pub(super) versions: Vec<(NameHash, Option<Version>)>,
}

impl Default for Timeline {
    fn default() -> Self {
        Self::new(DateTime::at(Instant(0)), TimeZone::UTC, KEEP_VERSIONS)
    }
}

impl Timeline {
    /// A timeline without graphs. `zone` is that of the clock, and of times that are given without one.
    pub fn new(now: DateTime, zone: TimeZone, keep_versions: Duration) -> Self {
        let (expiries, versions) = Default::default();
        Self { now: now.instant(&zone), expiries, versions, zone, keep_versions }
    }

    /// A timeline with the same clock, and without graphs.
    pub fn clock_only(&self) -> Self {
        Self::new(self.now(), self.zone.clone(), self.keep_versions)
    }

    /// The clock.
    pub fn now(&self) -> DateTime {
        DateTime::at(self.now)
    }

    /// Whether the clock is later than `time`.
    pub fn has_passed(&self, time: DateTime) -> bool {
        self.now > time.instant(&self.zone)
    }

    /// The clock as rules read it: the text of an `xsd:dateTime`.
    pub fn reading(&self) -> String {
        self.now.in_zone(&self.zone).to_string()
    }

    /// The [`reading`](Self::reading) as a term.
    pub fn term(&self, terms: &Terms) -> TermId {
        self.term_at(terms, self.now)
    }

    /// The readings from before and after the latest transaction, if that has moved the clock.
    pub fn moved(&self, terms: &Terms, log: &TimeLog) -> Option<[TermId; 2]> {
        Some([log.clock?, self.now].map(|instant| self.term_at(terms, instant)))
    }

    fn term_at(&self, terms: &Terms, instant: Instant) -> TermId {
        terms.literal(&instant.in_zone(&self.zone).to_string(), vocab::XSD_DATE_TIME)
    }

    /// An estimate of the memory that it takes.
    pub fn bytes(&self) -> usize {
        ENTRY_BYTES * (self.expiries.len() + self.versions.len())
    }

    /// Moves the clock, and forgets the versions that have been kept for long enough.
    pub(crate) fn move_to(&mut self, time: DateTime, log: &mut TimeLog) -> Result<(), Error> {
        let new = time.instant(&self.zone);
        if new < self.now {
            let message = format!("the clock is at {}, and cannot go back to {time}", self.now());
            return Err(Error::new(ErrorKind::Request, message));
        } else if new > self.now {
            log.clock.get_or_insert(self.now);
            self.now = new;
        }
        while let Some((_, name)) = self.versions.first().filter(|(at, _)| at.after(self.keep_versions) <= new) {
            self.set_version(name, None, log);
        }
        Ok(())
    }

    pub(crate) fn set_expiry(&mut self, name: TermId, expiry: Option<Expiry>, log: &mut TimeLog) {
        let new = expiry.map(|expiry| expiry.instant(self.now, &self.zone));
        let old = self.expiries.set(name, new);
        log.expiries.extend((old != new).then_some((name, old)));
    }

    /// The next graph that has expired. It loses its expiry, and the caller has to drop it.
    pub(crate) fn take_due(&mut self, log: &mut TimeLog) -> Option<TermId> {
        let (_, name) = self.expiries.first().filter(|(at, _)| *at <= self.now)?;
        self.set_expiry(name, None, log);
        Some(name)
    }

    /// The highest version that a graph has had.
    pub fn version(&self, terms: &Terms, name: TermId) -> Option<i64> {
        Some(self.versions.get(NameHash::of(terms, name)?)?.number)
    }

    /// Gives a graph this version, and returns `false` if it has had an equal or higher one.
    pub(crate) fn raise_version(&mut self, terms: &Terms, name: TermId, number: i64, log: &mut TimeLog) -> bool {
        let Some(name) = NameHash::of(terms, name) else { return true };
        let is_newer = self.versions.get(name).is_none_or(|known| known.number < number);
        if is_newer {
            self.set_version(name, Some(Version { number, dropped: None }), log);
        }
        is_newer
    }

    /// Notes whether a graph exists after a transaction that has created, replaced or dropped it.
    pub(crate) fn note_graph(&mut self, terms: &Terms, name: TermId, exists: bool, log: &mut TimeLog) {
        if !exists {
            self.set_expiry(name, None, log);
        }
        if self.versions.len() > 0
            && let Some(name) = NameHash::of(terms, name)
            && let Some(known) = self.versions.get(name).filter(|known| known.dropped.is_none() != exists)
        {
            self.set_version(name, Some(Version { dropped: (!exists).then_some(self.now), ..known }), log);
        }
    }

    fn set_version(&mut self, name: NameHash, new: Option<Version>, log: &mut TimeLog) {
        log.versions.push((name, self.versions.set(name, new)));
    }

    pub(crate) fn roll_back(&mut self, log: TimeLog) {
        self.now = log.clock.unwrap_or(self.now);
        log.expiries.into_iter().rev().for_each(|(name, old)| _ = self.expiries.set(name, old));
        log.versions.into_iter().rev().for_each(|(name, old)| _ = self.versions.set(name, old));
    }
}
