//! Follows a client's write on the writer thread, and turns its outcome into a response.

use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use n3flow_engine::database::{Answer, WriteOutcome};
use n3flow_engine::serving::{Reply, Write};
use n3flow_engine::{Error, ErrorKind, pipeline};
use n3flow_model::internal::*;
use parking_lot::Mutex;
use tokio::sync::oneshot;

use super::{Update, WriteResponse};
use crate::metrics::Metrics;
use crate::receipt::{Claim, take_claim};
use crate::refusal::Refusal;
use crate::warnings::{Collected, Warnings};

type Outcome = Result<WriteResponse, Refusal>;

pub(crate) struct ClientReply {
    sender: oneshot::Sender<Outcome>,
    metrics: Arc<Metrics>,
    warnings: Warnings,
    /// Present if the request has an `Idempotency-Key`.
    claim: Option<Claim>,
    /// What the latest attempt at an [`Update::Edit`] has returned.
    verdict: Arc<Mutex<Option<Result<StatusCode, Refusal>>>>,
    collected: Option<Collected>,
    outcome: Option<Outcome>,
}

impl ClientReply {
    /// The write for the handle, its reply, and where the response arrives.
    pub(crate) fn of(
        update: Update,
        metrics: Arc<Metrics>,
        warnings: Warnings,
    ) -> (Write, Box<Self>, oneshot::Receiver<Outcome>) {
        let ((sender, response), verdict) = (oneshot::channel(), Arc::new(Mutex::new(None)));
        let noted = Arc::clone(&verdict);
        let write = match update {
            Update::Prepared(write) => Write::Prepared(write),
            Update::Edit(edit) => Write::Edit(Box::new(move |transaction| {
                let verdict = edit(transaction);
                let is_accepted = verdict.is_ok();
                *noted.lock() = Some(verdict);
                if is_accepted { Ok(()) } else { Err(Error::new(ErrorKind::Request, "the route refuses the write")) }
            })),
        };
        let reply = Self { sender, metrics, warnings, claim: take_claim(), verdict, collected: None, outcome: None };
        (write, Box::new(reply), response)
    }
}

impl Reply for ClientReply {
    fn attempted(&mut self) {
        self.collected = Some(self.warnings.take());
    }

    fn applied(&mut self, outcome: &WriteOutcome, took: Duration) -> Option<Answer> {
        if !outcome.changes().is_some_and(pipeline::is_quiet) {
            self.metrics.reasoning.observe(took.as_secs_f64());
        }
        let warnings = self.collected.take().map(|it| it.report(&self.metrics)).unwrap_or_default();
        let outcome = match (self.verdict.lock().take().transpose(), outcome) {
            (Err(refusal), _) => Err(refusal),
            (Ok(status), WriteOutcome::Changed(it)) => {
                Ok(WriteResponse::new(status.unwrap_or(StatusCode::OK), it, warnings))
            }
            (_, WriteOutcome::Created(changes)) => Ok(WriteResponse::new(StatusCode::CREATED, changes, warnings)),
            (_, WriteOutcome::NoSuchGraph) => Err(Refusal::no_such_graph()),
            (_, WriteOutcome::Refused(error)) => Err(error.clone().into()),
        };
        let written = self.outcome.insert(outcome).as_ref().ok().filter(|written| !written.is_quiet)?;
        Some(written.to_answer(self.claim.as_ref()))
    }

    fn send(self: Box<Self>, saved: Result<WriteOutcome, Error>) {
        let Self { sender, metrics, outcome, claim: _claim, .. } = *self;
        let was_applied = outcome.is_some();
        let outcome = saved.map_err(Refusal::from).and_then(|_| outcome.unwrap_or_else(|| Err(Refusal::failed())));
        if was_applied && !outcome.as_ref().is_ok_and(|written| written.is_quiet) {
            metrics.count_transaction(outcome.is_ok());
        }
        _ = sender.send(outcome);
    }
}
