//! `GET /conclusions`, and the helpers that send a set of facts as a document.

use axum::http::{HeaderMap, HeaderValue};
use axum::response::Response;
use n3flow_engine::database::Database;
use n3flow_engine::{Facts, Syntax};

use super::{RouteResult, Shared};
use crate::filter::Filter;
use crate::media::{self, JSON_LD, N_QUADS, N_TRIPLES, N3, RDF_XML, RIF, TRIG, TRIX, TURTLE};
use crate::refusal::Refusal;
use crate::request::Parameters;
use crate::state::{Daemon, blocking};

/// The header that counts the statements that the chosen syntax cannot express.
pub(super) const LEFT_OUT: &str = "n3flow-left-out";

pub(super) fn document(
    facts: &Facts,
    tx: u64,
    (media_type, syntax): (&'static str, Syntax),
) -> Result<Response, Refusal> {
    let mut text = Vec::new();
    let left_out = facts.write(&mut text, syntax).map_err(|_| Refusal::failed())?;
    let mut response = media::response_at(media_type, tx, text);
    if left_out > 0 {
        response.headers_mut().insert(LEFT_OUT, HeaderValue::from(left_out));
    }
    Ok(response)
}

/// Copies facts on the writer thread, and serialises them on a blocking thread.
pub(super) async fn export<T: Send + 'static, R: Send + 'static>(
    daemon: &Daemon,
    copy: impl FnOnce(&Database) -> T + Send + 'static,
    write: impl FnOnce(T) -> Result<R, Refusal> + Send + 'static,
) -> Result<R, Refusal> {
    let permit = daemon.exports.clone().acquire_owned().await;
    // The permit travels with the copy, so it is held until the copy is freed even if the client disconnects.
    let (facts, permit) = daemon.read(|database| (copy(database), permit)).await?;
    blocking(move || (write(facts), permit).0).await
}

pub(super) async fn conclusions(daemon: Shared, headers: HeaderMap, parameters: Parameters) -> RouteResult {
    parameters.allow(&Filter::PARAMETERS)?;
    let filter = Filter::of(&daemon, &parameters)?;
    let syntaxes = [N3, TRIG, N_QUADS, TURTLE, N_TRIPLES, JSON_LD, RDF_XML, TRIX, RIF];
    let syntaxes = syntaxes.map(|(media_type, syntax)| (media_type, Some(syntax)));
    let (media_type, syntax) = media::negotiate(&headers, &[&syntaxes[..], &[(media::JSON, None)]].concat())?;
    let copy = move |database: &Database| filter.conclusions(database);
    export(&daemon, copy, move |all| {
        if let Some(syntax) = syntax {
            return document(all.added(), all.tx(), (media_type, syntax));
        }
        let mut text = Vec::new();
        all.write_json(&mut text).map_err(|_| Refusal::failed())?;
        Ok(media::response_at(media_type, all.tx(), text))
    })
    .await
}
