//! The transactions that share a write to the disk, and their answers.

use std::sync::Arc;
use std::time::Instant;

use axum::body::Bytes;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use n3flow_engine::daemon::{Live, Save, Saved, Snapshot};
use n3flow_engine::{Changes, Error};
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

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Answers all with the disk's error.
    pub(super) fn refuse(mut self, daemon: &Daemon, error: &Error) {
        self.0.iter_mut().for_each(|(outcome, _)| *outcome = Err(error.clone().into()));
        self.answer(daemon);
    }

    fn answers(&self) -> Vec<Bytes> {
        self.0.iter().flat_map(|(outcome, _)| outcome).map(|written| written.answer.clone()).collect()
    }

    fn answer(self, daemon: &Daemon) {
        for (outcome, reply) in self.0 {
            daemon.metrics.count_transaction(outcome.is_ok());
            _ = reply.send(outcome);
        }
    }
}

/// A group on its way to the disk, with the state after its last transaction.
pub(super) struct Commit {
    save: Save,
    group: Group,
    began: Instant,
    tx: u64,
    snapshot: Option<Arc<Snapshot>>,
    sizes: (usize, usize),
}

/// The outcome of a [`Commit`].
pub(super) struct Receipt {
    pub(super) saved: Saved,
    /// The group, if the disk has refused it. It is answered once the reasoner has taken it back.
    pub(super) unanswered: Group,
}

impl Commit {
    pub(super) fn begin(live: &mut Live, group: Group) -> Self {
        let began = Instant::now();
        Self { save: live.begin_save(), group, began, tx: live.tx(), snapshot: live.snapshot(), sizes: live.sizes() }
    }

    pub(super) fn needs_disk(&self) -> bool {
        self.save.needs_disk()
    }

    /// Waits for the disk. If that succeeds, shows the new state to queries and subscribers, and answers the group.
    pub(super) fn run(self, daemon: &Daemon) -> Receipt {
        let Self { save, group, began, tx, snapshot, sizes } = self;
        let saved = save.commit();
        if !saved.is_durable() {
            return Receipt { saved, unanswered: group };
        }
        let answers = group.answers();
        if !answers.is_empty() {
            daemon.metrics.saving.observe(began.elapsed());
            daemon.metrics.describe(sizes, false);
            let outdated = std::mem::replace(&mut *daemon.published.lock(), snapshot);
            drop(outdated);
            daemon.feed.publish(tx, answers);
        }
        group.answer(daemon);
        Receipt { saved, unanswered: Group::default() }
    }
}
