//! Reading a shard between slices, wherever it lies. A query is data, and its answer is a run of words.

use std::ops::ControlFlow;

use n3flow_compiler::{Level, Relation};
use n3flow_terms::TermId;
use serde::{Deserialize, Serialize};

use crate::physical_plan::TableKey;
use crate::round::Round;
use crate::state::{Buckets, Shard, Timeline, Visibility};
use crate::version::Version;

/// About how many facts of another process are read for one page.
const PAGE_FACTS: usize = 1 << 17;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum ShardQuery {
    /// A fair sample of this share of the facts, predicate first.
    Sample(TableKey, f64),
    /// One in so many of the facts that are due at a level, predicate first.
    Due(TableKey, Level, usize),
    /// The level of a fact, if it holds.
    Level(Relation, TermId, Vec<u32>),
    /// The objects of the triples that hold with a subject and a predicate.
    Objects(TermId, TermId),
    /// For each fact, whether it holds in a version of the open window.
    Holding(Vec<(Version, Relation, TermId, Vec<u32>)>),
    /// The number of entries that an index has for a key.
    CountEntries(usize, Vec<u32>),
    /// Those of the entries that hold, each as its level and this many columns.
    Entries(usize, Vec<u32>, usize),
    /// Selected facts, from a table and one of its segments on, each as its level, predicate and columns. They are
    /// followed by the table and segment to go on from. After the last table, the answer is empty.
    Page(Selection, [u32; 2]),
    /// The keys, entries and KiB of an index.
    IndexSize(usize),
}

/// Some of the facts that hold.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Selection {
    /// The relation to read.
    pub relation: Relation,
    /// The predicate to read, or `None` for all.
    pub predicate: Option<TermId>,
    /// Whether the facts at the level of given facts are left out.
    pub derived_only: bool,
    /// Facts that also hold in this relation are left out.
    pub unless: Option<Relation>,
}

impl Selection {
    /// All the facts of a relation that have this predicate, or any with `None`.
    pub fn all(relation: Relation, predicate: Option<TermId>) -> Self {
        Self { relation, predicate, derived_only: false, unless: None }
    }
}

fn append(found: &mut Vec<u32>, head: &[u32], columns: &[u32]) -> ControlFlow<()> {
    found.extend(head.iter().chain(columns));
    ControlFlow::Continue(())
}

/// One shard as it is in the latest version.
#[derive(Clone, Copy)]
pub(crate) struct ShardReader<'a> {
    shard: &'a Shard,
    visibility: Visibility,
}

impl<'a> ShardReader<'a> {
    pub(crate) fn new(shard: &'a Shard, round: Round) -> Self {
        Self { shard, visibility: Visibility::after(round) }
    }

    #[inline]
    fn resolve(self, word: u32, timeline: Option<&Timeline>) -> Option<Level> {
        self.visibility.level(timeline.map_or(word, |timeline| timeline.level_at(Version::LATEST))).map(Level)
    }

    /// The level of a fact, if it holds.
    pub(crate) fn level(self, relation: Relation, predicate: TermId, columns: &[u32]) -> Option<Level> {
        let table = self.shard.tables().get(relation, predicate)?;
        let word = table.facts().level_word(columns)?;
        self.resolve(word, table.timeline(word))
    }

    /// Whether a fact holds in a version of the open window.
    pub(crate) fn holds_in(self, version: Version, relation: Relation, predicate: TermId, columns: &[u32]) -> bool {
        let Some(table) = self.shard.tables().get(relation, predicate) else { return false };
        table.facts().level_word(columns).is_some_and(|word| {
            self.visibility.level(table.timeline(word).map_or(word, |timeline| timeline.level_at(version))).is_some()
        })
    }

    /// Visits the level and the first `columns` words of each entry that holds under a key of an index.
    pub(crate) fn entries(
        self,
        (index, key): (usize, &[u32]),
        columns: usize,
        mut visit: impl FnMut(Level, &[u32]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let Some(index) = self.shard.index(index) else { return ControlFlow::Continue(()) };
        for entry in index.buckets.get(key).runs().flat_map(|run| run.chunks_exact(index.buckets.stride())) {
            let word = entry[entry.len() - 1];
            self.resolve(word, index.timeline(word))
                .into_iter()
                .try_for_each(|level| visit(level, &entry[..columns]))?;
        }
        ControlFlow::Continue(())
    }

    /// The segments of the selected tables, each as the number of its table, its predicate and its own number.
    pub(crate) fn segments(self, selection: Selection) -> impl Iterator<Item = (usize, TermId, usize)> {
        let tables = self.shard.tables().select(selection.relation, selection.predicate).enumerate();
        tables.flat_map(|(number, table)| {
            (0..table.facts().segment_count()).map(move |at| (number, table.predicate(), at))
        })
    }

    /// Visits the level and the columns of each selected fact in one segment of a table.
    pub(crate) fn select(
        self,
        selection: Selection,
        (predicate, segment): (TermId, usize),
        mut visit: impl FnMut(Level, &[u32]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let table = self.shard.tables().get(selection.relation, predicate).expect("a table that has this segment");
        table.facts().try_scan(segment, |columns, word| {
            let is_elsewhere = || selection.unless.is_some_and(|other| self.level(other, predicate, columns).is_some());
            let is_selected = |level: &Level| !(selection.derived_only && *level == Level::GIVEN || is_elsewhere());
            self.resolve(word, table.timeline(word))
                .filter(is_selected)
                .into_iter()
                .try_for_each(|level| visit(level, columns))
        })
    }

    pub(crate) fn answer(self, query: &ShardQuery, found: &mut Vec<u32>) {
        let tables = |(relation, predicate): TableKey| self.shard.tables().select(relation, predicate);
        match *query {
            ShardQuery::Sample(table, share) => {
                let mut owed = 0.5;
                for table in tables(table) {
                    owed += share * table.facts().len() as f64;
                    let predicate = [table.predicate().bits()];
                    table.facts().sample(owed as usize, |columns| found.extend(predicate.iter().chain(columns)));
                    owed = owed.fract();
                }
            }
            ShardQuery::Due(table, level, step) => {
                found.extend(
                    tables(table).flat_map(|table| table.due_rows(level).step_by(step)).flat_map(|row| &row[1..]),
                );
            }
            ShardQuery::Level(relation, predicate, ref columns) => {
                found.extend(self.level(relation, predicate, columns).map(|level| level.0));
            }
            ShardQuery::Objects(subject, predicate) => {
                let Some(table) = self.shard.tables().get(Relation::TRIPLE, predicate) else { return };
                let objects = table.facts().objects(subject.bits()).into_iter();
                found.extend(objects.filter_map(|(it, word)| self.resolve(word, table.timeline(word)).map(|_| it)));
            }
            ShardQuery::Holding(ref facts) => {
                found.extend(facts.iter().map(|(version, relation, predicate, columns)| {
                    u32::from(self.holds_in(*version, *relation, *predicate, columns))
                }))
            }
            ShardQuery::CountEntries(index, ref key) => {
                let count = |buckets: &Buckets| Some(buckets.len_of(buckets.keys().get(key)?) as u32);
                found.push(self.shard.index(index).and_then(|index| count(index.buckets)).unwrap_or(0));
            }
            ShardQuery::Entries(index, ref key, columns) => {
                _ = self.entries((index, key), columns, |level, columns| append(found, &[level.0], columns));
            }
            ShardQuery::Page(selection, from) => self.page(selection, from, found),
            ShardQuery::IndexSize(index) => {
                let sizes = |buckets: &Buckets| [buckets.keys().len(), buckets.len(), buckets.bytes() >> 10];
                found.extend(
                    self.shard.index(index).map_or([0; 3], |index| sizes(index.buckets)).map(|size| size as u32),
                );
            }
        }
    }

    fn page(self, selection: Selection, from: [u32; 2], found: &mut Vec<u32>) {
        let mut next = None;
        for (table, predicate, segment) in self.segments(selection) {
            if [table as u32, segment as u32] < from {
                continue;
            }
            _ = self
                .select(selection, (predicate, segment), |level, row| append(found, &[level.0, predicate.bits()], row));
            next = Some([table as u32, segment as u32 + 1]);
            if found.len() > 4 * PAGE_FACTS {
                break;
            }
        }
        found.extend(next.into_iter().flatten());
    }
}
