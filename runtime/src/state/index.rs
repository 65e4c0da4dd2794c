//! One shard's part of an index: the arrangement that half joins probe.
//!
//! An index has one entry for each fact, under the values of the fact's key columns. In versioned mode, an entry that
//! the window touches gets a [`Timeline`], which repeats the changes that `distinct` has made to the fact.

use n3flow_compiler::{IndexSpec, Level};
use smallvec::SmallVec;

use super::buckets::{Buckets, Usage};
use super::facts::Facts;
use super::history::History;
use super::prefetch::{BATCH, Keys};
use super::table::Table;
use super::timeline::{Timeline, clear_for_reuse};
use super::visibility::{ADDED, MOVED, NEVER, OPEN, REMOVED, timeline_number};
use crate::block::Diff;
use crate::round::{Mode, Round};
use crate::version::{Span, Version};

/// What a lookup reads: an [`Index`], or a table that serves as one.
#[derive(Clone, Copy)]
pub(crate) struct IndexView<'a> {
    pub(crate) buckets: &'a Buckets,
    /// One of these two is empty.
    timelines: &'a [Timeline],
    histories: &'a [History],
}

impl<'a> IndexView<'a> {
    pub(super) fn of_table(table: &'a Table) -> Option<Self> {
        let Facts::BySubject(buckets) = table.facts() else { return None };
        Some(Self { buckets, timelines: &[], histories: table.histories() })
    }

    /// The timeline that a level word points to, if any.
    #[inline(always)]
    pub(crate) fn timeline(self, word: u32) -> Option<&'a Timeline> {
        let number = timeline_number(word)?;
        self.timelines.get(number).or_else(|| Some(&self.histories.get(number)?.timeline))
    }
}

pub(super) struct Index {
    /// Where the key's columns, and then the entry's columns, lie in a row of a block.
    places: SmallVec<[usize; 4]>,
    key_len: usize,
    buckets: Buckets,
    /// The keys and columns of the entries that have marks, or in versioned mode, timelines.
    touched: Vec<u32>,
    /// In the order of `touched`.
    timelines: Vec<Timeline>,
    timeline_heap_bytes: usize,
}

/// Calls a method whose last arguments are the lengths of a key and of an entry's columns, with constants if it can.
macro_rules! with_lengths {
    ($index:ident.$method:ident($($argument:expr),*)) => {
        match ($index.key_len, $index.places.len() - $index.key_len) {
            (1, 1) => $index.$method($($argument,)* 1, 1),
            (2, 1) => $index.$method($($argument,)* 2, 1),
            (key, columns) => $index.$method($($argument,)* key, columns),
        }
    };
}

impl Index {
    pub(super) fn new(spec: &IndexSpec, mode: Mode, seed: u64) -> Self {
        let places: SmallVec<_> = spec.key.iter().copied().chain(spec.values()).map(|column| column + 1).collect();
        let key_len = spec.key.len();
        let usage = if mode == Mode::Monotone { Usage::Appended } else { Usage::Edited };
        let buckets = Buckets::new([key_len, places.len() - key_len, 1], usage, seed);
        Self { places, key_len, buckets, touched: Vec::new(), timelines: Vec::new(), timeline_heap_bytes: 0 }
    }

    pub(super) fn bytes(&self) -> usize {
        self.buckets.bytes() + size_of_val(&*self.touched) + size_of_val(&*self.timelines) + self.timeline_heap_bytes
    }

    pub(super) fn view(&self) -> IndexView<'_> {
        IndexView { buckets: &self.buckets, timelines: &self.timelines, histories: &[] }
    }

    /// Whether it has marks or timelines.
    pub(super) fn is_touched(&self) -> bool {
        !self.touched.is_empty()
    }

    /// Takes in rows that a round adds or removes. With a `diff` of 0, they are facts that held before the round.
    pub(super) fn arrange(&mut self, rows: &[u32], width: usize, diff: Diff, round: Round) {
        with_lengths!(self.arrange_with(rows, width, diff, round));
        if round.mode != Mode::Versioned {
            self.buckets.compact_if_wasteful();
        }
    }

    #[inline(always)]
    fn arrange_with(&mut self, rows: &[u32], width: usize, diff: Diff, round: Round, key: usize, columns: usize) {
        let (len, is_versioned) = (key + columns, round.mode == Mode::Versioned);
        let mut gathered: SmallVec<[u32; 3 * BATCH]> = SmallVec::new();
        gathered.resize(len * BATCH.min(rows.len() / width), 0);
        for batch in rows.chunks(BATCH * width) {
            let gathered = &mut gathered[..batch.len() / width * len];
            for (fact, row) in gathered.chunks_exact_mut(len).zip(batch.chunks_exact(width)) {
                fact.iter_mut().zip(&self.places[..len]).for_each(|(word, place)| *word = row[*place]);
            }
            self.buckets.prefetch(Keys::new(gathered, len));
            for (fact, row) in gathered.chunks_exact(len).zip(batch.chunks_exact(width)) {
                let (level, span) = (row[0], if is_versioned { Span(row[width - 1]) } else { Span::ALWAYS });
                if span != Span::ALWAYS {
                    self.change_timeline(fact, key, level, span, diff, round);
                } else if diff == 0 || round.is_additive() {
                    self.buckets.entry(&fact[..key], &fact[key..], true).0[0] = level;
                } else {
                    self.mark(fact, key, level, diff);
                }
            }
        }
    }

    /// A fact that moves to a lower level is both removed and added, in either order.
    #[inline(always)]
    fn mark(&mut self, fact: &[u32], key: usize, level: u32, diff: Diff) {
        let (word, new) = self.buckets.entry(&fact[..key], &fact[key..], false);
        word[0] = if new { level } else { word[0] } | if diff > 0 { ADDED } else { REMOVED };
        self.touched.extend_from_slice(fact);
    }

    #[inline(always)]
    fn change_timeline(&mut self, fact: &[u32], key: usize, level: u32, span: Span, diff: Diff, round: Round) {
        let (word, new) = self.buckets.entry(&fact[..key], &fact[key..], false);
        let committed = if new { NEVER } else { word[0] };
        let number = timeline_number(committed).unwrap_or_else(|| {
            self.timelines.push(Timeline::constant(committed));
            self.touched.extend_from_slice(fact);
            self.timelines.len() - 1
        });
        word[0] = OPEN | number as u32;
        let timeline = &mut self.timelines[number];
        self.timeline_heap_bytes -= timeline.heap_bytes();
        match diff {
            0 => timeline.fill(level, span),
            1.. => timeline.add(round.id(), level, span),
            _ => timeline.remove(round.id(), level, span),
        }
        self.timeline_heap_bytes += timeline.heap_bytes();
    }

    /// In counted mode, ends the round at this level: takes out the removed entries, and clears the other marks.
    pub(super) fn unmark(&mut self, now: Level) {
        let unmarked = |_, word: u32| match word & MOVED {
            0 => Some(word),
            REMOVED => None,
            _ => Some(now.0),
        };
        with_lengths!(self.update_touched(unmarked));
    }

    /// Makes one version the committed one, and forgets the window.
    pub(super) fn commit(&mut self, version: Version) {
        let mut timelines = std::mem::take(&mut self.timelines);
        let level = |number: usize, _| Some(timelines[number].level_at(version)).filter(|level| *level != NEVER);
        with_lengths!(self.update_touched(level));
        clear_for_reuse(&mut timelines);
        (self.timelines, self.timeline_heap_bytes) = (timelines, 0);
    }

    /// `change` gets the place of an entry in `touched` and its level word, and gives the new word or `None` to remove.
    #[inline(always)]
    fn update_touched(&mut self, change: impl Fn(usize, u32) -> Option<u32>, key: usize, columns: usize) {
        let len = key + columns;
        for (first, batch) in (0..).step_by(BATCH).zip(self.touched.chunks(BATCH * len)) {
            self.buckets.prefetch(Keys::new(batch, len));
            for (number, fact) in (first..).zip(batch.chunks_exact(len)) {
                self.buckets.update(&fact[..key], &fact[key..], |word| {
                    change(number, word[0]).map(|new| word[0] = new).is_some()
                });
            }
        }
        clear_for_reuse(&mut self.touched);
    }
}
