//! Runs small rounds on the calling thread, which is lent every shard.
//!
//! Such a thread has nobody to wait for. Waking the workers and tracking progress round the loop would cost several
//! times what the round does, so it calls the work of the two operators in turn, without the dataflow.

use n3flow_compiler::Level;

use super::joins::Joins;
use super::rounds::Rounds;
use crate::block::Port;
use crate::worker_state::WorkerState;

/// How far a [`LocalRunner`] may go before it returns to the driver.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LocalBudget {
    /// Whether the driver has planned the first round, and has chosen to run it here.
    pub(crate) is_prepared: bool,
    pub(crate) rounds: u64,
    /// The most changes, in all rounds together.
    pub(crate) changes: usize,
    /// The number of changes from which a round belongs to the worker threads.
    pub(crate) parallel_from: usize,
}

#[derive(Default)]
pub(crate) struct LocalRunner {
    rounds: Rounds,
    joins: Joins,
}

impl LocalRunner {
    /// Takes the state's input, and runs rounds until none is due or something needs the driver.
    pub(crate) fn run(&mut self, state: &mut WorkerState, budget: LocalBudget) {
        for (block, diff) in std::mem::take(&mut state.input) {
            self.rounds.receive(state, block, diff);
        }
        self.join(state);
        let most_changes = state.output.changes + budget.changes;
        for round in 0..budget.rounds {
            let Some(level) = state.next_level() else { break };
            let is_approved = round == 0 && budget.is_prepared;
            if !is_approved && (state.needs_planning(level) || state.due_count(level) >= budget.parallel_from) {
                break;
            }
            state.round.begin(level);
            let saw_control = self.rounds.run(state);
            self.join(state);
            state.end_round();
            let is_over = state.output.changes > most_changes || level.round() > Level::MAX_ROUND;
            if is_over || saw_control || state.output.exceeded.is_some() {
                break;
            }
        }
        state.output.watched.extend(self.rounds.watched.drain());
        state.publish_bytes();
    }

    /// Runs the waiting changes through their pipelines, and counts what they derive.
    fn join(&mut self, state: &mut WorkerState) {
        self.rounds.changes.drain().for_each(|(block, diff)| self.joins.receive(state, block, diff));
        while !self.joins.is_idle() {
            self.joins.advance(state);
            self.joins.outbox.derivations.drain_rows(|shard, port, rows, diff| {
                if let Port::Table(relation) = port {
                    state.support(shard, relation, rows, diff);
                }
            });
            if !self.joins.is_idle() {
                state.publish_bytes();
            }
        }
    }
}
