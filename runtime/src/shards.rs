//! All the shards of an evaluator, as its driver sees them between slices, and the choice of who runs a slice.

use std::ops::ControlFlow;
use std::sync::Arc;

use n3flow_compiler::{Level, Relation};
use n3flow_terms::TermId;

use crate::cluster::RemoteShards;
use crate::context::Context;
use crate::operators::{LocalBudget, LocalRunner};
use crate::physical_plan::{PhysicalPlan, TableKey};
use crate::query::{Selection, ShardQuery, ShardReader};
use crate::round::Mode;
use crate::state::{Shard, ShardCommand};
use crate::worker::{Pool, Task, run_on_this_thread};
use crate::worker_state::{Budget, WorkerState};

pub(crate) struct Shards {
    /// Holds the shards of this process. It is only missing while the calling thread runs it through the dataflow.
    state: Option<WorkerState>,
    pub(crate) remote: Option<RemoteShards>,
    /// Started for the first slice that is worth it.
    pool: Option<Pool>,
}

thread_local! {
    /// Its buffers are empty between slices, and are kept so that a small transaction allocates little.
    static LOCAL_RUNNER: std::cell::Cell<Option<Box<LocalRunner>>> = const { std::cell::Cell::new(None) };
}

fn present<T>(state: Option<T>) -> T {
    state.expect("an evaluator is not used after it has panicked")
}

fn trace_progress(state: &WorkerState) {
    let bytes = || state.held().map(Shard::bytes).sum::<usize>();
    tracing::trace!(level = state.round.level.0, changes = state.output.changes, bytes = bytes());
}

impl Shards {
    pub(crate) fn new(state: WorkerState, remote: Option<RemoteShards>) -> Self {
        Self { state: Some(state), remote, pool: None }
    }

    #[inline]
    pub(crate) fn state(&self) -> &WorkerState {
        present(self.state.as_ref())
    }

    #[inline]
    pub(crate) fn state_mut(&mut self) -> &mut WorkerState {
        present(self.state.as_mut())
    }

    pub(crate) fn context(&self) -> &Context {
        &self.state().context
    }

    pub(crate) fn mode(&self) -> Mode {
        self.state().round.mode
    }

    pub(crate) fn count(&self) -> usize {
        self.state().shards.len()
    }

    pub(crate) fn plan_mut(&mut self) -> &mut PhysicalPlan {
        Arc::make_mut(&mut self.state_mut().plan)
    }

    /// The number of facts in a table, or in all tables of a relation.
    pub(crate) fn size(&self, table @ (relation, predicate): TableKey) -> usize {
        let remote = self.remote.as_ref().map_or(0, |remote| remote.size(table));
        self.state().held().map(|shard| shard.tables().size(relation, predicate)).sum::<usize>() + remote
    }

    /// The lowest level at which a shard has something to do.
    pub(crate) fn next_level(&self) -> Option<Level> {
        self.state().next_level().into_iter().chain(self.remote.as_ref().and_then(RemoteShards::next_level)).min()
    }

    /// About how many changes that level will bring.
    pub(crate) fn due_count(&self, level: Level) -> usize {
        self.state().due_count(level) + self.remote.as_ref().map_or(0, |remote| remote.due_count(level))
    }

    /// About how many of them are to a table.
    pub(crate) fn due_in(&self, table @ (relation, predicate): TableKey, level: Level) -> usize {
        let tables = self.state().held().flat_map(|shard| shard.tables().select(relation, predicate));
        let remote = self.remote.as_ref().map_or(0, |remote| remote.due_in(table, level));
        tables.map(|table| table.due_count(level)).sum::<usize>() + remote
    }

    /// The tables that need a plan before the round at that level. Some come several times.
    pub(crate) fn changing_tables(&self, level: Level) -> impl Iterator<Item = (Relation, TermId)> {
        let is_affected =
            move |remote: &&RemoteShards| self.mode() == Mode::Versioned || remote.next_level() == Some(level);
        let remote = self.remote.iter().filter(is_affected).flat_map(RemoteShards::changing_tables);
        self.state().held().flat_map(move |shard| shard.changing_tables(level)).copied().chain(remote)
    }

    /// Has every shard carry out a command.
    pub(crate) fn execute(&mut self, command: ShardCommand) {
        self.remote.iter_mut().for_each(|remote| remote.execute(&command));
        self.state_mut().execute(&command);
    }

    /// The same, on the worker threads if they are running.
    pub(crate) fn execute_in_parallel(&mut self, command: ShardCommand) {
        match &mut self.pool {
            Some(pool) => pool.execute(present(self.state.as_mut()), &command),
            None => self.execute(command),
        }
    }

    /// Runs a slice on this thread, without the dataflow. All the shards have to be in this process.
    pub(crate) fn run_locally(&mut self, budget: LocalBudget) {
        let (state, mut runner) = (self.state_mut(), LOCAL_RUNNER.take().unwrap_or_default());
        state.round.next_slice();
        runner.run(state, budget);
        trace_progress(state);
        LOCAL_RUNNER.set(Some(runner));
    }

    /// Runs a slice through the dataflow, on all the workers.
    pub(crate) fn run_in_parallel(&mut self, budget: Budget) {
        let _span = tracing::trace_span!("slice", ?budget).entered();
        let mut state = present(self.state.take());
        state.budget = budget;
        state.round.next_slice();
        match budget {
            Budget::InputOnly => {}
            Budget::Round(level) => state.round.begin(level),
            Budget::UpTo { .. } => state.round.level = Level::GIVEN,
        }
        if self.pool.is_none() && self.remote.is_none() && state.shards.len() > 1 {
            let started = Pool::start(state.shards.len());
            self.pool = started.inspect_err(|error| tracing::warn!(error, "can't start worker threads")).ok();
        }
        if let Some(remote) = &mut self.remote {
            remote.run(&mut state);
        } else if let Some(pool) = &mut self.pool {
            let (outputs, _) = pool.run(&mut state, Vec::new());
            state.output.absorb(outputs);
        } else {
            // A worker counts its rounds from zero.
            let mut output = std::mem::take(&mut state.output);
            state = run_on_this_thread(state);
            std::mem::swap(&mut state.output, &mut output);
            state.output.absorb(vec![output]);
        }
        state.round.end();
        trace_progress(&state);
        self.state = Some(state);
    }

    /// A shard of this process.
    pub(crate) fn reader(&self, shard: usize) -> Option<ShardReader<'_>> {
        Some(ShardReader::new(self.state().shards[shard].as_ref()?, self.state().round))
    }

    fn readers(&self) -> impl Iterator<Item = ShardReader<'_>> {
        (0..self.count()).filter_map(|shard| self.reader(shard))
    }

    /// The answers of all shards, one after the other.
    pub(crate) fn query_all(&self, query: ShardQuery) -> Vec<u32> {
        let mut found = Vec::new();
        self.readers().for_each(|reader| reader.answer(&query, &mut found));
        if let Some(remote) = &self.remote {
            found.extend(remote.ask(self.state(), remote.numbers(), &Task::Query(query)).concat());
        }
        found
    }

    /// The answer of one shard.
    pub(crate) fn query(&self, shard: usize, query: ShardQuery) -> Vec<u32> {
        let mut found = Vec::new();
        match (self.reader(shard), &self.remote) {
            (None, Some(remote)) => found = remote.ask(self.state(), shard..shard + 1, &Task::Query(query)).concat(),
            (reader, _) => reader.into_iter().for_each(|reader| reader.answer(&query, &mut found)),
        }
        found
    }

    /// Visits facts: their levels, predicates and other columns.
    pub(crate) fn select(
        &self,
        selection: Selection,
        mut visit: impl FnMut(Level, TermId, &[u32]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        for reader in self.readers() {
            for (_, predicate, segment) in reader.segments(selection) {
                reader.select(selection, (predicate, segment), |level, columns| visit(level, predicate, columns))?;
            }
        }
        let remote = self.remote.iter().filter(|remote| remote.size((selection.relation, selection.predicate)) > 0);
        for shard in remote.flat_map(RemoteShards::numbers) {
            let mut from = [0, 0];
            while let Some((rows, next)) = self.query(shard, ShardQuery::Page(selection, from)).split_last_chunk() {
                let mut rows = rows.chunks_exact(selection.relation.width as usize + 1);
                rows.try_for_each(|row| visit(Level(row[0]), TermId::from_bits(row[1]), &row[2..]))?;
                from = *next;
            }
        }
        ControlFlow::Continue(())
    }

    /// Goes on with the scan for terms in use, for about this many facts in all. Tells whether it is complete.
    pub(crate) fn scan_roots(&mut self, facts: usize, visit: &mut dyn FnMut(TermId)) -> bool {
        let (share, mut is_complete, mut terms) = (facts.div_ceil(self.count()), true, Vec::new());
        self.state_mut().held_mut().for_each(|shard| is_complete &= shard.scan_roots(share, &mut terms));
        if let Some(remote) = &self.remote {
            for mut reply in remote.ask(self.state(), remote.numbers(), &Task::ScanRoots(share)) {
                is_complete &= reply.pop() == Some(1);
                terms.append(&mut reply);
            }
        }
        terms.into_iter().for_each(|term| visit(TermId::from_bits(term)));
        is_complete
    }
}
