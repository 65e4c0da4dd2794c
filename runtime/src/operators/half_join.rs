//! The half join: runs each change through the pipelines that start from its table.
//!
//! Changes wait until every index has this round's entries. They then probe the indexes without being arranged
//! themselves. A binding whose next key lies with another worker goes round the inner loop to it.

use std::rc::Rc;

use differential_dataflow::AsCollection;
use timely::dataflow::operators::Capability;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::operate::FrontierInterest;
use timely::scheduling::Activator;

use super::joins::Joins;
use super::streams::{Blocks, StateCell, Time, level_of, send, to_shard};
use crate::block::Port;
use crate::worker_state::Budget;

/// The derivations, the bindings for other workers, and a way to schedule the operator.
pub(crate) fn half_join<'scope>(
    changes: Blocks<'scope>,
    bindings: Blocks<'scope>,
    cell: &StateCell,
) -> (Blocks<'scope>, Blocks<'scope>, Activator) {
    let (cell, scope) = (Rc::clone(cell), changes.scope());
    let mut builder = OperatorBuilder::new("HalfJoin".to_owned(), scope);
    let activator = scope.activator_for(builder.operator_info().address);
    let waker = activator.clone();
    let mut inputs = [changes, bindings].map(|input| builder.new_input(input.inner, to_shard()));
    builder.set_notify_for(0, FrontierInterest::IfCapability);
    builder.set_notify_for(1, FrontierInterest::Never);
    let (mut derivations, derivations_stream) = builder.new_output();
    let (mut onward, onward_stream) = builder.new_output();
    builder.build(move |_| {
        let mut held: Option<[Capability<Time>; 2]> = None;
        // The time of the round, while its index entries may still be on their way.
        let mut waits_for: Option<Time> = None;
        let mut joins = Joins::default();
        move |frontiers| {
            let mut cell = cell.borrow_mut();
            let Some(state) = cell.as_mut() else { return };
            for (number, input) in inputs.iter_mut().enumerate() {
                input.for_each(|stamp, updates| {
                    let time = *stamp.stamp().iter().next().expect("a stamped message");
                    // A worker with nothing due in a round learns of the round here.
                    if let (Budget::UpTo { .. }, Some(level)) = (state.budget, level_of(time)) {
                        state.round.begin(level);
                    }
                    updates.drain(..).for_each(|(block, _, diff)| joins.receive(state, block, diff));
                    if joins.is_idle() {
                        return;
                    }
                    if held.as_ref().is_none_or(|held| time.inner < held[0].time().inner) {
                        held = Some([0, 1].map(|port| stamp.delayed(&time, port)));
                    }
                    waits_for = waits_for.or((number == 0).then_some(time));
                });
            }
            waits_for = waits_for.filter(|time| frontiers[0].less_equal(time));
            let Some(capabilities) = held.as_ref().filter(|_| waits_for.is_none()) else { return };
            joins.advance(state);
            if state.output.exceeded.is_some() && matches!(state.budget, Budget::UpTo { .. }) {
                joins.outbox.derivations.broadcast(Port::Pause, 1, state.shards.len());
            }
            send(&mut derivations, &capabilities[0], joins.outbox.derivations.drain());
            send(&mut onward, &capabilities[1], joins.outbox.bindings.drain());
            if joins.is_idle() { held = None } else { activator.activate() }
        }
    });
    (derivations_stream.as_collection(), onward_stream.as_collection(), waker)
}
