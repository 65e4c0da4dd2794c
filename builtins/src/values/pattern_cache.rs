//! A cache that grows to hold all the patterns that are used again and again.
//!
//! Rules try each new text against all their patterns in turn, so a cache that is slightly too small misses nearly
//! always. But patterns can also be built from data and used once, and those must not pile up. So the cache remembers the
//! hashes of what it has evicted, and grows only when such a pattern comes back.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};

/// How many patterns are kept at first, and at most.
const FIRST_CAPACITY: usize = 1 << 10;
const MOST_CAPACITY: usize = 1 << 16;

pub(super) struct PatternCache<T> {
    compiled: HashMap<Box<str>, T>,
    /// The sources of those that may be evicted, oldest first.
    probation: VecDeque<Box<str>>,
    evicted: HashSet<u64>,
}

impl<T> Default for PatternCache<T> {
    fn default() -> Self {
        Self { compiled: HashMap::default(), probation: VecDeque::new(), evicted: HashSet::default() }
    }
}

impl<T: Clone> PatternCache<T> {
    pub(super) fn get_or_compile(&mut self, source: &str, compile: impl FnOnce() -> T) -> T {
        if let Some(known) = self.compiled.get(source) {
            return known.clone();
        }
        let has_come_back = self.evicted.remove(&self.compiled.hasher().hash_one(source));
        if !has_come_back || self.compiled.len() >= MOST_CAPACITY {
            self.make_room();
            self.probation.push_back(source.into());
        }
        self.compiled.entry(source.into()).or_insert(compile()).clone()
    }

    fn make_room(&mut self) {
        if self.probation.len() < FIRST_CAPACITY {
            return;
        }
        let Some(oldest) = self.probation.pop_front() else { return };
        self.compiled.remove(&oldest);
        if self.evicted.len() >= MOST_CAPACITY {
            self.evicted.clear();
        }
        self.evicted.insert(self.compiled.hasher().hash_one(&*oldest));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of the patterns have to be compiled.
    fn misses(cache: &mut PatternCache<()>, patterns: std::ops::Range<usize>) -> usize {
        let mut misses = 0;
        patterns.for_each(|number| cache.get_or_compile(&number.to_string(), || misses += 1));
        misses
    }

    #[test]
    fn patterns_that_are_used_in_turn_stay_compiled() {
        for count in [600, 5000] {
            let mut cache = PatternCache::default();
            let rounds = [(); 3].map(|()| misses(&mut cache, 0..count));
            assert_eq!(rounds, [count, count.saturating_sub(FIRST_CAPACITY), 0]);
        }
    }

    #[test]
    fn patterns_that_are_used_once_do_not_pile_up() {
        let mut cache = PatternCache::default();
        misses(&mut cache, 0..100_000);
        assert_eq!(cache.compiled.len(), FIRST_CAPACITY);
    }
}
