//! The shards as the compiler's join planner sees them.

use n3flow_compiler::{IndexSpec, Level, Relation, Rewriting, Sample, Statistics};
use n3flow_terms::TermId;

use super::indexes::Numbering;
use crate::query::ShardQuery;
use crate::shards::Shards;
use crate::state::is_served_by_table;

/// During a load, the number of changes to a table from which its pipelines are planned for just those changes.
pub(super) const MANY_CHANGES: usize = 8192;

/// The most rows of a table whose index is copied to every shard.
const MAX_REPLICATED: usize = 1 << 16;

pub(super) struct ShardStatistics<'a> {
    /// The round to plan for, if the plan needn't serve later ones.
    pub(super) round: Option<Level>,
    pub(super) shards: &'a Shards,
    pub(super) indexes: &'a mut dyn Numbering,
}

impl ShardStatistics<'_> {
    fn draw(&self, query: ShardQuery) -> Sample {
        Sample(self.shards.query_all(query).into_iter().map(TermId::from_bits).collect())
    }
}

impl Statistics for ShardStatistics<'_> {
    fn size(&self, relation: Relation, predicate: Option<TermId>) -> usize {
        self.shards.size((relation, predicate))
    }

    fn sample(&self, relation: Relation, predicate: Option<TermId>, rows: usize) -> Sample {
        self.draw(ShardQuery::Sample((relation, predicate), rows as f64 / self.size(relation, predicate).max(1) as f64))
    }

    fn changes(&self, relation: Relation, predicate: Option<TermId>, rows: usize) -> Option<(usize, Sample)> {
        let (level, table) = (self.round?, (relation, predicate));
        let count = Some(self.shards.due_in(table, level)).filter(|count| *count >= MANY_CHANGES)?;
        Some((count, self.draw(ShardQuery::Due(table, level, (count / rows) | 1))))
    }

    fn has_index(&self, spec: &IndexSpec) -> bool {
        self.indexes.has(spec) || is_served_by_table(spec)
    }

    fn replicates(&self, spec: &IndexSpec, bindings: usize) -> bool {
        let (rows, shards) = (self.size(spec.relation, spec.tag), self.shards.count());
        !self.is_lasting() && shards > 1 && rows <= MAX_REPLICATED && rows * shards <= bindings
    }

    fn index(&mut self, spec: IndexSpec) -> usize {
        self.indexes.number(spec)
    }

    fn is_lasting(&self) -> bool {
        self.round.is_none()
    }

    fn rewrites(&self, rewriting: Rewriting) -> bool {
        self.shards.context().library.rewrites(rewriting)
    }
}
