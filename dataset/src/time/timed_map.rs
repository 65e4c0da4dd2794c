//! A map whose entries can also be read in the order of their times.

use std::collections::{BTreeMap, BTreeSet};

use super::date_time::Instant;

/// A value that may wait in a queue.
pub(super) trait Timed: Copy {
    /// Its place in the queue, if it has one.
    fn time(self) -> Option<Instant>;
}

impl Timed for Instant {
    fn time(self) -> Option<Instant> {
        Some(self)
    }
}

pub(super) struct TimedMap<K, V> {
    by_key: BTreeMap<K, V>,
    queue: BTreeSet<(Instant, K)>,
}

impl<K, V> Default for TimedMap<K, V> {
    fn default() -> Self {
        Self { by_key: BTreeMap::new(), queue: BTreeSet::new() }
    }
}

impl<K: Copy + Ord, V: Timed> TimedMap<K, V> {
    pub(super) fn len(&self) -> usize {
        self.by_key.len()
    }

    pub(super) fn get(&self, key: K) -> Option<V> {
        self.by_key.get(&key).copied()
    }

    /// Returns the value that the key had.
    pub(super) fn set(&mut self, key: K, new: Option<V>) -> Option<V> {
        let old = match new {
            Some(value) => self.by_key.insert(key, value),
            None => self.by_key.remove(&key),
        };
        old.and_then(V::time).iter().for_each(|&at| _ = self.queue.remove(&(at, key)));
        self.queue.extend(new.and_then(V::time).map(|at| (at, key)));
        old
    }

    /// The earliest time, and its key.
    pub(super) fn first(&self) -> Option<(Instant, K)> {
        self.queue.first().copied()
    }
}
