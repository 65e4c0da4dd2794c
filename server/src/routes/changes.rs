//! `POST /changes`: one transaction, as a line of the stream protocol or as an RDF Patch.

use axum::response::IntoResponse;
use n3flow_engine::Transaction;
use n3flow_engine::database::PreparedWrite;

use super::{RouteResult, Shared};
use crate::refusal::Refusal;
use crate::request::{Parameters, Payload};
use crate::{media, patch};

pub(super) async fn post(daemon: Shared, parameters: Parameters, payload: Payload) -> RouteResult {
    parameters.allow(&[])?;
    let transaction = match payload.content_type.essence.as_str() {
        media::JSON => Transaction::from_json(&payload.text)?,
        "application/rdf-patch" | "text/rdf-patch" => patch::read(&payload.text)?,
        _ => return Err(Refusal::unsupported("application/json or application/rdf-patch")),
    };
    Ok(daemon.commit(PreparedWrite::changes(transaction)).await?.into_response())
}
