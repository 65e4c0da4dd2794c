//! How a table stores its facts.
//!
//! Most joins look triples up by their subject. So a table keeps its triples grouped by subject, and serves as that
//! index itself. This halves their memory, and the facts of one subject share their cache lines. Derivations tend to come
//! in runs with one subject, which then work on a small table that stays in the cache. A table whose facts have another
//! number of columns is one flat hash table.

use std::ops::ControlFlow;

use n3flow_compiler::IndexSpec;
use smallvec::{SmallVec, smallvec};

use super::buckets::{Bucket, Buckets, Usage};
use super::prefetch::{BATCH, Keys};
use super::row_map::{Density, FREE, RowMap, hash};
use super::visibility::NEVER;
use crate::round::Mode;

/// A sample is drawn from at most this many segments of subjects.
const SAMPLED_SEGMENTS: usize = 64;
/// From this many rows with one subject, their facts are fetched together and not with the rows after them.
const LONG_RUN: usize = 16;

/// A map from a fact's columns to its value: its word of supports, unless the mode is monotone, and its level word.
pub(crate) enum Facts {
    Flat(RowMap),
    BySubject(Buckets),
}

/// Whether the table that an index is on serves as that index, so that the index needs nothing of its own.
pub(crate) fn is_served_by_table(spec: &IndexSpec) -> bool {
    spec.relation.width == 3 && spec.tag.is_some() && spec.key[..] == [1] && !spec.is_replicated
}

impl Facts {
    pub(super) fn new(mode: Mode, arity: usize, seed: u64) -> Self {
        match mode {
            Mode::Monotone if arity == 2 => Self::BySubject(Buckets::new([1, 1, 1], Usage::Searched, seed)),
            _ if arity == 2 => Self::BySubject(Buckets::new([1, 1, 2], Usage::Edited, seed)),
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
                    *word = level_word_in(*bucket, buckets.stride(), fact[1]).unwrap_or(NEVER);
                }
            }
        }
    }

    /// The level word of a fact.
    #[inline(always)]
    pub(crate) fn level_word(&self, columns: &[u32]) -> Option<u32> {
        match self {
            Self::Flat(map) => map.get(columns)?.last().copied(),
            Self::BySubject(buckets) => level_word_in(buckets.get(&columns[..1]), buckets.stride(), columns[1]),
        }
    }

    /// The object and the level word of each triple of one subject.
    pub(crate) fn objects(&self, subject: u32) -> Vec<(u32, u32)> {
        let Self::BySubject(buckets) = self else { return Vec::new() };
        let own = buckets.keys().get(&[subject]).into_iter().flat_map(|header| entries(buckets, header));
        own.map(|[object, word]| (object, word)).collect()
    }

    /// The value of a fact, and whether the fact is new. The caller has to fill the value of a new fact.
    #[inline(always)]
    pub(super) fn entry(&mut self, columns: &[u32]) -> (&mut [u32], bool) {
        match self {
            Self::Flat(map) => map.entry(columns),
            Self::BySubject(buckets) => buckets.entry(&columns[..1], &columns[1..2], false),
        }
    }

    /// As [`entry`](Self::entry), for each of some rows of a block, which have no spans.
    #[inline(always)]
    pub(super) fn for_each_entry<'r>(
        &mut self,
        mut rows: &'r [u32],
        width: usize,
        mut visit: impl FnMut(&'r [u32], &mut [u32], bool),
    ) {
        let mut prefetched = 0;
        while let [_, _, subject, ..] = *rows {
            let len = match self {
                Self::Flat(_) => 1,
                Self::BySubject(_) => rows.chunks_exact(width).take_while(|row| row[2] == subject).count(),
            };
            if len < LONG_RUN && prefetched == 0 {
                self.prefetch(Keys::new(&rows[2..], width));
                prefetched = BATCH;
            }
            let run = rows.split_off(..len * width).expect("whole rows");
            match self {
                Self::Flat(map) => {
                    let (value, is_new) = map.entry(&run[2..]);
                    visit(run, value, is_new);
                }
                Self::BySubject(buckets) => {
                    if len > prefetched {
                        buckets.prefetch_run(&[subject], &run[3..], width);
                    }
                    buckets.for_each_entry(&[subject], (run.chunks_exact(width), 3..4), &mut visit);
                }
            }
            prefetched = prefetched.saturating_sub(len);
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
            Self::BySubject(buckets) => {
                let stride = buckets.stride();
                for (subject, header) in buckets.keys().segment(segment) {
                    let bucket = buckets.bucket(header);
                    for mut run in (0..bucket.run_count()).map(|number| bucket.run(number)) {
                        while let Some(entry) = run.split_off(..stride) {
                            if entry[0] != FREE {
                                visit(&[subject[0], entry[0]], entry[stride - 1])?;
                            }
                        }
                    }
                }
                ControlFlow::Continue(())
            }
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
        if buckets.len() == buckets.keys().len() {
            // Each subject has one fact, so the first subjects will do.
            let first = buckets.keys().rows().take(count);
            return first.for_each(|(it, header)| entries(buckets, header).for_each(|[own, _]| visit(&[it[0], own])));
        }
        let sampled_subjects: usize = buckets.keys().segment_lens().take(SAMPLED_SEGMENTS).sum();
        let facts = (buckets.len() as f64 * (sampled_subjects as f64 / buckets.keys().len() as f64)) as usize;
        let mut chosen = random_places(count, facts).into_iter().peekable();
        let mut passed = 0;
        for (subject, header) in subjects() {
            let first = passed;
            passed += buckets.len_of(header);
            if chosen.peek().is_some_and(|next| *next < passed) {
                let places = std::iter::from_fn(|| chosen.next_if(|next| *next < passed));
                match buckets.bucket(header) {
                    Bucket::Packed(own) => {
                        places.for_each(|place| visit(&[subject[0], own[(place - first) * buckets.stride()]]));
                    }
                    // These lie in the order of their hashes, so the first are as good as any.
                    Bucket::Hashed(_) => {
                        entries(buckets, header).take(places.count()).for_each(|[own, _]| visit(&[subject[0], own]));
                    }
                }
            }
        }
    }
}

/// The level word of the fact with this object, among those of one subject.
#[inline(always)]
fn level_word_in(bucket: Bucket<'_>, stride: usize, object: u32) -> Option<u32> {
    match bucket {
        Bucket::Packed(entries) if stride == 2 => {
            entries.as_chunks().0.iter().find(|[own, _]| *own == object).map(|entry| entry[1])
        }
        Bucket::Packed(entries) => {
            entries.as_chunks().0.iter().find(|[own, _, _]| *own == object).map(|entry| entry[2])
        }
        Bucket::Hashed(table) => table.get(&[object])?.last().copied(),
    }
}

/// The object and the level word of each fact of one subject.
#[inline(always)]
fn entries<'a>(buckets: &'a Buckets, header: &'a [u32]) -> impl Iterator<Item = [u32; 2]> {
    let stride = buckets.stride();
    // Stepping spares the division that cutting into chunks would take for each subject.
    let split = move |mut run: &'a [u32]| std::iter::from_fn(move || run.split_off(..stride));
    let slots = buckets.bucket(header).runs().flat_map(split);
    slots.map(move |entry| [entry[0], entry[stride - 1]]).filter(|[object, _]| *object != FREE)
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
