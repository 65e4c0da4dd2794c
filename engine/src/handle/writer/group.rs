//! Group commit: saves a group of transactions with one sync, and then sends their replies.

use std::time::{Duration, Instant};

use crate::database::{Answer, Database, WriteOutcome};
use crate::handle::command::{Monitor, Reply};
use crate::handle::shared::Shared;

/// Outcomes that wait for the sync. Refusals wait too, because they may depend on an earlier write that is not yet
/// durable.
#[derive(Default)]
pub(super) struct Group {
    outcomes: Vec<(WriteOutcome, Box<dyn Reply>)>,
    answers: Vec<Answer>,
}

impl Group {
    pub(super) fn push(&mut self, outcome: WriteOutcome, mut reply: Box<dyn Reply>, took: Duration) {
        self.answers.extend(reply.applied(&outcome, took));
        self.outcomes.push((outcome, reply));
    }

    /// Saves the group, publishes the new state to queries and receivers, and sends the replies.
    pub(super) fn commit(self, shared: &Shared, database: &mut Database, monitor: &dyn Monitor) {
        if self.outcomes.is_empty() {
            return;
        }
        let (began, was_failing) = (Instant::now(), database.store_is_failing());
        let committed = self.outcomes.iter().filter_map(|(outcome, _)| outcome.changes()).filter(|it| !it.is_quiet);
        let saved = database.save_with(&self.answers);
        match &saved {
            Ok(()) if committed.clone().next().is_some() => {
                let took = began.elapsed();
                shared.readers.publication.publish(database);
                shared.receivers.publish(committed);
                monitor.saved(self.answers, took);
                if was_failing && !database.store_is_failing() {
                    tracing::info!("the store takes writes again");
                }
            }
            // A tick that changes no conclusion may still change what queries see.
            Ok(()) if database.has_outdated_snapshot() => shared.readers.publication.publish(database),
            Err(error) if !was_failing => tracing::error!(error = error.message(), "writes are refused"),
            _ => {}
        }
        monitor.inspect(database);
        self.outcomes.into_iter().for_each(|(outcome, reply)| reply.send(saved.clone().map(|()| outcome)));
    }
}
