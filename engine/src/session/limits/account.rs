//! Accounts for the memory of a live reasoner from one transaction to the next.
//!
//! The dictionary keeps the terms of refused transactions and of dropped data until a sweep frees them. Near the limit
//! that can't wait, or garbage would cause good writes to be refused. But a whole sweep costs in proportion to the data.
//! So a little presumed garbage is simply not counted, and more than that calls for a sweep.

use n3flow_dataset::Given;
use n3flow_runtime::Diff;
use n3flow_terms::{SpelledSize, Terms};

/// The share of the limit that may be presumed to be garbage.
const GARBAGE_SHARE: usize = 32;
/// About what the dictionary takes for the terms of a triple, beside their text.
const ENTRY_BYTES: usize = 128;

pub(in crate::session) struct MemoryAccount {
    limit: usize,
    /// What a database's indexes take for each fact. The reasoner doesn't hold them.
    pub(in crate::session) index_bytes_per_fact: usize,
    /// The bytes of the dictionary when the open transaction began.
    terms_before: usize,
    is_near_limit: bool,
    /// An estimate of the bytes of terms that have become unused since the last whole sweep.
    garbage: usize,
    has_removals: bool,
    was_refused: bool,
}

impl MemoryAccount {
    pub(in crate::session) fn new(limit: usize) -> Self {
        let (index_bytes_per_fact, terms_before, garbage) = Default::default();
        let (is_near_limit, has_removals, was_refused) = Default::default();
        Self { limit, index_bytes_per_fact, terms_before, is_near_limit, garbage, has_removals, was_refused }
    }

    /// The bytes of the dictionary that don't count against the limit.
    pub(in crate::session) fn discount(&self) -> usize {
        self.garbage.min(self.limit / GARBAGE_SHARE)
    }

    pub(in crate::session) fn begin(&mut self, terms: &Terms, used: usize) {
        (self.terms_before, self.is_near_limit) = (terms.bytes(), used > self.limit / 4 * 3);
    }

    pub(in crate::session) fn note_changes(&mut self, terms: &Terms, changes: &[(Given, Diff)]) {
        let mut removed = changes.iter().filter(|(_, diff)| *diff < 0).peekable();
        self.has_removals |= removed.peek().is_some();
        if self.is_near_limit {
            let mut sizes = SpelledSize::new(terms);
            for (given, _) in removed {
                if let Given::Default(triple) | Given::Member { triple, .. } = given {
                    let text = usize::try_from(sizes.of_all(triple)).unwrap_or(usize::MAX);
                    self.garbage = self.garbage.saturating_add(text).saturating_add(ENTRY_BYTES);
                }
            }
        }
    }

    /// The work since the last call, or since [`begin`](Self::begin), has been thrown away.
    pub(in crate::session) fn note_abandoned(&mut self, terms: &Terms) {
        let before = std::mem::replace(&mut self.terms_before, terms.bytes());
        self.garbage = self.garbage.saturating_add(self.terms_before.saturating_sub(before));
        self.was_refused |= self.is_near_limit;
    }

    pub(in crate::session) fn needs_sweep(&self) -> bool {
        self.garbage > self.limit / GARBAGE_SHARE || self.was_refused && self.has_removals
    }

    pub(in crate::session) fn note_swept(&mut self) {
        (self.garbage, self.has_removals, self.was_refused) = Default::default();
    }
}
