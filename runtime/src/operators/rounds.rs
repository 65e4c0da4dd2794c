//! One worker's part of a round: deciding what is due, and bringing the changes to the indexes and the joins.

use n3flow_compiler::{IndexSpec, Level, Source};

use super::bindings::scatter;
use crate::batcher::Batcher;
use crate::block::{Block, Diff, Port};
use crate::round::Mode;
use crate::state::{TableChanges, is_served_by_table};
use crate::version::Span;
use crate::worker_state::WorkerState;

#[derive(Default)]
pub(super) struct Rounds {
    /// For the half join.
    pub(super) changes: Batcher,
    /// For the driver.
    pub(super) watched: Batcher,
    decided: Vec<TableChanges>,
    /// For each shard, the rows on their way to its part of an index.
    parts: Vec<Vec<u32>>,
}

impl Rounds {
    pub(super) fn receive(&mut self, state: &mut WorkerState, block: Block, diff: Diff) {
        match block.port {
            _ if state.halt_if_interrupted() => {}
            Port::Build(index) => self.build(state, block.shard, index),
            Port::Table(relation) => state.support(block.shard, relation, &block.words, diff),
            _ => self.changes.push(block, diff),
        }
    }

    /// Decides what is due in the round that has begun, and tells whether a control table has changed.
    pub(super) fn run(&mut self, state: &mut WorkerState) -> bool {
        state.output.work.rounds += 1;
        let (context, round, mut saw_control) = (state.context.clone(), state.round, false);
        let terms = context.terms.read_recursive();
        for number in 0..state.shards.len() {
            let Some(shard) = state.shards[number].as_mut().filter(|_| !context.is_halted()) else { continue };
            let mut decided = std::mem::take(&mut self.decided);
            shard.decide(round, context.remote.is_none().then_some(&terms), &mut decided);
            if let Some(remote) = &context.remote {
                for collection in shard.take_collections() {
                    let port = Port::Collection { width: collection.width, home: number };
                    let block = Block { shard: number % remote.first_shards, port, words: collection.words };
                    self.changes.push(block, collection.diff);
                }
            }
            state.output.exceeded = state.output.exceeded.take().or(shard.take_exceeded());
            state.output.work.late_scopes.append(&mut shard.take_late_scopes());
            if state.halt_if_interrupted() {
                decided.clear();
            }
            decided.drain(..).for_each(|changes| saw_control |= self.pass_on(state, number, changes));
            self.decided = decided;
        }
        saw_control
    }

    /// Hands one table's changes to all that depend on them, and tells whether they are changes to a control table.
    fn pass_on(&mut self, state: &mut WorkerState, shard: usize, changes: TableChanges) -> bool {
        let TableChanges { relation, predicate, rows } = changes;
        if rows.iter().all(Vec::is_empty) {
            return false;
        }
        let (plan, now, width) = (state.plan.clone(), state.round.level, state.round.mode.row_width(relation));
        if state.round.mode == Mode::Versioned {
            let work = &mut state.output.work;
            work.vacated_levels.extend(rows[0].iter().step_by(width).map(|level| Level(*level)));
            work.levels.extend((!rows[1].is_empty()).then_some(now));
        }
        let (dependents, is_control) = (plan.dependents(relation, predicate), plan.is_control(relation, predicate));
        let is_watched = is_control || plan.reported.contains(&relation);
        let is_joined = dependents.clone().any(|dependents| !dependents.pipelines.is_empty());
        for (words, diff) in rows.into_iter().zip(TableChanges::DIFFS).filter(|(words, _)| !words.is_empty()) {
            state.output.changes += words.len() / width;
            for index in dependents.clone().flat_map(|dependents| &dependents.indexes) {
                self.distribute(state, shard, (*index, &plan.indexes[index]), &words, diff);
            }
            let block = Block { shard, port: Port::Changes(relation), words };
            if is_watched && is_joined {
                self.watched.push(block.clone(), diff);
            }
            if is_joined {
                self.changes.push(block, diff);
            } else if is_watched {
                self.watched.push(block, diff);
            }
        }
        is_control
    }

    /// Takes facts to the shards of an index: at once to those held here, and through the dataflow to the others.
    ///
    /// A `diff` of 0 says that the facts are no changes, and fill a new index.
    fn distribute(
        &mut self,
        state: &mut WorkerState,
        from: usize,
        index: (usize, &IndexSpec),
        rows: &[u32],
        diff: Diff,
    ) {
        let ((index, spec), round, shards) = (index, state.round, state.shards.len());
        if is_served_by_table(spec) {
            return;
        }
        let (width, place) = (round.mode.row_width(spec.relation), spec.key[spec.routed_by()] + 1);
        let (port, sent_diff) = if diff == 0 { (Port::Fill(index), 1) } else { (Port::Index(index), diff) };
        let mut deliver = |state: &mut WorkerState, number: usize, rows: &[u32]| match &mut state.shards[number] {
            Some(shard) => shard.arrange(index, rows, width, diff, round),
            None => self.changes.buffers(port, sent_diff, shards)[number].extend_from_slice(rows),
        };
        for batch in rows.chunks(2048 * width) {
            if state.halt_if_interrupted() {
                return;
            } else if spec.is_replicated {
                (0..shards).for_each(|number| deliver(state, number, batch));
                continue;
            } else if place == 2 || shards == 1 {
                // An index by the first column has its entries in the same shards as the facts.
                deliver(state, from, batch);
                continue;
            }
            self.parts.resize_with(shards, Vec::new);
            scatter(batch, width, Source::Binding(place), &mut self.parts[..shards]);
            for (number, part) in self.parts.iter_mut().enumerate().filter(|(_, part)| !part.is_empty()) {
                deliver(state, number, part);
                part.clear();
            }
        }
    }

    /// Fills a new index from the facts of one shard, in all their versions.
    fn build(&mut self, state: &mut WorkerState, number: usize, index: usize) {
        let (spec, round) = (state.plan.indexes[&index].clone(), state.round);
        let tables = state.shard(number).tables().select(spec.relation, spec.tag);
        let tables: Vec<_> = tables.map(|table| (table.predicate(), table.facts().segment_count())).collect();
        let mut rows = Vec::new();
        for (predicate, segments) in tables {
            for segment in 0..segments {
                if state.context.is_halted() {
                    return;
                }
                let table = state.shard(number).tables().get(spec.relation, predicate);
                table.expect("a table that was just there").copy_rows(segment, round, Span::ALWAYS, &mut rows);
                self.distribute(state, number, (index, &spec), &rows, 0);
                rows.clear();
            }
        }
    }
}
