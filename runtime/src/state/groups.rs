//! The state of `reduce`: the negations and collections of one shard, by their keys.

use std::collections::BTreeMap;

use n3flow_compiler::{Level, Reducer, Timing};
use n3flow_terms::{TermId, Terms};
use slab::Slab;
use smallvec::SmallVec;

use super::group::{Decision, Effects, Group, Request, Words};
use super::row_map::{Density, RowMap};
use crate::block::Diff;
use crate::round::{Mode, Round};
use crate::version::{Span, Version};

/// A decision whose list has to be made by a process with the dictionary.
pub(crate) struct Collection {
    /// How many of the words are the decision's row. The items follow, each with its sort key.
    pub(crate) width: usize,
    pub(crate) words: Vec<u32>,
    pub(crate) diff: Diff,
}

/// What the groups have produced, until the shard takes it.
#[derive(Default)]
pub(super) struct Output {
    /// Rows of decisions, to be counted in or out.
    pub(super) rows: Vec<(SmallVec<[u32; 6]>, Diff)>,
    pub(super) collections: Vec<Collection>,
    /// The tags of the scopes that have had a match too late.
    pub(super) late_scopes: Vec<TermId>,
}

/// The groups to reduce at each level. A number may be stale, which is harmless: a group knows whether it is due.
type Due = BTreeMap<Level, Vec<u32>>;

#[derive(Default)]
pub(super) struct Groups {
    /// For each width of key, the map from a key to its place in `groups`.
    numbers: BTreeMap<usize, RowMap>,
    groups: Slab<(Words, Group)>,
    due: Due,
    /// The groups that the window has touched.
    open: Vec<u32>,
    heap_bytes: usize,
    pub(super) output: Output,
}

/// Carries out the effects of one group.
struct Sink<'a> {
    key: &'a [u32],
    number: u32,
    mode: Mode,
    due: &'a mut Due,
    output: &'a mut Output,
}

impl Effects for Sink<'_> {
    fn output(&mut self, level: Level, span: Span, decision: &Decision, diff: Diff) {
        let row = [level.0].into_iter().chain(self.key.iter().copied());
        let span = (self.mode == Mode::Versioned).then_some(span.0);
        match decision {
            Decision::Absent => self.output.rows.push((row.chain(span).collect(), diff)),
            Decision::Term(list) => self.output.rows.push((row.chain([list.bits()]).chain(span).collect(), diff)),
            Decision::Items(items) => {
                let mut words: Vec<u32> = row.chain(span).collect();
                let width = words.len();
                words.extend(items.as_flattened());
                self.output.collections.push(Collection { width, words, diff });
            }
        }
    }

    fn schedule(&mut self, level: Level) {
        let numbers = self.due.entry(level).or_default();
        if numbers.last() != Some(&self.number) {
            numbers.push(self.number);
        }
    }

    fn late_match(&mut self) {
        let tag = TermId::from_bits(self.key[0]);
        self.output.late_scopes.extend(Some(tag).filter(|tag| !self.output.late_scopes.contains(tag)));
    }
}

/// The level, the other columns and the span of a row of a block.
pub(super) fn parts(row: &[u32], mode: Mode) -> (Level, &[u32], Span) {
    match row {
        [level, columns @ .., span] if mode == Mode::Versioned => (Level(*level), columns, Span(*span)),
        _ => (Level(row[0]), &row[1..], Span::ALWAYS),
    }
}

impl Groups {
    pub(super) fn next_level(&self) -> Option<Level> {
        self.due.keys().next().copied()
    }

    pub(super) fn due_count(&self, level: Level) -> usize {
        self.due.get(&level).map_or(0, Vec::len)
    }

    pub(super) fn bytes(&self) -> usize {
        let numbers: usize = self.numbers.values().map(RowMap::bytes).sum();
        numbers + self.groups.len() * size_of::<(Words, Group)>() + self.heap_bytes
    }

    /// A key comes to be asked for, or ceases to be. The columns of the row are the key and the timing.
    pub(super) fn ask(&mut self, reducer: Reducer, row: &[u32], diff: Diff, round: Round) {
        let (level, [key @ .., timing], span) = parts(row, round.mode) else { return };
        let timing = Timing::decode(TermId::from_bits(*timing));
        let request = Request { reducer, level: timing.decision(level), is_strict: timing.strict };
        let number = self.number_of(key);
        self.change(number, round.mode, |group, sink| group.ask(request, span, diff, sink));
    }

    /// A match comes or goes. The columns of the row start with a key of this width.
    pub(super) fn change_match(&mut self, key_width: usize, row: &[u32], diff: Diff, round: Round) {
        let (level, columns, span) = parts(row, round.mode);
        let (key, rest) = columns.split_at(key_width);
        let number = self.number_of(key);
        self.change(number, round.mode, |group, sink| group.change_match(rest, (level, span, diff), round, sink));
    }

    /// Reduces the groups whose decisions lie one level above the round.
    pub(super) fn reduce(&mut self, round: Round, terms: Option<&Terms>) {
        for number in self.due.remove(&round.level).unwrap_or_default() {
            self.change(number, round.mode, |group, sink| group.reduce(round.level, terms, sink));
        }
    }

    /// Makes one version the committed one, and forgets the window.
    pub(super) fn commit(&mut self, version: Version) {
        for number in std::mem::take(&mut self.open) {
            self.change(number, Mode::Versioned, |group, _| group.commit(version));
        }
        (self.due, self.output) = Default::default();
    }

    fn number_of(&mut self, key: &[u32]) -> u32 {
        let numbers = self.numbers.entry(key.len()).or_insert_with(|| RowMap::new(key.len(), 1, Density::Dense, 1));
        let (value, new) = numbers.entry(key);
        if new {
            value[0] = self.groups.insert((key.into(), Group::default())) as u32;
        }
        value[0]
    }

    /// Changes a group if it exists, and forgets it if that leaves it unused.
    #[inline]
    fn change(&mut self, number: u32, mode: Mode, change: impl FnOnce(&mut Group, &mut Sink<'_>)) {
        let Some((key, group)) = self.groups.get_mut(number as usize) else { return };
        let was_open = group.is_open();
        self.heap_bytes -= group.heap_bytes();
        change(group, &mut Sink { key, number, mode, due: &mut self.due, output: &mut self.output });
        self.heap_bytes += group.heap_bytes();
        self.open.extend((group.is_open() && !was_open).then_some(number));
        if group.is_unused() {
            self.numbers.entry(key.len()).and_modify(|numbers| numbers.remove(key));
            self.groups.remove(number as usize);
        }
    }
}
