//! The shards of one evaluator that lie in other processes, as its driver knows them.
//!
//! Their sizes and what they have due are needed for every slice, so each report brings those. Anything else is asked for.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashMap;
use n3flow_compiler::{Action, Level, Relation, Source};
use n3flow_terms::TermId;
use parking_lot::Mutex;

use super::leader::Cluster;
use crate::limits::Limits;
use crate::physical_plan::{PhysicalPlan, TableKey};
use crate::round::Mode;
use crate::state::{NextRound, ShardCommand};
use crate::values::ValueSender;
use crate::worker::{Command, ControlMessage, RemoteLimits, Report, SliceOrder, Task};
use crate::worker_state::WorkerState;

pub(crate) struct RemoteShards {
    cluster: Arc<Cluster>,
    evaluator: u64,
    /// The plan that they have.
    plan: Option<Arc<PhysicalPlan>>,
    /// For each shard, the commands that it has yet to be sent. A query sends them too, and only borrows the driver.
    pending: Mutex<Vec<Vec<ShardCommand>>>,
    pub(crate) values: ValueSender,
    /// These may still count the facts that the latest commit has removed.
    sizes: HashMap<TableKey, usize>,
    /// The lowest level at which one of them has something to do, and about how many changes that brings.
    next: Option<(Level, usize)>,
    /// The tables that need a plan before that round, each with its part of those changes.
    changing: HashMap<TableKey, usize>,
}

impl RemoteShards {
    pub(crate) fn new(cluster: Arc<Cluster>) -> Self {
        let (evaluator, pending) = (cluster.evaluators.fetch_add(1, Relaxed), vec![Vec::new(); cluster.shards].into());
        let (plan, values, sizes, next, changing) = Default::default();
        Self { cluster, evaluator, plan, pending, values, sizes, next, changing }
    }

    /// The numbers of the shards. Those below them are in the first process.
    pub(crate) fn numbers(&self) -> Range<usize> {
        self.cluster.workers..self.cluster.shards
    }

    pub(crate) fn size(&self, table: TableKey) -> usize {
        self.sizes.get(&table).copied().unwrap_or(0)
    }

    pub(crate) fn next_level(&self) -> Option<Level> {
        self.next.map(|(level, _)| level)
    }

    /// Like the next two, this is only right for the lowest level at which any shard has something to do.
    pub(crate) fn due_count(&self, level: Level) -> usize {
        self.next.filter(|(next, _)| *next == level).map_or(0, |(_, count)| count)
    }

    pub(crate) fn due_in(&self, table: TableKey, level: Level) -> usize {
        self.changing.get(&table).filter(|_| self.next_level() == Some(level)).copied().unwrap_or(0)
    }

    pub(crate) fn changing_tables(&self) -> impl Iterator<Item = (Relation, TermId)> {
        self.changing.keys().filter_map(|(relation, predicate)| Some((*relation, (*predicate)?)))
    }

    /// Queues a command for every shard.
    pub(crate) fn execute(&mut self, command: &ShardCommand) {
        let numbers = self.numbers();
        self.pending.get_mut()[numbers].iter_mut().for_each(|pending| pending.push(command.clone()));
        if let ShardCommand::Commit(_) = command {
            self.next = None;
            self.changing.clear();
        }
    }

    fn command(&self, state: &WorkerState, shard: usize, task: Task) -> Command {
        Command {
            evaluator: self.evaluator,
            dropped: Vec::new(),
            max_depth: state.context.max_depth,
            profile: state.context.profile,
            round: state.round,
            pending: std::mem::take(&mut self.pending.lock()[shard]),
            values: None,
            task,
        }
    }

    /// What some shards reply to a task that is not a slice, in no particular order.
    pub(crate) fn ask(&self, state: &WorkerState, shards: Range<usize>, task: &Task) -> Vec<Vec<u32>> {
        let message = |shard| (shard, ControlMessage::Command(Box::new(self.command(state, shard, task.clone()))));
        let words = |reply| match reply {
            ControlMessage::Words(words) => words,
            _ => unreachable!("a query is answered with words"),
        };
        let messages = shards.map(message).collect();
        self.cluster.pool.lock().ask(messages).into_iter().map(words).collect()
    }

    /// Runs a slice on the whole cluster. The state has the first process's shards, and all the input.
    pub(crate) fn run(&mut self, state: &mut WorkerState) {
        // Holding the plan makes the planner copy it on a change, so its address tells whether there was one.
        let is_known = self.plan.replace(state.plan.clone()).is_some_and(|known| Arc::ptr_eq(&known, &state.plan));
        if !is_known {
            self.offer_constants(state);
        }
        let order = SliceOrder {
            plan: (!is_known).then(|| PhysicalPlan::clone(&state.plan)),
            budget: state.budget,
            limits: RemoteLimits::new(
                if state.context.interrupt.is_excused() { Limits::NONE } else { state.limits },
                self.cluster.workers,
            ),
        };
        let (dropped, values) = (std::mem::take(&mut *self.cluster.dropped.lock()), self.values.take_updates());
        let message = |shard: usize| {
            let values = shard.is_multiple_of(self.cluster.workers).then(|| values.clone());
            let command =
                Command { dropped: dropped.clone(), values, ..self.command(state, shard, Task::Slice(order.clone())) };
            (shard, ControlMessage::Command(Box::new(command)))
        };
        let messages = self.numbers().map(message).collect();
        let (mut outputs, replies) = self.cluster.pool.lock().run(state, messages);
        self.next = None;
        self.changing.clear();
        for reply in replies {
            let ControlMessage::Report(report) = reply else { unreachable!("a slice is answered with a report") };
            let Report { output, round, halted, size_changes, next_round } = *report;
            state.context.halted.fetch_or(halted, Relaxed);
            state.round.catch_up(round);
            outputs.push(output);
            size_changes.into_iter().for_each(|((relation, predicate), rows)| self.resize(relation, predicate, rows));
            next_round.into_iter().for_each(|next| self.schedule(next, state.round.mode == Mode::Versioned));
        }
        let bindings: u64 = outputs.iter().map(|output| output.work.forwarded_calls).sum();
        if bindings > 0 {
            tracing::debug!(bindings, "calls were forwarded to the first process");
        }
        state.output.absorb(outputs);
    }

    /// Queues the values that the plan's calls have as constants.
    fn offer_constants(&mut self, state: &WorkerState) {
        let terms = state.context.terms.read_recursive();
        for stage in state.plan.pipelines.iter().flat_map(|(_, planned)| &planned.pipeline.stages) {
            let Action::Call(_, args) = &stage.action else { continue };
            for source in args.iter().flatten().chain(stage.extension.checks.iter().map(|(_, source)| source)) {
                if let Source::Const(term) = source {
                    self.values.offer(&terms, *term);
                }
            }
        }
    }

    fn resize(&mut self, relation: Relation, predicate: TermId, rows: isize) {
        for table in [(relation, Some(predicate)), (relation, None)] {
            match self.size(table).saturating_add_signed(rows) {
                0 => self.sizes.remove(&table),
                size => self.sizes.insert(table, size),
            };
        }
    }

    /// In a window, the workers go on to later levels on their own, so the tables of those need their plans too.
    fn schedule(&mut self, NextRound { level, changes, tables }: NextRound, is_window: bool) {
        match &mut self.next {
            Some((next, _)) if *next < level && !is_window => return,
            Some((next, _)) if *next < level => {}
            Some((next, count)) if *next == level => *count += changes,
            _ => {
                self.next = Some((level, changes));
                self.changing.retain(|_, _| is_window);
            }
        }
        for (relation, predicate, changes) in tables {
            for predicate in [Some(predicate), None] {
                *self.changing.entry((relation, predicate)).or_default() += changes;
            }
        }
    }
}

impl Drop for RemoteShards {
    fn drop(&mut self) {
        self.cluster.dropped.lock().push(self.evaluator);
    }
}
