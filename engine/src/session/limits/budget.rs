//! The rounds, time and memory that one run or transaction may take.

use std::time::{Duration, Instant};

use n3flow_documents::Access;
use n3flow_model::{Row, system};
use n3flow_runtime::LimitExceeded;
use n3flow_terms::{SpelledSize, Terms};

use super::watchdog::{Watch, Watchdog};
use crate::api::{Answers, Settings};

/// A cautious guess at how fast an answer is committed, spelled and sent.
const ANSWER_BYTES_PER_SECOND: f64 = 100e6;
/// What a row of an answer costs beside its terms.
const ROW_BYTES: u64 = 32;
/// How many copies of an answer's text may exist at once.
const COPIES: usize = 3;
/// What a removal may derive before it has retracted anything: a base, and an increment for each triple that it removes.
const REMOVAL_CREDIT: (i64, i64) = (1 << 14, 16);

#[derive(Clone, Copy)]
pub(in crate::session) struct Budget {
    /// False while a transaction is rolled back, since the state that it returns to was within the limits.
    pub(super) enforced: bool,
    pub(super) rounds: Option<u64>,
    pub(super) timeout: Option<Duration>,
    began: Instant,
    pub(super) bytes: usize,
    /// Whether the user has set `bytes`, which replaces the default limits on new terms.
    pub(super) is_explicit: bool,
    /// Whether `bytes` also limits the resident memory of the process.
    limits_process: bool,
    /// The bytes that are held outside the dataflow and the dictionary, less those in them that don't count.
    held_elsewhere: isize,
}

pub(in crate::session) fn max_memory(settings: &Settings) -> usize {
    settings.max_memory.map_or_else(system::default_memory_limit, |bytes| usize::try_from(bytes).unwrap_or(usize::MAX))
}

impl Budget {
    pub(in crate::session) fn new(settings: &Settings) -> Self {
        Self {
            enforced: true,
            rounds: settings.max_rounds,
            timeout: settings.timeout,
            began: Instant::now(),
            bytes: max_memory(settings),
            is_explicit: settings.max_memory.is_some(),
            limits_process: settings.owns_process,
            held_elsewhere: 0,
        }
    }

    pub(in crate::session) fn unlimited(settings: &Settings) -> Self {
        Self { enforced: false, rounds: None, timeout: None, ..Self::new(settings) }
    }

    /// For deriving again what many transactions have built. That has to succeed even if they have filled the memory, or
    /// nothing could be dropped, so it has some room beyond the limit.
    pub(in crate::session) fn for_recovery(settings: &Settings) -> Self {
        let usual = Self::new(settings);
        let bytes = usual.bytes.saturating_add(usual.bytes / 4);
        Self { rounds: Some(u64::MAX), timeout: None, bytes, is_explicit: true, limits_process: false, ..usual }
    }

    /// For a window. A runaway in it runs again alone, so it gets only a small part of the time, and at most `most`.
    pub(in crate::session) fn for_window(self, most: Duration) -> Self {
        Self { timeout: Some(self.timeout.map_or(most, |timeout| most.min(timeout / 16))), ..self }
    }

    pub(in crate::session) fn holding(self, held_elsewhere: isize) -> Self {
        Self { held_elsewhere, ..self }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.began.checked_add(self.timeout?)
    }

    /// The most bytes of the dataflow and the dictionary.
    pub(super) fn state_bytes(&self) -> usize {
        self.bytes.saturating_add_signed(-self.held_elsewhere)
    }

    /// Has every stage interrupted at these limits, until [`disarm`]. `used` is the bytes of the dataflow and the dictionary.
    pub(in crate::session) fn arm(&self, watchdog: &Watchdog, access: &Access, terms: &Terms, used: usize) {
        let process_bytes = self.limits_process.then_some(self.bytes);
        watchdog.arm(Watch { began: self.began, deadline: self.deadline(), process_bytes });
        access.network.begin(self.deadline());
        let room = self.state_bytes().saturating_sub(used).max(self.bytes / 16);
        terms.interrupt().limit_text(terms.text_bytes().saturating_add(room));
    }

    /// Excuses from the limits a step that only removes this many triples. `None` is for any other step.
    pub(in crate::session) fn excuse(terms: &Terms, removed: Option<usize>) {
        terms.interrupt().excuse(removed.map(|count| REMOVAL_CREDIT.0 + REMOVAL_CREDIT.1 * count as i64));
    }

    /// Checks that there is time and memory left to spell out new conclusions, while they can still be taken back.
    pub(in crate::session) fn check_answer<'a>(
        &self,
        terms: &Terms,
        (answers, used): (Answers, usize),
        rows: impl Iterator<Item = &'a Row>,
    ) -> Result<(), LimitExceeded> {
        if answers == Answers::Unspelled || terms.interrupt().is_excused() {
            return Ok(());
        }
        let (mut sizes, mut total, mut longest) = (SpelledSize::new(terms), 0_u64, 0);
        for row in rows {
            let size = sizes.of_all(&row[..3]).saturating_add(ROW_BYTES);
            (total, longest) = (total.saturating_add(size), longest.max(size));
        }
        let room = self.state_bytes().saturating_add(self.bytes / 4).saturating_sub(used) / COPIES;
        let time_left =
            || self.timeout.map(|timeout| 1.25 * timeout.as_secs_f64() - self.began.elapsed().as_secs_f64());
        if (if answers == Answers::Held { total } else { longest }) > room as u64 {
            Err(LimitExceeded::Memory)
        } else if total > 1 << 20 && time_left().is_some_and(|left| total as f64 > left * ANSWER_BYTES_PER_SECOND) {
            Err(LimitExceeded::Time)
        } else {
            Ok(())
        }
    }
}

/// Ends what [`Budget::arm`] has begun. Work that must not fail, such as a commit or a rollback, comes after this.
pub(in crate::session) fn disarm(watchdog: &Watchdog, access: &Access) {
    watchdog.disarm();
    access.network.end();
}
