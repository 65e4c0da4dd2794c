//! How a table stores its facts.
//!
//! Most joins look triples up by their subject. So a table that lasts keeps its triples grouped by subject, and serves
//! as that index itself. This halves their memory, and the facts of one subject share their cache lines. A table that
//! is only loaded once, or whose facts have another number of columns, is one flat hash table.

use std::ops::ControlFlow;

use n3flow_compiler::IndexSpec;
use smallvec::{SmallVec, smallvec};

use super::buckets::{Bucket, Buckets};
use super::prefetch::{BATCH, Keys};
use super::row_map::{Density, FREE, RowMap, hash};
use super::visibility::NEVER;
use crate::round::Mode;

/// A sample is drawn from at most this many segments of subjects.
const SAMPLED_SEGMENTS: usize = 64;

/// A map from a fact's columns to its value: its word of supports, unless the mode is monotone, and its level word.
pub(crate) enum Facts {
    Flat(RowMap),
    BySubject(Buckets),
}

fn is_by_subject(mode: Mode, arity: usize) -> bool {
    mode != Mode::Monotone && arity == 2
}

/// Whether the table that an index is on serves as that index, so that the index needs nothing of its own.
pub(crate) fn is_served_by_table(spec: &IndexSpec, mode: Mode) -> bool {
    is_by_subject(mode, spec.relation.width as usize - 1) && spec.tag.is_some() && spec.key[..] == [1]
}

impl Facts {
    pub(super) fn new(mode: Mode, arity: usize, seed: u64) -> Self {
        match mode {
            _ if is_by_subject(mode, arity) => Self::BySubject(Buckets::new([1, 1, 2], true, seed)),
            Mode::Monotone => Self::Flat(RowMap::new(arity, 1, Density::Sparse, seed)),
            _ => Self::Flat(RowMap::new(arity, 2, Density::Dense, seed)),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Flat(map) => map.len(),
            Self::BySubject(buckets) => buckets.len(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Flat(map) => map.bytes(),
            Self::BySubject(buckets) => buckets.bytes(),
        }
    }

    /// Starts fetching some facts.
    #[inline(always)]
    pub(super) fn prefetch(&self, facts: Keys<'_>) {
        match self {
            Self::Flat(map) => map.prefetch(facts),
            Self::BySubject(buckets) => buckets.prefetch(facts),
        }
    }

    /// Finds the level words of some facts, with their cache misses overlapped. An absent fact never holds.
    #[inline(never)]
    pub(crate) fn level_words(&self, facts: Keys<'_>, words: &mut [u32]) {
        words.fill(NEVER);
        match self {
            Self::Flat(map) => map.get_batch(facts, words, |value| value[value.len() - 1]),
            Self::BySubject(buckets) => {
                let mut found: SmallVec<[_; BATCH]> = smallvec![Bucket::EMPTY; words.len()];
                buckets.get_batch(facts, true, &mut found);
                for ((fact, bucket), word) in facts.iter().zip(&found).zip(words) {
                    *word = level_word_in(*bucket, fact[1]).unwrap_or(NEVER);
                }
            }
        }
    }

    /// The level word of a fact.
    #[inline(always)]
    pub(crate) fn level_word(&self, columns: &[u32]) -> Option<u32> {
        match self {
            Self::Flat(map) => map.get(columns)?.last().copied(),
            Self::BySubject(buckets) => level_word_in(buckets.get(&columns[..1]), columns[1]),
        }
    }

    /// The object and the level word of each triple of one subject. A flat table has to be scanned for them.
    pub(crate) fn objects(&self, subject: u32) -> Vec<(u32, u32)> {
        let mut found = Vec::new();
        match self {
            Self::Flat(map) => {
                let own = map.rows().filter(|(columns, _)| columns[0] == subject);
                found.extend(own.map(|(columns, value)| (columns[1], value[value.len() - 1])));
            }
            Self::BySubject(buckets) => {
                let own = buckets.keys().get(&[subject]).into_iter().flat_map(|header| entries(buckets, header));
                found.extend(own.map(|[object, _, word]| (*object, *word)));
            }
        }
        found
    }

    /// The value of a fact, and whether the fact is new. The caller has to fill the value of a new fact.
    #[inline(always)]
    pub(super) fn entry(&mut self, columns: &[u32]) -> (&mut [u32], bool) {
        match self {
            Self::Flat(map) => map.entry(columns),
            Self::BySubject(buckets) => buckets.entry(&columns[..1], &columns[1..2], false),
        }
    }

    /// Lets `change` alter the value of a fact if it is there, and removes the fact unless that returns true.
    #[inline(always)]
    pub(super) fn update(&mut self, columns: &[u32], change: impl FnOnce(&mut [u32]) -> bool) {
        match self {
            Self::Flat(map) => {
                if !map.get_mut(columns).is_none_or(change) {
                    map.remove(columns);
                }
            }
            Self::BySubject(buckets) => buckets.update(&columns[..1], &columns[1..2], change),
        }
    }

    pub(super) fn compact_if_wasteful(&mut self) {
        if let Self::BySubject(buckets) = self {
            buckets.compact_if_wasteful();
        }
    }

    /// The number of segments. A scan that goes up through them meets every fact that stays, as for a [`RowMap`].
    pub(crate) fn segment_count(&self) -> usize {
        match self {
            Self::Flat(map) => map.segment_count(),
            Self::BySubject(buckets) => buckets.keys().segment_count(),
        }
    }

    /// Visits the columns and the level word of each fact in a segment.
    #[inline(always)]
    pub(crate) fn try_scan(
        &self,
        segment: usize,
        mut visit: impl FnMut(&[u32], u32) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        match self {
            Self::Flat(map) => {
                map.segment(segment).try_for_each(|(columns, value)| visit(columns, value[value.len() - 1]))
            }
            Self::BySubject(buckets) => buckets.keys().segment(segment).try_for_each(|(subject, header)| {
                entries(buckets, header).try_for_each(|[object, _, word]| visit(&[subject[0], *object], *word))
            }),
        }
    }

    #[inline(always)]
    pub(crate) fn scan(&self, segment: usize, mut visit: impl FnMut(&[u32], u32)) {
        _ = self.try_scan(segment, |columns, word| {
            visit(columns, word);
            ControlFlow::Continue(())
        });
    }

    /// Visits the columns of about this many facts, which are a fair sample.
    pub(crate) fn sample(&self, count: usize, mut visit: impl FnMut(&[u32])) {
        let buckets = match self {
            // Facts lie in the order of their hashes.
            Self::Flat(map) => return map.rows().take(count).for_each(|(columns, _)| visit(columns)),
            Self::BySubject(_) if count == 0 => return,
            Self::BySubject(buckets) => buckets,
        };
        // Only subjects do here, so facts are picked at random places. At even steps, two facts of one subject would
        // hardly ever be picked, and the subject would look like a key.
        let subjects = || (0..self.segment_count().min(SAMPLED_SEGMENTS)).flat_map(|at| buckets.keys().segment(at));
        let facts = match self.segment_count() {
            ..=SAMPLED_SEGMENTS => buckets.len(),
            _ => subjects().map(|(_, header)| buckets.len_of(header)).sum(),
        };
        let mut chosen = random_places(count, facts).into_iter().peekable();
        let mut passed = 0;
        for (subject, header) in subjects() {
            let first = passed;
            passed += buckets.len_of(header);
            if chosen.peek().is_some_and(|next| *next < passed) {
                let own =
                    (first..).zip(entries(buckets, header)).filter(|(place, _)| chosen.next_if_eq(place).is_some());
                own.for_each(|(_, [object, ..])| visit(&[subject[0], *object]));
            }
        }
    }
}

/// The level word of the fact with this object, among those of one subject.
#[inline(always)]
fn level_word_in(bucket: Bucket<'_>, object: u32) -> Option<u32> {
    match bucket {
        Bucket::Packed(entries) => {
            entries.as_chunks().0.iter().find(|[own, _, _]| *own == object).map(|entry| entry[2])
        }
        Bucket::Hashed(table) => Some(table.get(&[object])?[1]),
    }
}

/// The object, the word of supports and the level word of each fact of one subject.
#[inline(always)]
fn entries<'a>(buckets: &'a Buckets, header: &'a [u32]) -> impl Iterator<Item = &'a [u32; 3]> {
    buckets.bucket(header).runs().flat_map(|run| run.as_chunks::<3>().0).filter(|[object, ..]| *object != FREE)
}

/// About `count` distinct numbers below `end`, in order.
fn random_places(count: usize, end: usize) -> Vec<usize> {
    let random =
        |number: usize, below: usize| ((u128::from(hash(end as u64, &[number as u32])) * below as u128) >> 64) as usize;
    if 8 * count >= end {
        return (0..end).filter(|place| random(*place, end) < count).collect();
    }
    let mut places: Vec<_> = (0..count).map(|number| random(number, end)).collect();
    places.sort_unstable();
    places.dedup();
    places
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn a_sample_shows_that_subjects_repeat() {
        let mut facts = Facts::new(Mode::Counted, 2, 1);
        (0..100_000).for_each(|number| facts.entry(&[number / 20, number]).0.fill(0));
        let mut counts = BTreeMap::<u32, usize>::new();
        facts.sample(1000, |columns| *counts.entry(columns[0]).or_default() += 1);
        // Of the half a million pairs in the sample, 19 in 100,000 have the same subject.
        let pairs: usize = counts.values().map(|count| count * (count - 1) / 2).sum();
        assert!((60..130).contains(&pairs), "{pairs}");
    }
}
