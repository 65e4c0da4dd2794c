//! Makes and discards pipelines, and collects the work that the shards have to do for them.

use std::collections::BTreeSet;

use n3flow_compiler::{Atom, Clause, ClauseId, Estimator, IndexSpec, Level, Pipeline, plan};

use super::indexes::Indexes;
use super::statistics::ShardStatistics;
use crate::block::{Diff, Port};
use crate::physical_plan::{PlannedPipeline, TableKey};
use crate::round::Mode;
use crate::shards::Shards;
use crate::state::is_served_by_table;

/// A table of this many rows is read as fast as an index for it is planned.
const FEW_ROWS: usize = 1024;

pub(super) fn table_of(atom: &Atom) -> TableKey {
    (atom.relation, atom.tag())
}

/// The size of each atom's table.
pub(super) fn sizes(shards: &Shards, clause: &Clause) -> Vec<usize> {
    clause.atoms().iter().map(|atom| shards.size(table_of(atom))).collect()
}

#[derive(Default)]
pub(super) struct Pipelines {
    pub(super) estimator: Estimator,
    pub(super) indexes: Indexes,
    /// The pipelines that are to count all the derivations of a clause in or out.
    seeds: Vec<(usize, Diff)>,
    /// Those that have been handed to the shards, and are to be discarded.
    spent_seeds: Vec<usize>,
    /// About how many rows the seeds have to read.
    seed_rows: usize,
    /// If a profile is kept, each clause with each index that it has used.
    pub(super) used_indexes: BTreeSet<(ClauseId, usize)>,
}

impl Pipelines {
    /// Plans the pipeline for changes to one atom, or for all derivations, and returns its number.
    ///
    /// With a `round`, the plan is made for the changes of the round at that level.
    pub(super) fn make(
        &mut self,
        shards: &mut Shards,
        (id, clause): (ClauseId, &Clause),
        changed: Option<usize>,
        round: Option<Level>,
    ) -> usize {
        let _span = tracing::debug_span!("plan", clause = ?id, changed).entered();
        let statistics = &mut ShardStatistics { round, shards, indexes: &mut self.indexes };
        let pipeline = plan(clause, changed, &mut self.estimator, statistics);
        if shards.context().profile {
            self.used_indexes.extend(pipeline.indexes().map(|index| (id, index)));
        }
        shards.plan_mut().pipelines.insert(PlannedPipeline { pipeline, clause: id, invents: clause.invents() })
    }

    pub(super) fn discard(&mut self, shards: &mut Shards, number: usize) {
        let plan = shards.plan_mut();
        let pipeline = plan.pipelines.remove(number).pipeline;
        let table = (pipeline.trigger.relation, pipeline.trigger.tag);
        plan.edit_dependents(table, |dependents| dependents.pipelines.retain(|other| *other != number));
        self.indexes.release(&pipeline);
    }

    /// Orders all the derivations of a clause to be counted in or out.
    pub(super) fn seed(&mut self, shards: &mut Shards, id: ClauseId, clause: &Clause, diff: Diff) {
        let sizes = sizes(shards, clause);
        let Some(least) = sizes.iter().min().filter(|least| **least > 0) else { return };
        // A rule that comes in a transaction may be about a rare class, and shouldn't read the members of all others.
        let pipeline = if shards.mode() == Mode::Versioned
            && *least > FEW_ROWS
            && clause.atoms().iter().any(Atom::selects_by_object)
        {
            let pipeline = self.make(shards, (id, &clause.with_unit()), Some(sizes.len()), None);
            self.indexes.keep_first(&shards.state().plan.pipelines[pipeline].pipeline);
            pipeline
        } else {
            self.seed_rows += sizes.iter().max().unwrap_or(&0);
            self.make(shards, (id, clause), None, None)
        };
        self.seeds.push((pipeline, diff));
    }

    /// What every shard has to do before the next round, and about how many rows that reads.
    pub(super) fn take_orders(&mut self, shards: &mut Shards) -> Option<(Vec<(Port, Diff)>, usize)> {
        let (mut orders, mut rows) = (Vec::new(), std::mem::take(&mut self.seed_rows));
        for index in self.indexes.create(shards) {
            let spec = &shards.state().plan.indexes[&index];
            if !is_served_by_table(spec) {
                rows += shards.size((spec.relation, spec.tag));
                orders.push((Port::Build(index), 1));
            }
        }
        for (pipeline, diff) in self.seeds.drain(..) {
            self.spent_seeds.push(pipeline);
            orders.push((Port::Seed(pipeline), diff));
        }
        (!orders.is_empty()).then_some((orders, rows))
    }

    pub(super) fn discard_spent_seeds(&mut self, shards: &mut Shards) {
        while let Some(pipeline) = self.spent_seeds.pop() {
            self.discard(shards, pipeline);
        }
    }
}

/// The pipelines that a clause would get now, with their indexes numbered by their places in `indexes`.
pub(crate) fn preview(shards: &Shards, clause: &Clause, indexes: &mut Vec<IndexSpec>) -> Vec<Pipeline> {
    let (mut estimator, mut statistics) = (Estimator::default(), ShardStatistics { round: None, shards, indexes });
    let starts = [None].into_iter().chain((0..clause.atoms().len()).map(Some));
    starts.map(|changed| plan(clause, changed, &mut estimator, &mut statistics)).collect()
}
