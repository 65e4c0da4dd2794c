//! The worker threads of one process. They sleep between slices.

use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};
use timely::communication::{AllocatorBuilder, WorkerGuards};
use timely::worker::{Config, Worker};

use super::control_channel::ControlChannel;
use super::dataflow::Dataflow;
use super::messages::ControlMessage;
use crate::output::RoundOutput;
use crate::state::ShardCommand;
use crate::worker_state::WorkerState;

/// Walks over terms recurse as deep as the terms nest.
const STACK_BYTES: usize = 64 << 20;

/// Starts a thread for each worker of this process. One with nothing to do spins for `spin` before it parks.
pub(crate) fn spawn(
    allocators: Vec<AllocatorBuilder>,
    spin: Duration,
    work: impl Fn(&mut Worker) + Send + Sync + 'static,
) -> Result<WorkerGuards<()>, String> {
    timely::execute::execute_from(allocators, Box::new(()), Config::default().idle_spin(spin), move |worker| {
        let _span = tracing::debug_span!("worker", number = worker.index()).entered();
        stacker::grow(STACK_BYTES, || work(worker));
    })
}

/// Messages for the workers of other processes, each with the number of its worker.
type Addressed = Vec<(usize, ControlMessage)>;

enum WorkerCommand {
    /// Send the messages, run a slice, and wait for the replies.
    Slice(WorkerState, Addressed),
    /// Have the held shard carry out a command.
    Execute(WorkerState, ShardCommand),
    /// Send the messages, and wait for the replies.
    Ask(Addressed),
}

struct Done {
    worker: usize,
    state: Option<WorkerState>,
    replies: Vec<ControlMessage>,
}

pub(crate) struct Pool {
    commands: Vec<Sender<WorkerCommand>>,
    /// `None` if a worker has panicked.
    done: Receiver<Option<Done>>,
    /// Dropping these joins the threads, so it comes after the channels that end them.
    threads: Option<WorkerGuards<()>>,
}

/// Tells the driver if its thread unwinds, as the other workers would wait for it for ever.
struct PanicGuard(Sender<Option<Done>>);

impl Drop for PanicGuard {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.send(None).ok();
        }
    }
}

/// The life of one worker thread. It has a control channel if there are workers in other processes.
fn serve(worker: &mut Worker, commands: &Receiver<WorkerCommand>, done: PanicGuard, is_in_cluster: bool) {
    let mut dataflow = Dataflow::new(worker);
    let channel = is_in_cluster.then(|| ControlChannel::new(worker));
    for command in commands {
        let (state, messages) = match command {
            WorkerCommand::Slice(state, messages) => (Some(state), messages),
            WorkerCommand::Ask(messages) => (None, messages),
            WorkerCommand::Execute(mut state, command) => {
                state.execute(&command);
                done.0.send(Some(Done { worker: worker.index(), state: Some(state), replies: Vec::new() })).ok();
                continue;
            }
        };
        let awaited = messages.len();
        if let Some(channel) = &channel {
            channel.send(messages);
            dataflow.wake();
        }
        let state = state.map(|state| dataflow.run(worker, state));
        let replies = (0..awaited).filter_map(|_| Some(channel.as_ref()?.receive(worker))).collect();
        done.0.send(Some(Done { worker: worker.index(), state, replies })).ok();
    }
}

impl Pool {
    pub(crate) fn start(workers: usize) -> Result<Self, String> {
        Self::new(timely::CommunicationConfig::Process(workers).try_build()?.0, Duration::from_micros(50))
    }

    /// The workers of a cluster's first process. They leave the cores to the network's threads, and end with the process.
    pub(crate) fn leading(allocators: Vec<AllocatorBuilder>) -> Result<Self, String> {
        let mut pool = Self::new(allocators, Duration::ZERO)?;
        std::mem::forget(pool.threads.take());
        Ok(pool)
    }

    fn new(allocators: Vec<AllocatorBuilder>, spin: Duration) -> Result<Self, String> {
        let (report, done) = bounded(2 * allocators.len());
        let (commands, receivers): (Vec<_>, Vec<_>) = allocators.iter().map(|_| bounded(1)).unzip();
        let threads = spawn(allocators, spin, move |worker| {
            let is_in_cluster = worker.peers() > receivers.len();
            serve(worker, &receivers[worker.index()], PanicGuard(report.clone()), is_in_cluster);
        })?;
        Ok(Self { commands, done, threads: Some(threads) })
    }

    /// Lends each worker its shard for a slice. Returns their outputs, and the replies to the messages.
    pub(crate) fn run(
        &mut self,
        state: &mut WorkerState,
        mut messages: Addressed,
    ) -> (Vec<RoundOutput>, Vec<ControlMessage>) {
        self.lend(state, |part| WorkerCommand::Slice(part, std::mem::take(&mut messages)))
    }

    /// Has each worker carry out a command on its shard.
    pub(crate) fn execute(&mut self, state: &mut WorkerState, command: &ShardCommand) {
        self.lend(state, |part| WorkerCommand::Execute(part, command.clone()));
    }

    /// Sends messages to other processes, and returns the replies in no particular order.
    pub(crate) fn ask(&mut self, messages: Addressed) -> Vec<ControlMessage> {
        self.dispatch(vec![WorkerCommand::Ask(messages)]).into_iter().flat_map(|done| done.replies).collect()
    }

    fn lend(
        &mut self,
        state: &mut WorkerState,
        command: impl FnMut(WorkerState) -> WorkerCommand,
    ) -> (Vec<RoundOutput>, Vec<ControlMessage>) {
        let commands = state.split(self.commands.len()).into_iter().map(command).collect();
        let (mut outputs, mut replies) = (Vec::new(), Vec::new());
        for done in self.dispatch(commands) {
            replies.extend(done.replies);
            if let Some(mut part) = done.state {
                state.shards[done.worker] = part.shards[done.worker].take();
                state.round.catch_up(part.round);
                outputs.push(part.output);
            }
        }
        (outputs, replies)
    }

    /// Gives the first workers a command each, and waits for all of them.
    fn dispatch(&mut self, commands: Vec<WorkerCommand>) -> Vec<Done> {
        let count = commands.len();
        self.commands.iter().zip(commands).for_each(|(worker, command)| drop(worker.send(command)));
        let Some(mut finished) = self.done.iter().take(count).collect::<Option<Vec<_>>>() else {
            std::mem::forget(self.threads.take());
            panic!("a worker thread has panicked");
        };
        finished.sort_by_key(|done| done.worker);
        finished
    }
}
