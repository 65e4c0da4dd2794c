//! `/store`: the SPARQL 1.1 Graph Store Protocol, over the given graphs.

use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use n3flow_dataset::{Change, TransactionExt};
use n3flow_engine::database::{Database, PreparedWrite, WriteTransaction};
use n3flow_engine::{ErrorKind, Expiry, Facts, Syntax, Transaction};
use oxrdf::BlankNode;

use super::facts::{LEFT_OUT, document, export};
use super::{RouteResult, Shared};
use crate::media::{self, JSON_LD, N_QUADS, N_TRIPLES, N3, RDF_XML, RIF, TRIG, TRIX, TURTLE};
use crate::multipart;
use crate::receipt::with_claim;
use crate::refusal::Refusal;
use crate::request::{Parameters, Payload, host};
use crate::state::Daemon;

/// A graph of up to this many triples is serialised on the writer thread, without queueing behind large exports.
const SMALL_GRAPH: usize = 500;

/// The parameters of a request, and the URL of `/store` as the client knows it. A URL below that is a graph's name.
pub(super) struct Address(Parameters, String);

impl FromRequestParts<Arc<Daemon>> for Address {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, daemon: &Arc<Daemon>) -> Result<Self, Refusal> {
        let mut parameters = Parameters::from_request_parts(parts, daemon).await?;
        let host = host(&parts.headers).map_or_else(|| daemon.settings.address.to_string(), |host| host.to_string());
        if parts.uri.path() != "/store" {
            parameters.push("graph", format!("http://{host}{}", parts.uri.path()));
        }
        Ok(Self(parameters, format!("http://{host}/store")))
    }
}

/// The name of a graph as the request gives it, or `None` for the default graph.
fn target<'a>(parameters: &'a Parameters, allowed: &[&str]) -> Result<Option<&'a str>, Refusal> {
    parameters.allow(&[&["graph", "default"], allowed].concat())?;
    match (parameters.one("graph")?, parameters.one("default")?) {
        (Some(name), None) => Ok(Some(name)),
        (None, Some(_)) => Ok(None),
        _ => Err(Refusal::request("name one graph, with ?graph=IRI or ?default")),
    }
}

/// The IRI of the graph that the request names, or `None` for the default graph.
fn target_iri(daemon: &Daemon, parameters: &Parameters, allowed: &[&str]) -> Result<Option<String>, Refusal> {
    target(parameters, allowed)?.map(|name| Ok(daemon.preparser()?.resolve(name)?)).transpose()
}

pub(super) async fn get(daemon: Shared, headers: HeaderMap, Address(parameters, _): Address) -> RouteResult {
    let iri = target_iri(&daemon, &parameters, &[])?;
    // The protocol's default is Turtle. If Turtle can't express the whole graph, use N3 where the client accepts it.
    let usual = media::negotiate(&headers, &[TURTLE, N3, N_TRIPLES, TRIG, N_QUADS, RDF_XML, JSON_LD, TRIX, RIF])?;
    let complete = media::negotiate(&headers, &[N3, usual])?;
    let write = move |(facts, tx): (Option<Facts>, u64)| {
        let facts = facts.ok_or_else(Refusal::no_such_graph)?;
        let response = document(&facts, tx, usual)?;
        if response.headers().contains_key(LEFT_OUT) && complete != usual {
            document(&facts, tx, complete)
        } else {
            Ok(response)
        }
    };
    let read_if_small = move |database: &Database| -> Result<_, Refusal> {
        let is_small = database.graph_size(iri.as_deref()).ok_or_else(Refusal::no_such_graph)? <= SMALL_GRAPH;
        Ok((is_small.then(|| write((database.given_graph(iri.as_deref(), usual.1), database.tx()))), iri))
    };
    match daemon.view(read_if_small).await?? {
        (Some(answer), _) => answer,
        (None, iri) => {
            export(&daemon, move |database| (database.given_graph(iri.as_deref(), usual.1), database.tx()), write).await
        }
    }
}

pub(super) async fn put(daemon: Shared, Address(parameters, base): Address, mut payload: Payload) -> RouteResult {
    let is_named = !parameters.all("graph").is_empty();
    let iri = target_iri(
        &daemon,
        &parameters,
        if is_named { &["semantics", "entailment", "expires", "version"] } else { &[] },
    )?;
    let (syntax, text) = (payload.content_type.graph_syntax()?, std::mem::take(&mut payload.text));
    let write = match iri {
        Some(iri) => {
            let put = replacement(&iri, &parameters, text)?;
            let put = version(&parameters)?.into_iter().fold(put, Transaction::version);
            let put = expiry(&parameters)?.into_iter().fold(put, Transaction::expires);
            PreparedWrite::documents(Some(iri), put, syntax, &base)
        }
        None => PreparedWrite::replace_default(text, syntax, &base),
    };
    Ok(daemon.commit(write).await?.into_response())
}

fn replacement(iri: &str, parameters: &Parameters, text: String) -> Result<Transaction, Refusal> {
    let semantics = parameters.one("semantics")?.map(str::parse).transpose()?;
    Ok(Transaction::default().put_as(format!("<{iri}>"), text, semantics, &parameters.all("entailment")))
}

/// A `+` that is not escaped arrives as a space, which can only have been the sign of a time zone.
fn expiry(parameters: &Parameters) -> Result<Option<Expiry>, Refusal> {
    Ok(parameters.one("expires")?.map(|text| text.replace(' ', "+").parse()).transpose()?)
}

fn version(parameters: &Parameters) -> Result<Option<i64>, Refusal> {
    parameters.one("version")?.map(str::parse).transpose().map_err(|_| Refusal::request("version must be an integer"))
}

fn addition(iri: Option<&str>, text: String) -> Transaction {
    match iri {
        Some(iri) => Transaction::default().add_to(format!("<{iri}>"), text),
        None => Transaction::default().add(text),
    }
}

/// Merges a document into the default graph and the named graphs.
fn dataset_addition(data: String) -> Transaction {
    Transaction::of(vec![Change::Datasets, Change::Add { graph: None, data }])
}

pub(super) async fn post(daemon: Shared, Address(mut parameters, base): Address, mut payload: Payload) -> RouteResult {
    let is_unnamed = parameters.all("graph").is_empty() && parameters.all("default").is_empty();
    let syntax = Syntax::from_media_type(&payload.content_type.essence).filter(|_| is_unnamed);
    if syntax == Some(Syntax::Fhir) {
        parameters.allow(&[])?;
        let resources = Transaction::default().fhir(std::mem::take(&mut payload.text));
        return Ok(daemon.commit(PreparedWrite::changes(resources)).await?.into_response());
    }
    if let Some(syntax @ (Syntax::TriG | Syntax::NQuads)) = syntax {
        parameters.allow(&[])?;
        let write = PreparedWrite::documents(None, dataset_addition(std::mem::take(&mut payload.text)), syntax, &base);
        return Ok(daemon.commit(write).await?.into_response());
    }
    let location = is_unnamed.then(|| format!("{base}/{}", BlankNode::default().as_str()));
    location.iter().for_each(|iri| parameters.push("graph", iri.clone()));
    location.iter().for_each(|iri| with_claim(|claim| claim.set_location(iri)));
    let iri = target_iri(&daemon, &parameters, &["semantics", "entailment", "expires"])?;
    let expires = expiry(&parameters)?.is_some();
    let mut documents = match payload.content_type.essence.as_str() {
        "multipart/form-data" => multipart::documents(&payload.text, payload.content_type.boundary.as_deref()).await?,
        _ => vec![(payload.content_type.graph_syntax()?, std::mem::take(&mut payload.text))],
    };
    let written = if documents.len() == 1 && !sets_semantics(&parameters) && !expires {
        let (syntax, text) = documents.remove(0);
        match iri {
            Some(iri) if is_unnamed && matches!(syntax, Syntax::JsonLd | Syntax::TriX) => {
                daemon.write(move |transaction| post_graph_or_dataset(transaction, &iri, syntax, text, &base)).await?
            }
            _ => {
                let add = addition(iri.as_deref(), text);
                daemon.commit(PreparedWrite::documents(iri, add, syntax, &base)).await?
            }
        }
    } else {
        daemon
            .write(move |transaction| post_in_steps(transaction, iri.as_deref(), &parameters, documents, &base))
            .await?
    };
    let written = written.into_response();
    let location = location.filter(|_| written.status() == StatusCode::CREATED);
    Ok((location.map(|iri| [(header::LOCATION, iri)]), written).into_response())
}

/// JSON-LD and TriX are a new graph with this IRI, unless they turn out to have named graphs.
fn post_graph_or_dataset(
    transaction: &mut WriteTransaction,
    iri: &str,
    syntax: Syntax,
    text: String,
    base: &str,
) -> Result<StatusCode, Refusal> {
    Ok(match transaction.apply_documents(addition(Some(iri), text.clone()), syntax, iri) {
        Err(error) if error.kind() == ErrorKind::Request => {
            transaction.apply_documents(dataset_addition(text), syntax, base).map(|()| StatusCode::OK)
        }
        outcome => outcome.map(|()| StatusCode::CREATED),
    }?)
}

/// Whether the request gives semantics or entailment.
fn sets_semantics(parameters: &Parameters) -> bool {
    parameters.allow(&["graph", "default", "expires"]).is_err()
}

fn post_in_steps(
    transaction: &mut WriteTransaction,
    iri: Option<&str>,
    parameters: &Parameters,
    documents: Vec<(Syntax, String)>,
    base: &str,
) -> Result<StatusCode, Refusal> {
    let is_new = transaction.database().graph_size(iri).is_none();
    if sets_semantics(parameters) {
        let iri = iri.filter(|_| is_new);
        let iri = iri.ok_or_else(|| Refusal::request("a POST sets semantics and entailment only of a new graph"))?;
        transaction.apply_documents(replacement(iri, parameters, String::new())?, Syntax::N3, iri)?;
    }
    for (syntax, text) in documents {
        transaction.apply_documents(addition(iri, text), syntax, iri.unwrap_or(base))?;
    }
    if let Some(expiry) = expiry(parameters)? {
        transaction.apply(&addition(iri, String::new()).expires(expiry))?;
    }
    Ok(if is_new { StatusCode::CREATED } else { StatusCode::OK })
}

pub(super) async fn delete(daemon: Shared, Address(parameters, _): Address) -> RouteResult {
    let iri = target_iri(&daemon, &parameters, if parameters.all("graph").is_empty() { &[] } else { &["version"] })?;
    Ok(daemon.commit(PreparedWrite::delete(version(&parameters)?, iri)).await?.into_response())
}
