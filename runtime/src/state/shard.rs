//! The part of all state that one worker holds.
//!
//! Facts are placed by their first column, and index entries by the first column of their key. The requests, matches
//! and decisions of a negation or a collection all start with its key, so they meet in one shard.

use std::collections::BTreeMap;

use foldhash::HashMap;
use n3flow_compiler::{IndexSpec, Level, Relation, Role};
use n3flow_terms::{TermId, Terms};
use serde::{Deserialize, Serialize};

use super::agenda::NextRound;
use super::catalog::{Catalog, SizeChanges};
use super::facts::is_served_by_table;
use super::groups::{Collection, Groups};
use super::history::Scratch;
use super::index::{Index, IndexView};
use super::roots::RootScan;
use super::supports::Supports;
use super::table::{Surroundings, Table};
use super::thresholds::Thresholds;
use crate::block::Diff;
use crate::limits::LimitExceeded;
use crate::round::{Mode, Round};
use crate::version::Version;

/// From this many rows on, it pays to sort a block by table before its rows are counted.
const MANY_ROWS: usize = 256;

type TableName = (Relation, TermId);

/// What a round has decided for one table: the rows removed, and the rows added.
pub(crate) struct TableChanges {
    pub(crate) relation: Relation,
    pub(crate) predicate: TermId,
    pub(crate) rows: [Vec<u32>; 2],
}

impl TableChanges {
    pub(crate) const DIFFS: [Diff; 2] = [-1, 1];
}

/// What the driver can tell every shard to do between slices.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum ShardCommand {
    /// Put an empty index under this number, or drop the one that is there.
    SetIndex(usize, Option<IndexSpec>),
    /// Make this version the committed one, and forget the window.
    Commit(Version),
    BeginRootScan,
}

enum IndexSlot {
    Vacant,
    Own(Box<Index>),
    /// The table serves as the index.
    Table(TableName),
}

impl IndexSlot {
    fn bytes(&self) -> usize {
        if let Self::Own(index) = self { index.bytes() } else { 0 }
    }
}

#[derive(Default)]
pub(crate) struct Shard {
    tables: Catalog,
    supports: Supports,
    scratch: Scratch,
    indexes: Vec<IndexSlot>,
    index_bytes: usize,
    groups: Groups,
    thresholds: Thresholds,
    /// The tables with facts that are due, by level.
    agenda: BTreeMap<Level, Vec<TableName>>,
    /// In counted mode, the rows that bear the marks of the latest round.
    marked_rows: Vec<(TableName, Vec<u32>)>,
    /// The tables that the window has touched, in that order.
    open_tables: Vec<TableName>,
    /// The indexes that have marks or timelines.
    touched_indexes: Vec<usize>,
    root_scan: Option<RootScan>,
}

impl Shard {
    /// A shard whose driver is in another process, and needs [`take_size_changes`](Self::take_size_changes).
    pub(crate) fn remote() -> Self {
        let mut shard = Self::default();
        shard.tables.size_changes = Some(SizeChanges::default());
        shard
    }

    pub(crate) fn take_size_changes(&mut self) -> SizeChanges {
        self.tables.size_changes.as_mut().map(std::mem::take).unwrap_or_default()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.tables.bytes() + self.index_bytes + self.supports.bytes() + self.groups.bytes() + self.thresholds.bytes()
    }

    #[inline]
    pub(crate) fn tables(&self) -> &Catalog {
        &self.tables
    }

    /// The index with this number, unless it is served by a table that has no facts here.
    #[inline]
    pub(crate) fn index(&self, number: usize) -> Option<IndexView<'_>> {
        match &self.indexes[number] {
            IndexSlot::Own(index) => Some(index.view()),
            IndexSlot::Table((relation, predicate)) => IndexView::of_table(self.tables.get(*relation, *predicate)?),
            IndexSlot::Vacant => unreachable!("an index that the plan has"),
        }
    }

    pub(crate) fn execute(&mut self, command: &ShardCommand, mode: Mode) {
        match command {
            ShardCommand::SetIndex(number, spec) => self.set_index(*number, spec.as_ref(), mode),
            ShardCommand::Commit(version) => self.commit(*version),
            ShardCommand::BeginRootScan => self.root_scan = Some(RootScan::new(&self.tables)),
        }
    }

    fn set_index(&mut self, number: usize, spec: Option<&IndexSpec>, mode: Mode) {
        if self.indexes.len() <= number {
            self.indexes.resize_with(number + 1, || IndexSlot::Vacant);
        }
        let slot = match spec {
            None => IndexSlot::Vacant,
            Some(spec @ &IndexSpec { relation, tag: Some(predicate), .. }) if is_served_by_table(spec) => {
                IndexSlot::Table((relation, predicate))
            }
            Some(spec) => IndexSlot::Own(Box::new(Index::new(spec, mode, (number as u64 + 1) << 40))),
        };
        self.index_bytes += slot.bytes();
        self.index_bytes -= std::mem::replace(&mut self.indexes[number], slot).bytes();
        self.touched_indexes.retain(|other| *other != number);
    }

    fn change_index(&mut self, number: usize, change: impl FnOnce(&mut Index)) {
        let IndexSlot::Own(index) = &mut self.indexes[number] else { return };
        let (bytes, was_touched) = (index.bytes(), index.is_touched());
        change(index);
        self.index_bytes = self.index_bytes + index.bytes() - bytes;
        self.touched_indexes.extend((index.is_touched() && !was_touched).then_some(number));
    }

    /// Brings rows of this width into an index, as [`Index::arrange`] does.
    pub(crate) fn arrange(&mut self, number: usize, rows: &[u32], width: usize, diff: Diff, round: Round) {
        self.change_index(number, |index| index.arrange(rows, width, diff, round));
    }

    #[inline]
    fn change_table<T>(
        &mut self,
        name: TableName,
        round: Round,
        change: impl FnOnce(&mut Table, &mut Surroundings<'_>) -> T,
    ) -> T {
        let Self { tables, supports, scratch, agenda, open_tables, .. } = self;
        let on_due = &mut |level| agenda.entry(level).or_default().push(name);
        tables.change(name, round.mode, |table| {
            let was_open = table.is_open();
            let result = change(table, &mut Surroundings { round, supports, scratch, on_due });
            open_tables.extend((table.is_open() && !was_open).then_some(name));
            result
        })
    }

    /// Counts derivations in or out. They take effect in the rounds of their levels.
    pub(crate) fn support(&mut self, relation: Relation, rows: &[u32], diff: Diff, round: Round) {
        let width = round.mode.row_width(relation);
        let mut each = rows.chunks_exact(width);
        if each.len() < MANY_ROWS || each.all(|row| row[1] == rows[1]) {
            return self.support_runs(relation, rows, diff, round);
        }
        // A table takes many rows at once much faster than one at a time.
        let mut by_predicate: HashMap<u32, Vec<u32>> = HashMap::default();
        rows.chunks_exact(width).for_each(|row| by_predicate.entry(row[1]).or_default().extend(row.iter().copied()));
        by_predicate.values().for_each(|rows| self.support_runs(relation, rows, diff, round));
    }

    fn support_runs(&mut self, relation: Relation, mut rows: &[u32], diff: Diff, round: Round) {
        let width = round.mode.row_width(relation);
        while let [_, predicate, ..] = *rows {
            let run = rows.chunks_exact(width).take_while(|row| row[1] == predicate).count();
            let run = rows.split_off(..run * width).expect("whole rows");
            let name = (relation, TermId::from_bits(predicate));
            self.change_table(name, round, |table, around| table.support(run, diff, around));
        }
    }

    /// The lowest level at which there is something to do.
    pub(crate) fn next_level(&self) -> Option<Level> {
        self.agenda.keys().next().copied().into_iter().chain(self.groups.next_level()).min()
    }

    fn due_tables(&self, level: Level) -> &[TableName] {
        self.agenda.get(&level).map_or(&[], Vec::as_slice)
    }

    /// The tables that need a plan before the round at a level: those that are due, or all that the window has touched.
    pub(crate) fn changing_tables(&self, level: Level) -> &[TableName] {
        if self.open_tables.is_empty() { self.due_tables(level) } else { &self.open_tables }
    }

    fn due_in(&self, (relation, predicate): TableName, level: Level) -> usize {
        self.tables.get(relation, predicate).map_or(0, |table| table.due_count(level))
    }

    /// About how many changes a level will bring.
    pub(crate) fn due_count(&self, level: Level) -> usize {
        self.due_tables(level).iter().map(|name| self.due_in(*name, level)).sum::<usize>()
            + self.groups.due_count(level)
    }

    pub(crate) fn next_round(&self) -> Option<NextRound> {
        let level = self.next_level()?;
        let tables = self.changing_tables(level).iter().map(|name| (name.0, name.1, self.due_in(*name, level)));
        Some(NextRound { level, changes: self.due_count(level), tables: tables.collect() })
    }

    /// Decides the facts and reduces the groups that are due in a round. After an interrupt, the round must be halted.
    pub(crate) fn decide(&mut self, round: Round, terms: Option<&Terms>, changes: &mut Vec<TableChanges>) {
        let may_go_on = || terms.is_none_or(|terms| !terms.interrupt().is_raised());
        let due = self.agenda.remove(&round.level).unwrap_or_default();
        for name @ (relation, predicate) in due.into_iter().take_while(|_| may_go_on()) {
            let rows = self.change_table(name, round, Table::decide);
            for (rows, diff) in rows.iter().zip(TableChanges::DIFFS).filter(|(rows, _)| !rows.is_empty()) {
                let each = rows.chunks_exact(round.mode.row_width(relation)).take_while(|_| may_go_on());
                match relation.role {
                    Role::Ask(reducer) => each.for_each(|row| self.groups.ask(reducer, row, diff, round)),
                    Role::Found(key) => each.for_each(|row| self.groups.change_match(key as usize, row, diff, round)),
                    Role::Point(key) => {
                        each.for_each(|row| self.thresholds.change_point(key as usize, row, diff, round))
                    }
                    Role::Bound(key) => {
                        each.for_each(|row| self.thresholds.change_bound(key as usize, row, diff, round))
                    }
                    _ => {}
                }
                if round.mode == Mode::Counted && !round.is_additive() {
                    self.marked_rows.push((name, rows.clone()));
                }
            }
            changes.push(TableChanges { relation, predicate, rows });
        }
        if may_go_on() {
            self.groups.reduce(round, terms);
            self.thresholds.move_covers(round.mode);
        }
        let relation =
            |role, row: &[u32]| Relation::new(role, row.len() - 1 - usize::from(round.mode == Mode::Versioned));
        for (row, diff) in std::mem::take(&mut self.groups.output.rows) {
            self.support(relation(Role::Decided, &row), &row, diff, round);
        }
        for (row, diff) in std::mem::take(&mut self.thresholds.output) {
            self.support(relation(Role::Helper, &row), &row, diff, round);
        }
    }

    /// The decisions that were left unfinished for want of the dictionary.
    pub(crate) fn take_collections(&mut self) -> Vec<Collection> {
        std::mem::take(&mut self.groups.output.collections)
    }

    /// In counted mode, takes off the marks of the round that has just ended.
    pub(crate) fn unmark(&mut self, round: Round) {
        while let Some((name, rows)) = self.marked_rows.pop() {
            self.tables.change(name, round.mode, |table| table.unmark(&rows, round.level));
        }
        while let Some(number) = self.touched_indexes.pop() {
            self.change_index(number, |index| index.unmark(round.level));
        }
    }

    fn commit(&mut self, version: Version) {
        let mut removed = self.root_scan.as_mut().map(|scan| &mut scan.removed);
        for name in self.open_tables.drain(..) {
            let on_removal = &mut |columns: &[u32]| removed.iter_mut().for_each(|terms| terms.extend(columns));
            self.tables.change(name, Mode::Versioned, |table| table.commit(version, &mut self.supports, on_removal));
        }
        while let Some(number) = self.touched_indexes.pop() {
            self.change_index(number, |index| index.commit(version));
        }
        self.groups.commit(version);
        self.thresholds.commit(version);
        self.agenda.clear();
        self.supports.overflowed = false;
    }

    /// The limit that the state itself has passed since this was last called, if any.
    pub(crate) fn take_exceeded(&mut self) -> Option<LimitExceeded> {
        std::mem::take(&mut self.supports.overflowed).then_some(LimitExceeded::Derivations)
    }

    /// The tags of the scopes that have had a match too late since this was last called.
    pub(crate) fn take_late_scopes(&mut self) -> Vec<TermId> {
        std::mem::take(&mut self.groups.output.late_scopes)
    }

    /// Goes on with the scan for terms in use, as [`RootScan::step`] does.
    pub(crate) fn scan_roots(&mut self, facts: usize, terms: &mut Vec<u32>) -> bool {
        self.root_scan.take_if(|scan| scan.step(&self.tables, facts, terms));
        self.root_scan.is_none()
    }
}
