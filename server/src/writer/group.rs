//! Group commit: saves a group of transactions with one sync, and then sends their responses.

use std::time::Instant;

use n3flow_engine::database::Database;

use crate::command::{Reply, WriteResponse};
use crate::refusal::Refusal;
use crate::state::Daemon;

/// Outcomes that wait for the sync. Refusals wait too, because they may depend on an earlier write that is not yet
/// durable.
#[derive(Default)]
pub(super) struct Group(Vec<(Result<WriteResponse, Refusal>, Reply)>);

impl Group {
    pub(super) fn push(&mut self, outcome: Result<WriteResponse, Refusal>, reply: Reply) {
        self.0.push((outcome, reply));
    }

    /// Saves the group, publishes the new state to queries and subscribers, and replies to the clients.
    pub(super) fn commit(mut self, daemon: &Daemon, database: &mut Database) {
        if self.0.is_empty() {
            return;
        }
        let (began, was_failing) = (Instant::now(), database.store_is_failing());
        let accepted = self.0.iter().filter_map(|(outcome, reply)| Some((outcome.as_ref().ok()?, reply)));
        let has_changed = accepted.clone().next().is_some();
        let accepted = accepted.filter(|(written, _)| !written.is_quiet);
        let answers: Vec<_> = accepted.map(|(written, reply)| written.to_answer(reply.claim.as_ref())).collect();
        match database.save_with(&answers) {
            Ok(()) if !has_changed => {}
            // A tick that changes no conclusion may still change what queries see.
            Ok(()) if answers.is_empty() => *daemon.published.lock() = database.snapshot(),
            Ok(()) => {
                daemon.metrics.saving.observe(began.elapsed().as_secs_f64());
                let outdated = std::mem::replace(&mut *daemon.published.lock(), database.snapshot());
                drop(outdated);
                daemon.feed.publish(answers);
                if was_failing && !database.store_is_failing() {
                    tracing::info!("the store takes writes again");
                }
            }
            Err(error) => {
                if !was_failing {
                    tracing::error!(error = error.message(), "writes are refused");
                }
                self.0.iter_mut().for_each(|(outcome, _)| *outcome = Err(error.clone().into()));
            }
        }
        daemon.metrics.update_from(database);
        for (outcome, reply) in self.0 {
            if !outcome.as_ref().is_ok_and(|written| written.is_quiet) {
                daemon.metrics.count_transaction(outcome.is_ok());
            }
            _ = reply.sender.send(outcome);
        }
    }
}
