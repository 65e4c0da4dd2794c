//! The streams between the operators, and their timestamps.

use std::cell::RefCell;
use std::rc::Rc;

use differential_dataflow::VecCollection;
use n3flow_compiler::Level;
use timely::dataflow::channels::pact::{Exchange, ParallelizationContract};
use timely::dataflow::channels::pushers::Output;
use timely::dataflow::operators::Capability;
use timely::order::Product;

use crate::block::{Block, Diff};
use crate::worker_state::WorkerState;

/// The time that timely tracks: a slice, and a step within it.
///
/// The high half of a step is one more than the level of the round, and 0 for the input. The low half counts the times
/// that a block has gone round a loop. Transactions need no tracking of their own, because all the versions of a
/// window go through each level together.
pub(super) type Time = Product<u64, u64>;
pub(super) type Blocks<'scope> = VecCollection<'scope, Time, Block, Diff>;
pub(super) type Updates = Vec<(Block, Time, Diff)>;

/// The state that a worker has been lent, during a slice. Operators keep nothing between slices.
pub(crate) type StateCell = Rc<RefCell<Option<WorkerState>>>;

/// The time at which the round at a level begins.
pub(super) fn time_of(slice: u64, level: Level) -> Time {
    Time::new(slice, (u64::from(level.0) + 1) << 32)
}

/// The level of the round that a time belongs to, unless it belongs to the input.
pub(super) fn level_of(time: Time) -> Option<Level> {
    ((time.inner >> 32) as u32).checked_sub(1).map(Level)
}

pub(super) fn to_shard() -> impl ParallelizationContract<Time, Updates> {
    Exchange::new(|(block, ..): &(Block, Time, Diff)| block.shard as u64)
}

pub(super) fn send(
    output: &mut Output<Time, Updates>,
    capability: &Capability<Time>,
    blocks: impl Iterator<Item = (Block, Diff)>,
) {
    let mut updates: Updates = blocks.map(|(block, diff)| (block, *capability.time(), diff)).collect();
    if !updates.is_empty() {
        output.activate().give(capability, &mut updates);
    }
}
