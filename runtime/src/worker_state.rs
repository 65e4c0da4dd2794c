//! What a worker is lent for one slice of work, and hands back afterwards.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use n3flow_compiler::{Level, Relation};
use serde::{Deserialize, Serialize};

use crate::block::{Block, Diff};
use crate::context::Context;
use crate::limits::Limits;
use crate::output::RoundOutput;
use crate::physical_plan::PhysicalPlan;
use crate::round::{Mode, Round};
use crate::state::{Shard, ShardCommand};

/// How many derivations are counted between two looks at the interrupt.
const ROWS_PER_POLL: usize = 1 << 15;

/// How many rounds the workers of the dataflow may run in one slice.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Budget {
    /// None: they only take their input.
    InputOnly,
    /// The one at this level. A load goes round by round, since each round is planned on its own.
    Round(Level),
    /// As many as are due, until one worker needs the driver, has run `rounds`, or has had a round with fewer than
    /// `least_changes`. Small rounds are quicker on the driver's thread.
    UpTo { rounds: u64, least_changes: usize },
}

pub(crate) struct WorkerState {
    pub(crate) context: Arc<Context>,
    pub(crate) plan: Arc<PhysicalPlan>,
    /// A place for every shard, filled for those that this worker holds.
    pub(crate) shards: Vec<Option<Box<Shard>>>,
    pub(crate) input: Vec<(Block, Diff)>,
    pub(crate) budget: Budget,
    pub(crate) limits: Limits,
    pub(crate) round: Round,
    pub(crate) output: RoundOutput,
}

impl WorkerState {
    pub(crate) fn new(context: Context, mode: Mode, shard: impl Fn(usize) -> Option<Shard>) -> Self {
        let shards = (0..context.shard_bytes.len()).map(|number| shard(number).map(Box::new)).collect();
        let (plan, input, output) = Default::default();
        let (budget, limits, round) = (Budget::InputOnly, Limits::NONE, Round::before_first(mode));
        Self { context: Arc::new(context), plan, shards, input, budget, limits, round, output }
    }

    /// A state for each of the first shards, with that shard and a share of the input.
    pub(crate) fn split(&mut self, count: usize) -> Vec<Self> {
        let part = |number: usize| {
            let shards = self.shards.iter_mut().enumerate().map(|(place, shard)| shard.take_if(|_| place == number));
            let (context, plan, shards) = (self.context.clone(), self.plan.clone(), shards.collect());
            let (input, output) = Default::default();
            Self { context, plan, shards, input, budget: self.budget, limits: self.limits, round: self.round, output }
        };
        let mut parts: Vec<Self> = (0..count).map(part).collect();
        self.input.drain(..).for_each(|(block, diff)| parts[block.shard % count].input.push((block, diff)));
        parts
    }

    pub(crate) fn held(&self) -> impl Iterator<Item = &Shard> {
        self.shards.iter().flatten().map(|shard| &**shard)
    }

    pub(crate) fn held_mut(&mut self) -> impl Iterator<Item = &mut Shard> {
        self.shards.iter_mut().flatten().map(|shard| &mut **shard)
    }

    pub(crate) fn shard(&mut self, number: usize) -> &mut Shard {
        self.shards[number].as_mut().expect("a block goes to the worker that holds its shard")
    }

    /// Counts derivations in or out, unless the round is halted. Tables take far more memory for them than blocks do.
    pub(crate) fn support(&mut self, shard: usize, relation: Relation, rows: &[u32], diff: Diff) {
        let round = self.round;
        for batch in rows.chunks(ROWS_PER_POLL * round.mode.row_width(relation)) {
            if self.halt_if_interrupted() {
                return;
            }
            self.shard(shard).support(relation, batch, diff, round);
        }
    }

    /// The lowest level at which a held shard has something to do.
    pub(crate) fn next_level(&self) -> Option<Level> {
        self.held().filter_map(Shard::next_level).min()
    }

    /// About how many changes that level will bring to the held shards.
    pub(crate) fn due_count(&self, level: Level) -> usize {
        self.held().map(|shard| shard.due_count(level)).sum()
    }

    /// Whether the planner has to run before the round at this level.
    pub(crate) fn needs_planning(&self, level: Level) -> bool {
        self.held().flat_map(|shard| shard.changing_tables(level)).any(|table| self.plan.is_unplanned(*table))
    }

    /// Ends the latest round on the held shards.
    pub(crate) fn end_round(&mut self) {
        let round = self.round;
        if round.mode == Mode::Counted && !self.context.is_halted() {
            self.held_mut().for_each(|shard| shard.unmark(round));
        }
        self.round.end();
    }

    /// Has the held shards carry out a command.
    pub(crate) fn execute(&mut self, command: &ShardCommand) {
        let mode = self.round.mode;
        self.held_mut().for_each(|shard| shard.execute(command, mode));
        self.publish_bytes();
    }

    /// Halts the round if the interrupt is raised, and tells whether it is halted.
    #[inline]
    pub(crate) fn halt_if_interrupted(&mut self) -> bool {
        if self.context.interrupt.is_raised() {
            self.output.exceeded = self.context.interrupt.cause().map(Into::into);
            self.context.halted.store(true, Relaxed);
        }
        self.context.is_halted()
    }

    pub(crate) fn publish_bytes(&self) {
        for (shard, bytes) in self.shards.iter().zip(&self.context.shard_bytes) {
            shard.iter().for_each(|shard| bytes.store(shard.bytes(), Relaxed));
        }
    }
}
