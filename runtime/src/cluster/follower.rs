//! A further process of a cluster. Each of its workers holds one shard of each evaluator, and does as the driver says.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use foldhash::HashMap;
use n3flow_builtins::Builtins;
use n3flow_compiler::Library;
use n3flow_terms::Terms;
use parking_lot::{Mutex, RwLock};
use timely::worker::Worker;

use super::error::{ClusterError, failure};
use super::membership::Membership;
use super::network;
use crate::context::{Context, RemoteContext, SharedTerms};
use crate::limits::LimitExceeded;
use crate::query::ShardReader;
use crate::state::Shard;
use crate::values::ValueTable;
use crate::worker::{Command, ControlChannel, ControlMessage, Dataflow, Report, SliceOrder, Task, spawn};
use crate::worker_state::WorkerState;

/// Calls leave terms in the scratch dictionary that nothing refers to. With this many, it is replaced.
const MOST_SCRATCH_TERMS: usize = 1 << 16;

/// The values of each evaluator, which the workers of a process share.
type ValueTables = Mutex<HashMap<u64, Arc<RwLock<ValueTable>>>>;

/// Works as the process with this index, from 1, until the first has finished. The process has to end then.
pub fn follow(membership: &Membership, index: usize) -> Result<(), ClusterError> {
    let (tell, ends) = mpsc::channel();
    let (allocators, monitor) = network::join(membership, index, move |end| drop(tell.send(end)))?;
    let (first_shards, values) = (allocators.len(), ValueTables::default());
    let work = move |worker: &mut Worker| {
        let _guard = monitor.panic_guard();
        Follower::new(worker, first_shards, &values).serve(worker);
    };
    std::mem::forget(spawn(allocators, Duration::ZERO, work).map_err(failure)?);
    ends.recv().unwrap_or(Ok(())).map_err(failure)
}

struct Follower<'a> {
    dataflow: Dataflow,
    channel: ControlChannel,
    states: HashMap<u64, WorkerState>,
    /// It has the vocabulary in common with the true dictionary, and nothing else.
    scratch: SharedTerms,
    library: Arc<Library>,
    first_shards: usize,
    values: &'a ValueTables,
}

impl<'a> Follower<'a> {
    fn new(worker: &mut Worker, first_shards: usize, values: &'a ValueTables) -> Self {
        let (dataflow, channel, terms) = (Dataflow::new(worker), ControlChannel::new(worker), Terms::new());
        let library = Arc::new(Library::new(&terms, Builtins::standard()));
        let scratch = Arc::new(RwLock::new(terms));
        Self { dataflow, channel, states: HashMap::default(), scratch, library, first_shards, values }
    }

    fn serve(&mut self, worker: &mut Worker) {
        loop {
            let ControlMessage::Command(command) = self.channel.receive(worker) else {
                unreachable!("replies go to the first worker")
            };
            let reply = self.obey(worker, *command);
            self.channel.send([(0, reply)]);
        }
    }

    fn obey(&mut self, worker: &mut Worker, command: Command) -> ControlMessage {
        for evaluator in &command.dropped {
            self.states.remove(evaluator);
            self.values.lock().remove(evaluator);
        }
        let mut state = self.states.remove(&command.evaluator).unwrap_or_else(|| self.new_state(worker, &command));
        state.round = command.round;
        state.context.halted.store(false, Relaxed);
        command.pending.iter().for_each(|pending| state.execute(pending));
        if let Some((remote, updates)) = state.context.remote.as_ref().zip(command.values) {
            remote.values.write().apply(updates);
        }
        let mut words = Vec::new();
        let reply = match command.task {
            Task::Slice(order) => {
                let report;
                (state, report) = self.run_slice(worker, state, order);
                ControlMessage::Report(Box::new(report))
            }
            Task::Query(query) => {
                ShardReader::new(state.shard(worker.index()), command.round).answer(&query, &mut words);
                ControlMessage::Words(words)
            }
            Task::ScanRoots(facts) => {
                let is_complete = state.shard(worker.index()).scan_roots(facts, &mut words);
                words.push(is_complete.into());
                ControlMessage::Words(words)
            }
        };
        self.states.insert(command.evaluator, state);
        reply
    }

    fn run_slice(&mut self, worker: &mut Worker, mut state: WorkerState, order: SliceOrder) -> (WorkerState, Report) {
        state.plan = order.plan.map_or(state.plan, Arc::new);
        (state.budget, state.limits) = (order.budget, order.limits.starting_now());
        self.dataflow.wake();
        let mut state = self.dataflow.run(worker, state);
        if self.scratch.read().len() > MOST_SCRATCH_TERMS {
            *self.scratch.write() = Terms::new();
        }
        let (mut output, halted) = (std::mem::take(&mut state.output), state.context.is_halted());
        let (round, most_bytes) = (state.round, state.limits.bytes);
        let shard = state.shard(worker.index());
        output.exceeded = output.exceeded.or((shard.bytes() > most_bytes).then_some(LimitExceeded::Memory));
        let report =
            Report { output, round, halted, size_changes: shard.take_size_changes(), next_round: shard.next_round() };
        (state, report)
    }

    fn new_state(&self, worker: &Worker, command: &Command) -> WorkerState {
        let values = self.values.lock().entry(command.evaluator).or_default().clone();
        let context = Context {
            interrupt: Arc::default(),
            terms: self.scratch.clone(),
            library: self.library.clone(),
            remote: Some(RemoteContext { first_shards: self.first_shards, values }),
            max_depth: command.max_depth,
            profile: command.profile,
            shard_bytes: (0..worker.peers()).map(|_| AtomicUsize::new(0)).collect(),
            halted: false.into(),
        };
        WorkerState::new(context, command.round.mode, |number| (number == worker.index()).then(Shard::remote))
    }
}
