//! The writes that request handlers submit, and the response to a write.

mod reply;

use axum::body::Bytes;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use n3flow_engine::database::{Answer, PreparedWrite, WriteTransaction};
use n3flow_engine::{Changes, pipeline};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

pub(crate) use self::reply::ClientReply;
use crate::receipt::Claim;
use crate::refusal::Refusal;
use crate::{json, media};

/// It is called again if its transaction has had to make way.
type Edit = Box<dyn Fn(&mut WriteTransaction) -> Result<StatusCode, Refusal> + Send>;

/// One transaction.
pub(crate) enum Update {
    /// Known in advance, so it may share a window with the writes next to it in the queue.
    Prepared(PreparedWrite),
    /// Reads the database between its steps, so it runs alone.
    Edit(Edit),
}

impl Update {
    pub(crate) fn as_write(&self) -> Option<&PreparedWrite> {
        if let Self::Prepared(write) = self { Some(write) } else { None }
    }
}

/// The response to a committed transaction.
#[derive(Clone)]
pub(crate) struct WriteResponse {
    status: StatusCode,
    tx: u64,
    /// A line of the stream protocol.
    answer: Bytes,
    warnings: Vec<String>,
    /// Whether it is that of a tick that has changed nothing, which is no transaction.
    pub(crate) is_quiet: bool,
}

impl WriteResponse {
    pub(crate) fn new(status: StatusCode, changes: &Changes, warnings: Vec<String>) -> Self {
        let mut answer = Vec::new();
        // Writing to memory does not fail.
        _ = changes.write_json(&mut answer);
        Self {
            status,
            tx: changes.tx(),
            answer: answer.into_boxed_slice().into(),
            is_quiet: pipeline::is_quiet(changes),
            warnings,
        }
    }

    /// What the feed keeps of it.
    pub(crate) fn to_answer(&self, claim: Option<&Claim>) -> Answer {
        let receipt = claim.map(|claim| claim.receipt(self.clone().into_response(), &self.answer));
        Answer { tx: self.tx, text: Some(self.answer.clone()), receipt }
    }
}

/// An answer as its own client gets it. The rows are copied verbatim from the answer that subscribers get.
#[derive(Deserialize, Serialize)]
struct AnswerWithWarnings<'a> {
    tx: u64,
    #[serde(borrow)]
    added: &'a RawValue,
    #[serde(borrow)]
    removed: &'a RawValue,
    #[serde(borrow, default, skip_serializing_if = "Option::is_none")]
    stale: Option<&'a RawValue>,
    #[serde(default)]
    warnings: Vec<String>,
}

impl IntoResponse for WriteResponse {
    fn into_response(self) -> Response {
        let mut body = self.answer;
        if !self.warnings.is_empty()
            && let Ok(answer) = serde_json::from_slice(&body)
        {
            body = json::to_line(&AnswerWithWarnings { warnings: self.warnings, ..answer }).into();
        }
        (self.status, media::response_at(media::JSON, self.tx, body)).into_response()
    }
}
