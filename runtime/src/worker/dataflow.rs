//! Wires the operators into a dataflow on one timely worker, and runs a slice through it.

use std::cell::Cell;
use std::rc::Rc;

use differential_dataflow::AsCollection;
use differential_dataflow::input::{Input, InputSession};
use differential_dataflow::operators::iterate::VecVariable;
use timely::communication::Allocator;
use timely::communication::allocator::thread::Thread;
use timely::dataflow::ProbeHandle;
use timely::dataflow::operators::vec::Map;
use timely::dataflow::operators::{ConnectLoop, Feedback, Probe};
use timely::order::Product;
use timely::scheduling::Activator;
use timely::worker::{Config, Worker};

use crate::block::{Block, Diff, Port};
use crate::operators::{StateCell, distinct, half_join};
use crate::worker_state::WorkerState;

thread_local! {
    /// A worker can't move between threads. It keeps nothing between slices, so all evaluators on a thread share one.
    static ONLY_WORKER: Cell<Option<(Dataflow, Worker)>> = const { Cell::new(None) };
}

/// Runs a slice whose state has all the shards, with this thread as the only worker.
pub(crate) fn run_on_this_thread(state: WorkerState) -> WorkerState {
    let (mut dataflow, mut worker) = ONLY_WORKER.take().unwrap_or_else(|| {
        let mut worker = Worker::new(Config::default(), Allocator::Thread(Thread::default()), None);
        (Dataflow::new(&mut worker), worker)
    });
    let state = dataflow.run(&mut worker, state);
    ONLY_WORKER.set(Some((dataflow, worker)));
    state
}

/// A worker's ends of the dataflow.
pub(crate) struct Dataflow {
    input: InputSession<u64, Block, Diff>,
    probe: ProbeHandle<u64>,
    cell: StateCell,
    half_join: Activator,
}

impl Dataflow {
    pub(crate) fn new(worker: &mut Worker) -> Self {
        let cell = StateCell::default();
        let (input, probe, half_join) = worker.dataflow_named("n3flow", |outer| {
            let (input, given) = outer.new_collection();
            let (watched, half_join) = outer.iterative::<u64, _, _>(|inner| {
                let hop = Product::new(0, 1);
                let (variable, derived) = VecVariable::new(inner, hop);
                let (handle, bindings) = inner.feedback(hop);
                let [changes, watched, pauses] = distinct(given.enter(inner).concat(derived), &cell);
                let (derivations, onward, activator) = half_join(changes, bindings.as_collection(), &cell);
                onward.inner.connect_loop(handle);
                variable.set(derivations.concat(pauses));
                (watched.leave(outer), activator)
            });
            let cell = Rc::clone(&cell);
            let report = move |(block, _, diff): (Block, u64, Diff)| {
                cell.borrow_mut().as_mut().expect("a slice is running").output.watched.push((block, diff));
                None::<()>
            };
            let probe = ProbeHandle::new();
            watched.inner.flat_map(report).probe_with(&probe);
            (input, probe, half_join)
        });
        Self { input, probe, cell, half_join }
    }

    /// A worker that steps between slices may have been sent blocks for the next one, which it had to leave unread.
    pub(crate) fn wake(&self) {
        self.half_join.activate();
    }

    /// Does one slice of work. Every worker of the dataflow has to take part.
    pub(crate) fn run(&mut self, worker: &mut Worker, mut state: WorkerState) -> WorkerState {
        state.input.drain(..).for_each(|(block, diff)| self.input.update(block, diff));
        self.input.update(Block::signal(worker.index(), Port::Begin), 1);
        self.cell.replace(Some(state));
        let next = self.input.time() + 1;
        self.input.advance_to(next);
        self.input.flush();
        while self.probe.less_than(&next) {
            worker.step_or_park(None);
        }
        let mut state = self.cell.take().expect("the state that was lent");
        state.end_round();
        state.publish_bytes();
        state
    }
}
