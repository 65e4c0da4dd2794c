//! `/sparql`: the SPARQL 1.1 Protocol.

use std::sync::Arc;
use std::time::Instant;

use axum::Extension;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use n3flow_engine::Error;
use n3flow_engine::database::Update;
use n3flow_engine::query::{evaluate, parse_query};
use oxrdf::NamedNode;
use spargebra::SparqlParser;
use spargebra::algebra::QueryDataset;
use tokio::sync::OwnedSemaphorePermit;

use super::{RouteResult, Shared};
use crate::blocking::blocking;
use crate::guard::Permission;
use crate::refusal::Refusal;
use crate::request::{Parameters, Payload, host};
use crate::sparql::{describe, limits, respond};
use crate::state::Daemon;

pub(super) async fn get(daemon: Shared, headers: HeaderMap, parameters: Parameters) -> RouteResult {
    if parameters.allow(&[]).is_ok() {
        let host = host(&headers).map_or_else(|| daemon.settings.address.to_string(), |host| host.to_string());
        return describe(&format!("http://{host}/sparql"), &headers);
    }
    if !parameters.all("update").is_empty() {
        return Err(Refusal::request("an update must be sent with POST"));
    }
    query(daemon.0, headers, &parameters).await
}

pub(super) async fn post(
    daemon: Shared,
    Extension(permission): Extension<Permission>,
    headers: HeaderMap,
    mut parameters: Parameters,
    mut payload: Payload,
) -> RouteResult {
    let text = std::mem::take(&mut payload.text);
    match payload.content_type.essence.as_str() {
        "application/x-www-form-urlencoded" => parameters.extend(&text)?,
        "application/sparql-query" => parameters.push("query", text),
        "application/sparql-update" => parameters.push("update", text),
        _ => return Err(Refusal::unsupported("application/sparql-query, application/sparql-update or that of a form")),
    }
    match parameters.one("update")? {
        None => query(daemon.0, headers, &parameters).await,
        Some(_) if !parameters.all("query").is_empty() => Err(Refusal::request("send a query or an update, not both")),
        Some(text) => {
            permission.require(Permission::Write)?;
            update(daemon.0, text.to_owned(), &parameters).await
        }
    }
}

/// The graphs that the protocol names, if it names any.
fn dataset(parameters: &Parameters, keys: [&str; 2]) -> Result<Option<QueryDataset>, Refusal> {
    let iri = |iri| NamedNode::new(iri).map_err(|error| Refusal::request(format!("a graph is not an IRI: {error}")));
    let [default, named] = keys.map(|key| parameters.all(key).into_iter().map(iri).collect::<Result<Vec<_>, _>>());
    let (default, named) = (default?, named?);
    Ok((default.len() + named.len() > 0).then_some(QueryDataset { default, named: Some(named) }))
}

fn parser(daemon: &Daemon) -> SparqlParser {
    let prefixes = daemon.prefixes.get().into_iter().flatten().map(|(name, iri)| (name.as_str(), iri.as_str()));
    n3flow_engine::query::parser(&format!("http://{}/sparql", daemon.settings.address), prefixes)
}

/// The text of a request is no file, so its place is only a line and a column.
fn refusal(error: Error) -> Refusal {
    match error.place() {
        Some(place) => Refusal::syntax_at(error.message(), place.line(), place.column()),
        None => error.into(),
    }
}

async fn permit(daemon: &Daemon) -> Result<OwnedSemaphorePermit, Refusal> {
    let permit = tokio::time::timeout(daemon.settings.query_timeout, daemon.queries.clone().acquire_owned()).await;
    permit.ok().and_then(Result::ok).ok_or_else(|| Refusal::busy("too many queries are running"))
}

async fn query(daemon: Arc<Daemon>, headers: HeaderMap, parameters: &Parameters) -> RouteResult {
    let text = parameters.one("query")?.ok_or_else(|| Refusal::request("there is no `query`"))?.to_owned();
    let graphs = dataset(parameters, ["default-graph-uri", "named-graph-uri"])?;
    daemon.query_snapshot().await?;
    let permit = permit(&daemon).await?;
    let (snapshot, frozen) = daemon.query_snapshot().await?;
    blocking(move || {
        let (_held, began) = ((permit, frozen), Instant::now());
        let (query, tx) = (parse_query(parser(&daemon), &text).map_err(refusal)?, snapshot.tx());
        let answer = evaluate(query, graphs, snapshot, &limits(&daemon.settings), |it| respond(it, tx, &headers));
        daemon.metrics.querying.observe(began.elapsed().as_secs_f64());
        answer
    })
    .await
}

async fn update(daemon: Arc<Daemon>, text: String, parameters: &Parameters) -> RouteResult {
    let graphs = dataset(parameters, ["using-graph-uri", "using-named-graph-uri"])?;
    let (permit, shared) = (permit(&daemon).await?, daemon.clone());
    let update = blocking(move || (Update::parse(parser(&shared), &text, graphs).map_err(refusal), permit).0).await?;
    if update.matches_patterns() {
        daemon.snapshot().await?;
    }
    let limits = limits(&daemon.settings);
    Ok(daemon
        .write(move |transaction| Ok(transaction.update(update, &limits).map(|()| StatusCode::OK)?))
        .await?
        .into_response())
}
