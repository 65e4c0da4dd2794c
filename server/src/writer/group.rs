//! The transactions that share a write to the disk, and their answers.

use std::time::Instant;

use axum::body::Bytes;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use n3flow_engine::Changes;
use n3flow_engine::daemon::Live;
use tokio::sync::oneshot;

use crate::media;
use crate::refusal::Refusal;
use crate::state::Daemon;

pub(crate) type Reply = oneshot::Sender<Result<Written, Refusal>>;

/// The answer to a transaction.
pub(crate) struct Written {
    status: StatusCode,
    tx: u64,
    /// A line of the stream protocol.
    answer: Bytes,
    warnings: Vec<String>,
}

impl Written {
    pub(super) fn new(status: StatusCode, changes: &Changes, warnings: Vec<String>) -> Self {
        let mut answer = Vec::new();
        // Writing to memory does not fail.
        _ = changes.write_json(&mut answer);
        Self { status, tx: changes.tx(), answer: answer.into_boxed_slice().into(), warnings }
    }
}

impl IntoResponse for Written {
    fn into_response(self) -> Response {
        let mut body = self.answer;
        if let Some(open) = body.strip_suffix(b"}\n").filter(|_| !self.warnings.is_empty()) {
            let warnings = format!(", \"warnings\": {}}}\n", serde_json::Value::from(self.warnings));
            body = [open, warnings.as_bytes()].concat().into();
        }
        (self.status, media::labelled(media::JSON, self.tx, body)).into_response()
    }
}

/// Outcomes that wait for the disk. Refusals wait too, since a transaction before them may be their cause.
#[derive(Default)]
pub(super) struct Group(Vec<(Result<Written, Refusal>, Reply)>);

impl Group {
    pub(super) fn push(&mut self, outcome: Result<Written, Refusal>, reply: Reply) {
        self.0.push((outcome, reply));
    }

    /// Waits for the disk, shows the new state to queries and subscribers, and answers.
    pub(super) fn commit(mut self, daemon: &Daemon, live: &mut Live) {
        if self.0.is_empty() {
            return;
        }
        let (began, was_failing) = (Instant::now(), live.store_is_failing());
        let accepted = self.0.iter().flat_map(|(outcome, _)| outcome);
        let answers: Vec<_> = accepted.map(|written| written.answer.clone()).collect();
        match live.save() {
            Ok(()) if answers.is_empty() => {}
            Ok(()) => {
                daemon.metrics.saving.observe(began.elapsed());
                let outdated = std::mem::replace(&mut *daemon.published.lock(), live.snapshot());
                drop(outdated);
                daemon.feed.publish(live.tx(), answers);
                if was_failing {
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
        daemon.metrics.describe(live);
        for (outcome, reply) in self.0 {
            daemon.metrics.count_transaction(outcome.is_ok());
            _ = reply.send(outcome);
        }
    }
}
