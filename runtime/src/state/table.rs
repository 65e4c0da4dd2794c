//! One shard's facts with one predicate: the state of `distinct`.
//!
//! Each fact has a *known* level, at which the rest of the dataflow has it. When its lowest derivation is at another
//! level, the fact is *due* at the lower of the two, and is decided when the rounds get there.
//!
//! In counted mode that happens in place. In versioned mode, a fact that the window touches gets a [`History`], and
//! its slot is written only when the window is committed.

use std::collections::{BTreeMap, BTreeSet};

use n3flow_compiler::{Level, Relation};
use n3flow_terms::TermId;

use super::facts::Facts;
use super::history::{History, Scratch};
use super::prefetch::{BATCH, Keys};
use super::supports::{Supports, UNSUPPORTED};
use super::timeline::{Timeline, clear_for_reuse};
use super::visibility::{ADDED, MOVED, NEVER, OPEN, REMOVED, Visibility, timeline_number};
use crate::block::Diff;
use crate::round::{Mode, Round};
use crate::version::{Span, Version};

pub(crate) struct Table {
    predicate: TermId,
    /// The number of columns after the predicate.
    arity: usize,
    facts: Facts,
    /// The facts to decide at each level: their rows, or in versioned mode the numbers of their histories.
    due: DueFacts,
    /// In monotone mode, the levels of `due` with facts that have since been derived at a lower level.
    overtaken: BTreeSet<Level>,
    histories: Vec<History>,
    /// The columns of the facts that have histories, in the same order.
    open_columns: Vec<u32>,
    history_heap_bytes: usize,
}

/// Lists of facts by level.
#[derive(Default)]
struct DueFacts {
    levels: BTreeMap<Level, Vec<u32>>,
    bytes: usize,
}

impl DueFacts {
    #[inline(always)]
    fn push(&mut self, level: u32, fact: &[u32], on_due: &mut dyn FnMut(Level)) {
        let facts = self.levels.entry(Level(level)).or_insert_with(|| {
            on_due(Level(level));
            Vec::with_capacity(16)
        });
        facts.extend_from_slice(fact);
        self.bytes += size_of_val(fact);
    }

    fn take(&mut self, level: Level) -> Vec<u32> {
        let facts = self.levels.remove(&level).unwrap_or_default();
        self.bytes -= size_of_val(&*facts);
        facts
    }
}

/// What a table needs from its shard while it changes.
pub(super) struct Surroundings<'a> {
    pub(super) round: Round,
    pub(super) supports: &'a mut Supports,
    pub(super) scratch: &'a mut Scratch,
    /// Is told each level at which the table has newly become due.
    pub(super) on_due: &'a mut dyn FnMut(Level),
}

/// In counted mode, the level at which a fact has to be decided, if any.
#[inline(always)]
fn due_level(word: u32, lowest: u32, now: u32) -> Option<u32> {
    let known = match word & MOVED {
        0 => word,
        REMOVED => NEVER,
        _ => now,
    };
    (known != lowest).then_some(known.min(lowest))
}

/// The word of supports and the level word of a fact that is counted. A new fact has no derivation, and doesn't hold.
#[inline(always)]
fn counted_value((value, new): (&mut [u32], bool)) -> &mut [u32; 2] {
    let value: &mut [u32; 2] = value.try_into().expect("a counted fact");
    if new {
        *value = [UNSUPPORTED, NEVER];
    }
    value
}

/// Calls a method whose last argument is the table's arity, with a constant for the usual arities.
macro_rules! with_arity {
    ($table:ident.$method:ident($($argument:expr),*)) => {
        match $table.arity {
            2 => $table.$method($($argument,)* 2),
            3 => $table.$method($($argument,)* 3),
            arity => $table.$method($($argument,)* arity),
        }
    };
}

impl Table {
    pub(super) fn new(mode: Mode, relation: Relation, predicate: TermId, seed: u64) -> Self {
        let arity = relation.width as usize - 1;
        let (due, overtaken, histories, open_columns, history_heap_bytes) = Default::default();
        let facts = Facts::new(mode, arity, seed);
        Self { predicate, arity, facts, due, overtaken, histories, open_columns, history_heap_bytes }
    }

    pub(crate) fn predicate(&self) -> TermId {
        self.predicate
    }

    /// The facts of all versions, and those that are due to hold.
    #[inline(always)]
    pub(crate) fn facts(&self) -> &Facts {
        &self.facts
    }

    pub(super) fn is_unused(&self) -> bool {
        self.facts.len() == 0 && self.due.levels.is_empty()
    }

    /// Whether the open window has touched it.
    pub(super) fn is_open(&self) -> bool {
        !self.histories.is_empty()
    }

    pub(super) fn bytes(&self) -> usize {
        let open = self.histories.len() * (size_of::<History>() + 4 * self.arity);
        size_of::<Self>() + self.facts.bytes() + open + self.due.bytes + self.history_heap_bytes
    }

    pub(super) fn histories(&self) -> &[History] {
        &self.histories
    }

    /// The timeline that a level word points to, if any.
    #[inline(always)]
    pub(crate) fn timeline(&self, word: u32) -> Option<&Timeline> {
        Some(&self.histories.get(timeline_number(word)?)?.timeline)
    }

    /// Appends the facts of one segment that hold, as rows of a block. In versioned mode, only within `span`.
    pub(crate) fn copy_rows(&self, segment: usize, round: Round, span: Span, rows: &mut Vec<u32>) {
        let visibility = Visibility::after(round);
        if round.mode != Mode::Versioned && self.arity == 2 {
            return self.facts.scan(segment, |columns, word| {
                if let Some(level) = visibility.level(word) {
                    rows.extend_from_slice(&[level, self.predicate.bits(), columns[0], columns[1]]);
                }
            });
        }
        self.facts.scan(segment, |columns, word| {
            let mut push = |level: u32, span: Span| {
                rows.extend([level, self.predicate.bits()].into_iter().chain(columns.iter().copied()));
                rows.extend((round.mode == Mode::Versioned).then_some(span.0));
            };
            match self.timeline(word) {
                Some(timeline) => timeline.for_each(visibility, span, push),
                None => visibility.level(word).into_iter().for_each(|level| push(level, span)),
            }
        });
    }

    /// About how many facts are due at a level.
    pub(crate) fn due_count(&self, level: Level) -> usize {
        self.due.levels.get(&level).map_or(0, Vec::len) / if self.is_open() { 1 } else { self.arity + 2 }
    }

    /// The facts that are due at a level of a load, as rows of a block.
    pub(crate) fn due_rows(&self, level: Level) -> std::slice::ChunksExact<'_, u32> {
        self.due
            .levels
            .get(&level)
            .filter(|_| !self.is_open())
            .map_or(&[][..], Vec::as_slice)
            .chunks_exact(self.arity + 2)
    }

    /// Counts derivations in or out.
    pub(super) fn support(&mut self, rows: &[u32], diff: Diff, around: &mut Surroundings<'_>) {
        match around.round.mode {
            Mode::Monotone => with_arity!(self.insert(rows, around)),
            Mode::Counted => with_arity!(self.support_in_place(rows, diff, around)),
            Mode::Versioned => return with_arity!(self.support_histories(rows, diff, around)),
        }
        self.facts.compact_if_wasteful();
    }

    /// Starts fetching the facts of the first of some rows of a block.
    #[inline(always)]
    fn prefetch(&self, rows: &[u32], width: usize) {
        self.facts.prefetch(Keys::new(&rows[2..], width));
    }

    #[inline(always)]
    fn insert(&mut self, rows: &[u32], around: &mut Surroundings<'_>, arity: usize) {
        self.facts.for_each_entry(
            rows,
            arity + 2,
            #[inline(always)]
            |row, value, is_new| {
                if is_new || row[0] < value[0] {
                    let old = std::mem::replace(&mut value[0], row[0]);
                    if !is_new {
                        self.overtaken.insert(Level(old));
                    }
                    self.due.push(row[0], row, around.on_due);
                }
            },
        );
    }

    #[inline(always)]
    fn support_in_place(&mut self, rows: &[u32], diff: Diff, around: &mut Surroundings<'_>, arity: usize) {
        let (now, mut cancelled) = (around.round.level.0, Vec::new());
        self.facts.for_each_entry(
            rows,
            arity + 2,
            #[inline(always)]
            |row, value, is_new| {
                let [supports, word] = counted_value((value, is_new));
                let before = due_level(*word, around.supports.lowest(*supports), now);
                around.supports.add(supports, row[0], diff);
                match due_level(*word, around.supports.lowest(*supports), now) {
                    Some(level) if Some(level) != before => self.due.push(level, row, around.on_due),
                    None if *word == NEVER => cancelled.push(&row[2..]),
                    _ => {}
                }
            },
        );
        // A later row may have given such a fact a derivation again.
        cancelled.into_iter().for_each(|columns| self.facts.update(columns, |value| value != [UNSUPPORTED, NEVER]));
    }

    #[inline(always)]
    fn support_histories(&mut self, rows: &[u32], diff: Diff, around: &mut Surroundings<'_>, arity: usize) {
        let width = arity + 3;
        for batch in rows.chunks(BATCH * width) {
            self.prefetch(batch, width);
            for row in batch.chunks_exact(width) {
                let (level, columns, span) = (row[0], &row[2..width - 1], Span(row[width - 1]));
                let [supports, word] = counted_value(self.facts.entry(columns));
                let number = timeline_number(*word).unwrap_or_else(|| {
                    self.histories.push(History::new(*word, *supports));
                    self.open_columns.extend_from_slice(columns);
                    self.histories.len() - 1
                });
                *word = OPEN | number as u32;
                let history = &mut self.histories[number];
                self.history_heap_bytes -= history.heap_bytes();
                let is_sooner = history.support(level, span, diff, around.supports);
                self.history_heap_bytes += history.heap_bytes();
                if is_sooner {
                    self.due.push(level, &[number as u32], around.on_due);
                }
            }
        }
    }

    /// Decides the facts that are due now. Returns the rows that are removed and those that are added.
    pub(super) fn decide(&mut self, around: &mut Surroundings<'_>) -> [Vec<u32>; 2] {
        let due = self.due.take(around.round.level);
        match around.round.mode {
            Mode::Monotone if self.overtaken.remove(&around.round.level) => {
                let rows = due.chunks_exact(self.arity + 2);
                let rows = rows.filter(|row| self.facts.level_word(&row[2..]) == Some(row[0]));
                [Vec::new(), rows.flatten().copied().collect()]
            }
            Mode::Monotone => [Vec::new(), due],
            Mode::Counted => with_arity!(self.decide_in_place(due, around)),
            Mode::Versioned => with_arity!(self.decide_histories(&due, around)),
        }
    }

    /// The added rows take the place of the due ones, since in a load they are nearly the same.
    #[inline(always)]
    fn decide_in_place(&mut self, mut rows: Vec<u32>, around: &mut Surroundings<'_>, arity: usize) -> [Vec<u32>; 2] {
        let (width, now) = (arity + 2, around.round.level.0);
        let mark = if around.round.is_additive() { 0 } else { ADDED };
        let (mut removed, mut added) = (Vec::new(), 0);
        for (number, start) in (0..rows.len()).step_by(width).enumerate() {
            if number.is_multiple_of(BATCH) {
                self.prefetch(&rows[start..], width);
            }
            let row = &mut rows[start..start + width];
            let mut decided = None;
            self.facts.update(&row[2..], |value| {
                let (lowest, known) = (around.supports.lowest(value[0]), value[1]);
                if known & MOVED == 0 && due_level(known, lowest, now) == Some(now) {
                    decided = Some((known, lowest));
                    value[1] = match (known, lowest == now) {
                        (NEVER, _) => now | mark,
                        (_, true) => known | MOVED,
                        (_, false) => known | REMOVED,
                    };
                }
                true
            });
            let Some((known, lowest)) = decided else { continue };
            if known != NEVER {
                row[0] = known;
                removed.extend_from_slice(row);
            }
            if lowest == now {
                row[0] = now;
                rows.copy_within(start..start + width, added);
                added += width;
            } else if lowest != NEVER {
                self.due.push(lowest, row, around.on_due);
            }
        }
        rows.truncate(added);
        [removed, rows]
    }

    #[inline(always)]
    fn decide_histories(&mut self, due: &[u32], around: &mut Surroundings<'_>, arity: usize) -> [Vec<u32>; 2] {
        let mut changes = [Vec::new(), Vec::new()];
        for &number in due {
            let history = &mut self.histories[number as usize];
            if !history.is_due(around.round) {
                continue;
            }
            self.history_heap_bytes -= history.heap_bytes();
            let next = history.decide(around.round, around.supports, around.scratch);
            self.history_heap_bytes += history.heap_bytes();
            for (level, span, is_added) in history.decided() {
                let rows = &mut changes[usize::from(is_added)];
                rows.reserve(arity + 3);
                rows.extend([level, self.predicate.bits()]);
                rows.extend_from_slice(&self.open_columns[number as usize * arity..][..arity]);
                rows.push(span.0);
            }
            if let Some(level) = next {
                self.due.push(level, &[number], around.on_due);
            }
        }
        changes
    }

    /// In counted mode, takes the marks off rows that [`Self::decide`] returned, and forgets those without derivations.
    pub(super) fn unmark(&mut self, rows: &[u32], now: Level) {
        let width = self.arity + 2;
        for batch in rows.chunks(BATCH * width) {
            self.prefetch(batch, width);
            for columns in batch.chunks_exact(width).map(|row| &row[2..]) {
                self.facts.update(columns, |value| {
                    value[1] = match value[1] & MOVED {
                        0 => value[1],
                        REMOVED => NEVER,
                        _ => now.0,
                    };
                    value != [UNSUPPORTED, NEVER]
                });
            }
        }
    }

    /// Makes one version the committed one, and forgets the window. `on_removal` is shown each fact that goes.
    pub(super) fn commit(&mut self, version: Version, supports: &mut Supports, on_removal: &mut dyn FnMut(&[u32])) {
        with_arity!(self.fold_histories(version, supports, on_removal));
        clear_for_reuse(&mut self.histories);
        clear_for_reuse(&mut self.open_columns);
        self.due = DueFacts::default();
        self.history_heap_bytes = 0;
    }

    #[inline(always)]
    fn fold_histories(
        &mut self,
        version: Version,
        supports: &mut Supports,
        on_removal: &mut dyn FnMut(&[u32]),
        arity: usize,
    ) {
        for (histories, batch) in self.histories.chunks(BATCH).zip(self.open_columns.chunks(BATCH * arity)) {
            self.facts.prefetch(Keys::new(batch, arity));
            for (history, columns) in histories.iter().zip(batch.chunks_exact(arity)) {
                let [level, support] = history.commit(version, supports);
                self.facts.update(columns, |value| {
                    (value[0], value[1]) = (support, level);
                    level != NEVER
                });
                if level == NEVER {
                    on_removal(columns);
                }
            }
        }
    }
}
