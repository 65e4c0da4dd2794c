//! What the driver and the workers of other processes tell each other. Every command gets one reply.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::block::words;
use crate::limits::Limits;
use crate::output::RoundOutput;
use crate::physical_plan::PhysicalPlan;
use crate::query::ShardQuery;
use crate::round::Round;
use crate::state::{NextRound, ShardCommand, SizeChanges};
use crate::values::ValueUpdates;
use crate::worker_state::Budget;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum ControlMessage {
    Command(Box<Command>),
    /// The reply to [`Task::Slice`].
    Report(Box<Report>),
    /// The reply to any other task.
    Words(#[serde(with = "words")] Vec<u32>),
}

/// A task for one worker, after all that it has yet to be told.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Command {
    /// Which evaluator it is from. The first command of an evaluator makes its shard.
    pub(crate) evaluator: u64,
    /// The evaluators that have been dropped.
    pub(crate) dropped: Vec<u64>,
    pub(crate) max_depth: u32,
    pub(crate) profile: bool,
    pub(crate) round: Round,
    /// What the shard has to do first. These wait for the next task, to save a round trip each.
    pub(crate) pending: Vec<ShardCommand>,
    /// Sent to one worker of each process.
    pub(crate) values: Option<ValueUpdates>,
    pub(crate) task: Task,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Task {
    Slice(SliceOrder),
    Query(ShardQuery),
    /// Scan about so many facts for terms in use. The reply is those terms, and then 1 if the scan is complete or else 0.
    ScanRoots(usize),
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SliceOrder {
    /// The plan, if it has changed.
    pub(crate) plan: Option<PhysicalPlan>,
    pub(crate) budget: Budget,
    pub(crate) limits: RemoteLimits,
}

/// The limits that bear on a shard, with no reference to a clock.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct RemoteLimits {
    time: Option<Duration>,
    bytes: usize,
    inventions: u64,
}

impl RemoteLimits {
    /// The limit on memory is for a process, whose workers share it evenly.
    pub(crate) fn new(limits: Limits, workers: usize) -> Self {
        let time = limits.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        Self { time, bytes: limits.bytes / workers, inventions: limits.inventions }
    }

    pub(crate) fn starting_now(self) -> Limits {
        let deadline = self.time.and_then(|time| Instant::now().checked_add(time));
        Limits { deadline, bytes: self.bytes, inventions: self.inventions, ..Limits::NONE }
    }
}

/// What a slice has done to a shard: all that the driver needs for the next one.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Report {
    pub(crate) output: RoundOutput,
    pub(crate) round: Round,
    pub(crate) halted: bool,
    pub(crate) size_changes: SizeChanges,
    pub(crate) next_round: Option<NextRound>,
}
