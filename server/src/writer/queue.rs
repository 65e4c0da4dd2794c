//! The commands that the writer thread has received, and how it applies the updates among them.

use std::collections::VecDeque;
use std::time::Instant;

use axum::http::StatusCode;
use n3flow_engine::database::{Database, WriteOutcome};

use super::group::Group;
use crate::command::{Read, Reply, Update, WriteResponse, WriterCommand};
use crate::metrics::Metrics;
use crate::refusal::Refusal;
use crate::warnings::Warnings;

#[derive(Default)]
pub(super) struct Queue {
    updates: VecDeque<(Update, Reply)>,
    pub(super) reads: Vec<Read>,
}

impl Extend<WriterCommand> for Queue {
    fn extend<T: IntoIterator<Item = WriterCommand>>(&mut self, commands: T) {
        for command in commands {
            match command {
                WriterCommand::Update(update, reply) => self.updates.push_back((update, reply)),
                WriterCommand::Read(read) => self.reads.push(read),
            }
        }
    }
}

impl Queue {
    pub(super) fn len(&self) -> usize {
        self.updates.len() + self.reads.len()
    }

    pub(super) fn has_updates(&self) -> bool {
        !self.updates.is_empty()
    }

    /// Applies the next window of updates, or a single update that must run alone, and adds the outcomes to `group`.
    pub(super) fn apply_next(
        &mut self,
        database: &mut Database,
        group: &mut Group,
        warnings: &Warnings,
        metrics: &Metrics,
    ) {
        let began = Instant::now();
        if let Some((Update::Edit(edit), reply)) = self.updates.pop_front_if(|(first, _)| first.as_write().is_none()) {
            let mut status = StatusCode::OK;
            let changes = database.write(|transaction| edit(transaction).map(|chosen| status = chosen));
            metrics.reasoning.observe(began.elapsed().as_secs_f64());
            let warnings = warnings.take(metrics);
            return group.push(changes.map(|changes| WriteResponse::new(status, &changes, warnings)), reply);
        }
        let mut outcomes = Vec::new();
        // On a full disk each write is saved alone, so that a drop doesn't fail with the put beside it.
        let most = if database.store_is_failing() { 1 } else { usize::MAX };
        let writes = self.updates.iter().take(most).map_while(|(update, _)| update.as_write());
        database.write_next(writes, |outcome| outcomes.push((outcome, warnings.take(metrics))));
        let share = began.elapsed() / outcomes.len().max(1) as u32;
        for ((_, reply), (outcome, warnings)) in self.updates.drain(..outcomes.len()).zip(outcomes) {
            metrics.reasoning.observe(share.as_secs_f64());
            let answer = match outcome {
                WriteOutcome::Changed(changes) => Ok(WriteResponse::new(StatusCode::OK, &changes, warnings)),
                WriteOutcome::Created(changes) => Ok(WriteResponse::new(StatusCode::CREATED, &changes, warnings)),
                WriteOutcome::NoSuchGraph => Err(Refusal::no_such_graph()),
                WriteOutcome::Refused(error) => Err(error.into()),
            };
            group.push(answer, reply);
        }
    }
}
