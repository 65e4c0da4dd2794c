//! What each segment holds. The writer keeps this up to date, and shares it with the threads that read the log.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, OnceLock};

use n3flow_model::Error;
use parking_lot::Mutex;

use crate::answer::{Retention, StoredAnswer};
use crate::files;
use crate::log::{Address, Entry, Head, Segments};

#[derive(Clone, Copy, Default)]
pub(crate) struct Summary {
    pub(crate) number: u32,
    /// The size of the entries about records, live or not.
    pub(crate) record_bytes: u64,
    pub(crate) answer_bytes: u64,
    /// The last transaction whose answer is in this segment or an earlier one.
    pub(crate) last_tx: u64,
    /// The time of its newest answer.
    newest: u64,
}

pub(crate) struct Catalog {
    /// One for each segment, oldest first.
    pub(crate) summaries: VecDeque<Summary>,
    pub(crate) end: Address,
    pub(crate) retention: Retention,
    /// The size of all entries.
    pub(crate) bytes: u64,
    /// The last transaction whose answer has been deleted since the store was opened.
    pub(crate) removed_tx: u64,
}

impl Catalog {
    pub(crate) fn new(head: Head) -> Self {
        let summaries = [Summary { number: head.first, ..Summary::default() }].into();
        Self { summaries, end: head.end, retention: Retention::default(), bytes: 0, removed_tx: 0 }
    }

    /// Takes in the next entry of the log.
    pub(crate) fn apply(&mut self, at: Address, entry: Entry<'_>) -> io::Result<()> {
        self.extend_to(at.segment);
        let Some(summary) = self.summaries.back_mut() else { return Ok(()) };
        self.bytes += entry.size();
        match StoredAnswer::of(entry)? {
            Some(answer) => {
                summary.answer_bytes += entry.size();
                (summary.last_tx, summary.newest) = (answer.tx, summary.newest.max(answer.time));
            }
            None => summary.record_bytes += entry.size(),
        }
        Ok(())
    }

    pub(crate) fn extend_to(&mut self, segment: u32) {
        while let Some(&Summary { number, last_tx, .. }) = self.summaries.back().filter(|last| last.number < segment) {
            self.summaries.push_back(Summary { number: number + 1, last_tx, ..Summary::default() });
        }
    }

    /// How many of the oldest segments hold no answer that is to be kept.
    pub(crate) fn expired(&self) -> usize {
        let (oldest, mut later) = (self.retention.oldest(), self.answer_bytes_from(0));
        let is_expired = |summary: &&Summary| {
            later -= summary.answer_bytes;
            summary.answer_bytes == 0 || summary.newest < oldest || later >= self.retention.bytes
        };
        self.summaries.iter().take_while(is_expired).count()
    }

    /// The size of the answers in the segments from this place on.
    pub(crate) fn answer_bytes_from(&self, place: usize) -> u64 {
        self.summaries.range(place..).map(|summary| summary.answer_bytes).sum()
    }

    /// Forgets the segments before `first`.
    pub(crate) fn remove_before(&mut self, first: u32) {
        while let Some(removed) = self.summaries.pop_front_if(|summary| summary.number < first) {
            self.bytes -= removed.record_bytes + removed.answer_bytes;
            self.removed_tx = removed.last_tx;
        }
    }

    /// Notes that a segment now holds only its answers.
    pub(crate) fn remove_records(&mut self, segment: u32) {
        if let Some(summary) = self.summaries.iter_mut().find(|summary| summary.number == segment) {
            self.bytes -= std::mem::take(&mut summary.record_bytes);
        }
    }
}

/// What the writer and the readers of one log share.
pub(crate) struct Shared {
    pub(crate) segments: Segments,
    pub(crate) catalog: Mutex<Catalog>,
    /// The first damage that anyone has found. A store that would be refused at the next start takes no more writes.
    pub(crate) damage: OnceLock<Error>,
}

impl Shared {
    pub(crate) fn new(segments: Segments, catalog: Catalog) -> Arc<Self> {
        Arc::new(Self { segments, catalog: Mutex::new(catalog), damage: OnceLock::new() })
    }

    /// Words the failure of an attempt to `verb` the store, and remembers it if it is damage.
    pub(crate) fn failed(&self, verb: &str, cause: &io::Error) -> Error {
        let error = files::failed(verb, self.segments.folder(), cause);
        if files::is_damage(cause) {
            self.damage.get_or_init(|| error.clone());
        }
        error
    }
}
