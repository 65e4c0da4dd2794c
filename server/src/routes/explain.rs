//! `GET /explain`: why a fact holds, or why it doesn't.

use axum::http::HeaderMap;
use n3flow_engine::ExplanationFormat;
use n3flow_engine::database::Database;

use super::{RouteResult, Shared};
use crate::media;
use crate::refusal::Refusal;
use crate::request::Parameters;

/// Each format's media type, and its name on the command line.
const FORMATS: [(&str, (&str, ExplanationFormat)); 5] = [
    (media::JSON, ("json", ExplanationFormat::Json)),
    ("text/plain; charset=utf-8", ("text", ExplanationFormat::Text)),
    ("text/plain; charset=utf-8", ("brief", ExplanationFormat::Brief)),
    ("text/vnd.graphviz; charset=utf-8", ("dot", ExplanationFormat::Dot)),
    (media::N3.0, ("n3", ExplanationFormat::N3)),
];

pub(super) async fn get(daemon: Shared, headers: HeaderMap, parameters: Parameters) -> RouteResult {
    parameters.allow(&["fact", "why-not", "format"])?;
    let (fact, must_hold) = match (parameters.one("fact")?, parameters.one("why-not")?) {
        (Some(fact), None) => (fact.to_owned(), true),
        (None, Some(fact)) => (fact.to_owned(), false),
        _ => return Err(Refusal::request("name one triple, with ?fact= or ?why-not=")),
    };
    let (media_type, (_, format)) = match parameters.one("format")? {
        None => media::negotiate(&headers, &FORMATS)?,
        Some(wanted) => (FORMATS.into_iter().find(|(_, (name, _))| *name == wanted))
            .ok_or_else(|| Refusal::request("`format` must be json, text, brief, dot or n3"))?,
    };
    // The search must run on the writer thread. Formatting is cheap by comparison, so it runs there too.
    let explain = move |database: &mut Database| {
        let (explanation, mut text) = (database.reasoner().explain(&fact)?, Vec::new());
        if must_hold && !explanation.holds() {
            return Err(Refusal::not_found("the fact does not hold; ?why-not= shows which premises fail"));
        }
        explanation.write(&mut text, format).map_err(|_| Refusal::failed())?;
        Ok(media::response_at(media_type, database.tx(), text))
    };
    daemon.read(explain).await?
}
