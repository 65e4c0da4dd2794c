//! The commands that the writer thread has received, and how it applies the updates among them.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use crossbeam_channel::Receiver;
use n3flow_engine::database::{Database, Postponed, WriteOutcome};
use n3flow_engine::{Changes, pipeline};

use super::fetching::Fetcher;
use super::group::Group;
use crate::command::{Read, Reply, Update, WriteResponse, WriterCommand};
use crate::refusal::Refusal;
use crate::state::Daemon;
use crate::warnings::{Collected, Warnings};

type Outcome = Result<(StatusCode, Changes), Refusal>;

#[derive(Default)]
pub(super) struct Queue {
    updates: VecDeque<(Update, Reply)>,
    reads: Vec<Read>,
    fetcher: Fetcher,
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

    /// Runs the reads that have been sent so far. Every write must be saved.
    pub(super) fn serve_reads(&mut self, commands: &Receiver<WriterCommand>, daemon: &Daemon, database: &mut Database) {
        daemon.readers.note_served();
        self.extend(commands.try_iter());
        daemon.taken_commands.store(self.len(), Relaxed);
        for read in self.reads.drain(..) {
            database.sweep_if_due();
            read(database);
        }
    }

    /// Applies the next window of updates, or a single update that must run alone, and adds the outcomes to `group`.
    ///
    /// If the update has had to make way for readers, it stays first in the queue, and the time that it has lost is returned.
    pub(super) fn apply_next(
        &mut self,
        database: &mut Database,
        group: &mut Group,
        warnings: &Warnings,
        daemon: &Daemon,
    ) -> Option<Duration> {
        let (began, prefetch) = (Instant::now(), std::mem::take(&mut self.updates.front_mut()?.1.prefetch));
        match database.scheduler().attempt(prefetch, |database| self.attempt(database, warnings)) {
            Ok(outcomes) => {
                let share = began.elapsed() / outcomes.len().max(1) as u32;
                for ((_, reply), (outcome, warnings)) in self.updates.drain(..outcomes.len()).zip(outcomes) {
                    if !outcome.as_ref().is_ok_and(|(_, changes)| pipeline::is_quiet(changes)) {
                        daemon.metrics.reasoning.observe(share.as_secs_f64());
                    }
                    let warnings = warnings.report(&daemon.metrics);
                    group.push(outcome.map(|(status, changes)| WriteResponse::new(status, &changes, warnings)), reply);
                }
            }
            Err(Postponed::Preempted(prefetch)) => {
                self.updates[0].1.prefetch = prefetch;
                return Some(began.elapsed());
            }
            Err(Postponed::LacksDocuments(prefetch)) => {
                let (update, reply) = self.updates.pop_front()?;
                self.fetcher.start(daemon, database, (update, Reply { prefetch, ..reply }), began.elapsed());
            }
        }
        daemon.readers.thaw();
        None
    }

    /// The outcomes of the first updates.
    fn attempt(&self, database: &mut Database, warnings: &Warnings) -> Vec<(Outcome, Collected)> {
        if let Some((Update::Edit(edit), _)) = self.updates.front() {
            let mut status = StatusCode::OK;
            let changes = database.write(|transaction| edit(transaction).map(|chosen| status = chosen));
            return vec![(changes.map(|changes| (status, changes)), warnings.take())];
        }
        let mut outcomes = Vec::new();
        // On a full disk each write is saved alone, so that a drop doesn't fail with the put beside it.
        let most = if database.store_is_failing() { 1 } else { usize::MAX };
        let writes = self.updates.iter().take(most).map_while(|(update, _)| update.as_write());
        database.write_next(writes, |outcome| {
            let outcome = match outcome {
                WriteOutcome::Changed(changes) => Ok((StatusCode::OK, changes)),
                WriteOutcome::Created(changes) => Ok((StatusCode::CREATED, changes)),
                WriteOutcome::NoSuchGraph => Err(Refusal::no_such_graph()),
                WriteOutcome::Refused(error) => Err(error.into()),
            };
            outcomes.push((outcome, warnings.take()));
        });
        outcomes
    }
}
