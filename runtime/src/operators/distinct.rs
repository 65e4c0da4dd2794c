//! `distinct`: from derivations, however many, to the facts that come to hold or cease to.
//!
//! Derivations are counted as they arrive. A worker holds a capability for the lowest level at which it has facts that
//! are due, and decides them when the frontier says that every derivation for that level is in. So the workers go from
//! level to level without the driver. One that needs the driver sends `Pause` to all of them, and since that message
//! holds the frontier back, none can begin a later round without having seen it.

use std::rc::Rc;

use differential_dataflow::AsCollection;
use n3flow_compiler::Level;
use timely::dataflow::operators::Capability;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::operate::FrontierInterest;

use super::rounds::Rounds;
use super::streams::{Blocks, StateCell, Time, level_of, send, time_of, to_shard};
use crate::block::{Block, Port};
use crate::worker_state::{Budget, WorkerState};

/// The numbers of the operator's outputs.
const CHANGES: usize = 0;
const WATCHED: usize = 1;
const PAUSES: usize = 2;

/// The changes for the half join, the changes that the driver watches, and the pauses to feed back.
pub(crate) fn distinct<'scope>(derivations: Blocks<'scope>, cell: &StateCell) -> [Blocks<'scope>; 3] {
    let cell = Rc::clone(cell);
    let mut builder = OperatorBuilder::new("Distinct".to_owned(), derivations.scope());
    let mut input = builder.new_input(derivations.inner, to_shard());
    builder.set_notify_for(0, FrontierInterest::IfCapability);
    let (mut changes, changes_stream) = builder.new_output();
    let (mut watched, watched_stream) = builder.new_output();
    let (mut pauses, pauses_stream) = builder.new_output();
    builder.build(move |_| {
        let mut held: Option<[Capability<Time>; 3]> = None;
        // The time of the latest slice's first pause.
        let mut paused: Option<Time> = None;
        let mut rounds = Rounds::default();
        move |frontiers| {
            let mut cell = cell.borrow_mut();
            let Some(state) = cell.as_mut() else { return };
            let shards = state.shards.len();
            let pause = || (0..shards).map(|shard| (Block::signal(shard, Port::Pause), 1));
            input.for_each(|stamp, updates| {
                let time = *stamp.stamp().iter().next().expect("a stamped message");
                let (mut begins, was_paused) = (false, paused.is_some_and(|paused| paused.outer == time.outer));
                for (block, _, diff) in updates.drain(..) {
                    match block.port {
                        Port::Begin => begins = true,
                        Port::Pause => paused = paused.filter(|_| was_paused).into_iter().chain([time]).min(),
                        _ => rounds.receive(state, block, diff),
                    }
                }
                if !rounds.changes.is_empty() {
                    send(&mut changes, &stamp.delayed(&time, CHANGES), rounds.changes.drain());
                }
                let next = match state.budget {
                    Budget::InputOnly => None,
                    Budget::Round(level) => begins.then_some(level),
                    Budget::UpTo { .. } => state.next_level().filter(|level| Some(*level) > level_of(time)),
                };
                let Some(level) = next.filter(|level| may_run(time_of(time.outer, *level), paused)) else { return };
                if matches!(state.budget, Budget::UpTo { .. }) && state.needs_planning(level) {
                    send(&mut pauses, &stamp.delayed(&time, PAUSES), pause());
                }
                let start = time_of(time.outer, level);
                if held.as_ref().is_none_or(|held| start < *held[0].time()) {
                    held = Some([CHANGES, WATCHED, PAUSES].map(|port| stamp.delayed(&start, port)));
                }
            });
            state.publish_bytes();
            held.take_if(|held| !may_run(*held[0].time(), paused));
            let Some(capabilities) = held.take_if(|held| !frontiers[0].less_than(held[0].time())) else { return };
            let time = *capabilities[0].time();
            let level = level_of(time).expect("the time of a round");
            if let Budget::UpTo { .. } = state.budget {
                state.round.begin(level);
            }
            let changes_before = state.output.changes;
            let saw_control = rounds.run(state);
            send(&mut changes, &capabilities[CHANGES], rounds.changes.drain());
            send(&mut watched, &capabilities[WATCHED], rounds.watched.drain());
            let Budget::UpTo { rounds: most, least_changes } = state.budget else { return };
            let is_small = state.output.changes - changes_before < least_changes;
            if saw_control || is_small || state.output.work.rounds >= most || needs_driver(state, level) {
                send(&mut pauses, &capabilities[PAUSES], pause());
            } else if let Some(next) = state.next_level() {
                held = Some(capabilities.map(|capability| capability.delayed(&time_of(time.outer, next))));
            }
        }
    });
    [changes_stream, watched_stream, pauses_stream].map(AsCollection::as_collection)
}

/// Whether a round may begin at this time, given the time of the latest pause.
fn may_run(start: Time, paused: Option<Time>) -> bool {
    paused.is_none_or(|paused| paused.outer != start.outer || start.inner < paused.inner)
}

/// Whether, after the round at this level, the driver has to look before another may begin.
fn needs_driver(state: &WorkerState, level: Level) -> bool {
    let is_unplanned = state.next_level().is_some_and(|next| state.needs_planning(next));
    is_unplanned || state.output.exceeded.is_some() || state.context.is_halted() || level.round() > Level::MAX_ROUND
}
