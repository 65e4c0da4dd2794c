//! The jobs that the reasoner's thread has taken up, and how it applies them.

use std::collections::VecDeque;
use std::time::Instant;

use axum::http::StatusCode;
use n3flow_engine::daemon::{Draft, Live, Outcome, Write};

use super::group::{Group, Reply, Written};
use crate::metrics::Metrics;
use crate::refusal::Refusal;
use crate::warnings::Warnings;

type Edit = Box<dyn FnOnce(&mut Draft) -> Result<StatusCode, Refusal> + Send>;
type Look = Box<dyn FnOnce(&mut Live) + Send>;

pub(crate) enum Job {
    Update(Update, Reply),
    Read(Look),
}

/// One transaction.
pub(crate) enum Update {
    /// It may share a window with its neighbours.
    Write(Write),
    /// It reads the state as it goes, and so runs alone.
    Edit(Edit),
}

#[derive(Default)]
pub(super) struct Queue {
    updates: VecDeque<(Update, Reply)>,
    pub(super) reads: Vec<Look>,
}

impl Extend<Job> for Queue {
    fn extend<T: IntoIterator<Item = Job>>(&mut self, jobs: T) {
        for job in jobs {
            match job {
                Job::Update(update, reply) => self.updates.push_back((update, reply)),
                Job::Read(look) => self.reads.push(look),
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

    /// Applies the next window of updates, or else the first, and moves them to `group`.
    pub(super) fn apply_next(&mut self, live: &mut Live, group: &mut Group, warnings: &Warnings, metrics: &Metrics) {
        let began = Instant::now();
        if let Some((Update::Edit(edit), reply)) = self.updates.pop_front_if(|(first, _)| first.as_write().is_none()) {
            let mut status = StatusCode::OK;
            let changes = live.write(|draft| edit(draft).map(|chosen| status = chosen));
            metrics.reasoning.observe(began.elapsed());
            let warnings = warnings.take(metrics);
            return group.push(changes.map(|changes| Written::new(status, &changes, warnings)), reply);
        }
        let mut outcomes = Vec::new();
        let writes = self.updates.iter().map_while(|(update, _)| update.as_write());
        live.write_next(writes, |outcome| outcomes.push((outcome, warnings.take(metrics))));
        let share = began.elapsed() / outcomes.len().max(1) as u32;
        for ((_, reply), (outcome, warnings)) in self.updates.drain(..outcomes.len()).zip(outcomes) {
            metrics.reasoning.observe(share);
            let answer = match outcome {
                Outcome::Changed(changes) => Ok(Written::new(StatusCode::OK, &changes, warnings)),
                Outcome::Created(changes) => Ok(Written::new(StatusCode::CREATED, &changes, warnings)),
                Outcome::NoSuchGraph => Err(Refusal::no_such_graph()),
                Outcome::Refused(error) => Err(error.into()),
            };
            group.push(answer, reply);
        }
    }
}

impl Update {
    fn as_write(&self) -> Option<&Write> {
        if let Self::Write(write) = self { Some(write) } else { None }
    }
}
