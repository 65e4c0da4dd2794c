//! Reading the facts and the plan from outside the dataflow, through whatever indexes the plan happens to have.

use std::ops::ControlFlow;

use n3flow_compiler::{Clause, ClauseId, IndexSpec, InstalledClause, Level, Pipeline, Relation, Row, Values};
use n3flow_terms::TermId;
use smallvec::SmallVec;

use crate::block::owner;
use crate::planner::{Planner, preview};
use crate::query::{Selection, ShardQuery};
use crate::shards::Shards;
use crate::version::Version;

/// A view of an [`Evaluator`](crate::Evaluator) between slices.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    shards: &'a Shards,
    planner: &'a Planner,
}

/// An index, and its size over all shards.
pub struct IndexSize<'a> {
    /// Its number in the plan.
    pub number: usize,
    /// What it indexes.
    pub spec: &'a IndexSpec,
    /// Its number of keys, of entries, and of KiB.
    pub sizes: [usize; 3],
}

/// How the facts that fit a pattern are found.
enum Access<'a> {
    /// The pattern is a whole fact, which has this level if it holds.
    Fact(Option<Level>),
    Index(IndexKey<'a>),
    Scan,
}

struct IndexKey<'a> {
    index: usize,
    spec: &'a IndexSpec,
    words: SmallVec<[u32; 8]>,
    shard: usize,
    entries: usize,
}

fn words(terms: impl Iterator<Item = Option<TermId>>) -> Option<SmallVec<[u32; 8]>> {
    terms.map(|term| term.map(TermId::bits)).collect()
}

impl<'a> Reader<'a> {
    pub(crate) fn new(shards: &'a Shards, planner: &'a Planner) -> Self {
        Self { shards, planner }
    }

    /// The number of facts in a relation.
    pub fn size(self, relation: Relation) -> usize {
        self.shards.size((relation, None))
    }

    /// Visits the facts that hold in a relation: their levels, predicates and other columns.
    pub fn facts(self, relation: Relation, visit: impl FnMut(Level, TermId, &[u32])) {
        self.select(Selection::all(relation, None), visit);
    }

    /// As [`facts`](Self::facts), for some of them.
    pub fn select(self, selection: Selection, mut visit: impl FnMut(Level, TermId, &[u32])) {
        _ = self.shards.select(selection, |level, predicate, columns| {
            visit(level, predicate, columns);
            ControlFlow::Continue(())
        });
    }

    /// The level at which a fact holds, if it does.
    pub fn level(self, relation: Relation, predicate: TermId, columns: &[u32]) -> Option<Level> {
        let shard = owner(columns[0], self.shards.count());
        match self.shards.reader(shard) {
            Some(reader) => reader.level(relation, predicate, columns),
            None => self.shards.query(shard, ShardQuery::Level(relation, predicate, columns.to_vec())).pop().map(Level),
        }
    }

    /// The objects of a subject and a predicate in the default graph. A live reasoner needs no index to find them.
    pub fn objects(self, subject: TermId, predicate: TermId) -> Vec<TermId> {
        let shard = owner(subject.bits(), self.shards.count());
        self.shards.query(shard, ShardQuery::Objects(subject, predicate)).into_iter().map(TermId::from_bits).collect()
    }

    /// For each row, whether it holds in a version of the open window. Each other process is asked once for each shard.
    pub fn holding(self, rows: &[(Version, Row)]) -> Vec<bool> {
        let mut holds = vec![false; rows.len()];
        let mut remote = vec![(Vec::new(), Vec::new()); self.shards.count()];
        for (place, (version, Row { relation, columns })) in rows.iter().enumerate() {
            let words: SmallVec<[u32; 8]> = columns[1..].iter().map(|term| term.bits()).collect();
            let shard = owner(words[0], self.shards.count());
            if let Some(reader) = self.shards.reader(shard) {
                holds[place] = reader.holds_in(*version, *relation, columns[0], &words);
            } else {
                remote[shard].0.push(place);
                remote[shard].1.push((*version, *relation, columns[0], words.to_vec()));
            }
        }
        for (shard, (places, facts)) in remote.into_iter().enumerate().filter(|(_, (places, _))| !places.is_empty()) {
            let answers = self.shards.query(shard, ShardQuery::Holding(facts));
            places.into_iter().zip(answers).for_each(|(place, answer)| holds[place] = answer != 0);
        }
        holds
    }

    /// How many facts [`Self::candidates`] visits for a pattern, which has a place for each column, predicate first.
    pub fn count_candidates(self, relation: Relation, pattern: &Values) -> usize {
        match self.access(relation, pattern) {
            Access::Fact(level) => level.iter().len(),
            Access::Index(key) => key.entries,
            Access::Scan => self.shards.size((relation, pattern[0])),
        }
    }

    /// Visits facts with their levels. Among them are all that fit the pattern.
    pub fn candidates(
        self,
        relation: Relation,
        pattern: &Values,
        mut visit: impl FnMut(Level, &[TermId]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut row: Vec<TermId> = pattern.iter().map(|term| term.unwrap_or(TermId::number(0))).collect();
        match self.access(relation, pattern) {
            Access::Fact(level) => level.into_iter().try_for_each(|level| visit(level, &row)),
            Access::Index(IndexKey { index, spec, words, shard, .. }) => {
                let mut visit_entry = |level: Level, columns: &[u32]| {
                    spec.values().zip(columns).for_each(|(column, word)| row[column] = TermId::from_bits(*word));
                    visit(level, &row)
                };
                if let Some(reader) = self.shards.reader(shard) {
                    return reader.entries((index, &words), spec.values().count(), visit_entry);
                }
                let entries =
                    self.shards.query(shard, ShardQuery::Entries(index, words.to_vec(), spec.values().count()));
                entries.chunks_exact(1 + spec.values().count()).try_for_each(|it| visit_entry(Level(it[0]), &it[1..]))
            }
            Access::Scan => self.shards.select(Selection::all(relation, pattern[0]), |level, predicate, columns| {
                row[0] = predicate;
                row[1..].iter_mut().zip(columns).for_each(|(term, word)| *term = TermId::from_bits(*word));
                visit(level, &row)
            }),
        }
    }

    fn access(self, relation: Relation, pattern: &Values) -> Access<'a> {
        if let Some(row) = words(pattern.iter().copied()) {
            return Access::Fact(self.level(relation, TermId::from_bits(row[0]), &row[1..]));
        }
        let plan = &self.shards.state().plan;
        // Any predicate finds the indexes over all tables.
        let dependents = plan.dependents(relation, pattern[0].unwrap_or(TermId::number(0)));
        let usable = dependents.flat_map(|dependents| &dependents.indexes).filter_map(|&index| {
            let spec = plan.indexes.get(&index).filter(|spec| spec.tag.is_none() || spec.tag == pattern[0])?;
            let words = words(spec.key.iter().map(|column| pattern[*column]))?;
            let shard = owner(words[spec.routed_by()], self.shards.count());
            let entries = self.shards.query(shard, ShardQuery::CountEntries(index, words.to_vec())).pop()? as usize;
            Some(IndexKey { index, spec, words, shard, entries })
        });
        usable.min_by_key(|key| key.entries).map_or(Access::Scan, Access::Index)
    }

    /// The clauses that are running.
    pub fn clauses(self) -> impl Iterator<Item = &'a InstalledClause> {
        self.planner.clauses()
    }

    /// One of them.
    pub fn clause(self, id: ClauseId) -> Option<&'a InstalledClause> {
        self.planner.clause(id)
    }

    /// If a profile is kept, the numbers of the indexes that a clause has used.
    pub fn used_indexes(self, id: ClauseId) -> impl Iterator<Item = usize> {
        self.planner.used_indexes(id)
    }

    /// The indexes of the plan. For one that its table serves as, the size is that of the table.
    pub fn indexes(self) -> impl Iterator<Item = IndexSize<'a>> {
        self.shards.state().plan.indexes.iter().map(move |(&number, spec)| {
            let parts = self.shards.query_all(ShardQuery::IndexSize(number));
            let sizes = [0, 1, 2].map(|place| parts.iter().skip(place).step_by(3).map(|size| *size as usize).sum());
            IndexSize { number, spec, sizes }
        })
    }

    /// The pipelines that a clause would get now: that for all derivations, and then one for each atom. Their indexes
    /// are numbered by their places in `indexes`.
    pub fn preview(self, clause: &Clause, indexes: &mut Vec<IndexSpec>) -> Vec<Pipeline> {
        preview(self.shards, clause, indexes)
    }
}
