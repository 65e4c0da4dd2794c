//! The graphs that expire, by name and in the order in which they do.

use std::collections::{BTreeMap, BTreeSet};

use n3flow_terms::TermId;

use super::date_time::Instant;

/// A graph has an expiry only while it exists, so the dataset keeps these names from being swept.
#[derive(Default)]
pub(super) struct Expiries {
    by_name: BTreeMap<TermId, Instant>,
    queue: BTreeSet<(Instant, TermId)>,
}

impl Expiries {
    pub(super) fn len(&self) -> usize {
        self.by_name.len()
    }

    pub(super) fn get(&self, name: TermId) -> Option<Instant> {
        self.by_name.get(&name).copied()
    }

    /// Returns the expiry that the graph had.
    pub(super) fn set(&mut self, name: TermId, new: Option<Instant>) -> Option<Instant> {
        let old = match new {
            Some(at) => self.by_name.insert(name, at),
            None => self.by_name.remove(&name),
        };
        old.iter().for_each(|&at| _ = self.queue.remove(&(at, name)));
        self.queue.extend(new.map(|at| (at, name)));
        old
    }

    pub(super) fn first_due(&self, now: Instant) -> Option<TermId> {
        self.queue.first().filter(|(at, _)| *at <= now).map(|&(_, name)| name)
    }
}
