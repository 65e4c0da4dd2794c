//! `/fhir`: the writes of FHIR's REST API, which are what a FHIR server's subscriptions and bulk exports send.

mod outcome;
mod reply;
mod write;

use std::sync::Arc;

use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use foldhash::HashMap;
use n3flow_dataset::FhirInput;
use n3flow_engine::DateTime;
use n3flow_fhir::{Action, Base, BundleType, Entry, Mode, Reader, is_id, is_resource_type};
use n3flow_model::Error;
use n3flow_model::internal::*;
use serde::de::IgnoredAny;
use serde_json::json;

pub(super) use self::outcome::as_operation_outcome;
use self::reply::Reply;
use self::write::Write;
use super::{RouteResult, Shared};
use crate::blocking::blocking;
use crate::refusal::Refusal;
use crate::request::{Parameters, Payload, header_text, host};
use crate::state::Daemon;

/// A larger body is checked on a thread that may block.
const SMALL_BODY: usize = 16 << 10;
const MEDIA_TYPES: [&str; 9] = [
    "application/fhir+json",
    "application/fhir+ndjson",
    "application/json",
    "application/json+fhir",
    "application/ndjson",
    "application/x-ndjson",
    "application/octet-stream",
    "text/plain",
    "",
];

/// What serves `/fhir` and all below it.
pub(super) fn routes() -> MethodRouter<Arc<Daemon>> {
    get(read).post(post).put(put).delete(delete)
}

/// What the URL of a request stands for.
enum Target<'a> {
    System,
    Metadata,
    Type(&'a str),
    /// `Type/id`.
    Resource(&'a str),
}

fn not_supported(what: &str) -> Refusal {
    let message =
        format!("{what} is not supported: n3flow is no FHIR server. /sparql answers questions about resources");
    Refusal::new(StatusCode::BAD_REQUEST, "not-supported", message)
}

fn target<'a>(uri: &'a Uri, parameters: &Parameters) -> Result<Target<'a>, Refusal> {
    let path = uri.path().trim_start_matches("/fhir").trim_matches('/');
    let segments: Vec<_> = path.split('/').collect();
    if parameters.one("_format")?.is_some_and(|format| !format.contains("json")) {
        return Err(Refusal::new(StatusCode::NOT_ACCEPTABLE, "not-supported", "the only _format is json"));
    }
    match segments[..] {
        ["metadata"] => Ok(Target::Metadata),
        _ if segments.contains(&"_history") => Err(not_supported("history")),
        _ if segments.iter().any(|it| it.starts_with('$') || it.starts_with("%24")) => {
            Err(not_supported("an operation"))
        }
        _ if segments.contains(&"_search") || parameters.allow(&["_format", "_pretty"]).is_err() => {
            Err(not_supported("search"))
        }
        [""] => Ok(Target::System),
        [name, ..] if !is_resource_type(name) => {
            Err(Refusal::not_found("FHIR R4, R4B and R5 have no such type of resource"))
        }
        [name] => Ok(Target::Type(name)),
        [_, id] if is_id(id) => Ok(Target::Resource(path)),
        [_, _] => Err(Refusal::request("an id consists of letters, digits, `-` and `.`")),
        _ => Err(not_supported("search")),
    }
}

fn wrong_method(message: &str, allowed: &'static str) -> Response {
    let refusal = Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "not-supported", message);
    ([(header::ALLOW, HeaderValue::from_static(allowed))], refusal).into_response()
}

async fn read(uri: Uri, parameters: Parameters) -> RouteResult {
    match target(&uri, &parameters)? {
        Target::Metadata => Ok(outcome::resource(StatusCode::OK, capabilities().to_string())),
        Target::System | Target::Type(_) => Err(not_supported("search")),
        Target::Resource(_) => {
            let message = "read and search are not supported: GET /store?graph=IRI has the triples of a resource";
            Ok(wrong_method(message, "PUT, DELETE"))
        }
    }
}

fn capabilities() -> serde_json::Value {
    json!({
        "resourceType": "CapabilityStatement",
        "status": "active",
        "date": DateTime::now().to_string(),
        "kind": "instance",
        "software": {"name": "n3flow", "version": env!("CARGO_PKG_VERSION")},
        "implementation": {"description": "A reasoner that takes resources of R4, R4B and R5"},
        "fhirVersion": "4.0.1",
        "format": ["json"],
        "rest": [{
            "mode": "server",
            "documentation": "Every type of resource has create, update and delete. None has read or search.",
            "interaction": [{"code": "transaction"}, {"code": "batch"}],
        }],
    })
}

async fn post(daemon: Shared, uri: Uri, headers: HeaderMap, parameters: Parameters, payload: Payload) -> RouteResult {
    match target(&uri, &parameters)? {
        Target::System => {
            let (write, bundle) = checked(&daemon, &payload, Mode::Batch).await?;
            let is_batch = bundle == Some(BundleType::Batch);
            Write { is_batch, ..write }.commit(&daemon, Reply::Bundle { is_batch }).await
        }
        Target::Type(_) if headers.contains_key("if-none-exist") => Err(not_supported("a create by search")),
        Target::Type(name) => {
            let write = checked(&daemon, &payload, Mode::Resource).await?.0;
            let created = match &write.entries[..] {
                [entry] => entry.path.split_once('/').filter(|(own, _)| *own == name),
                _ => None,
            };
            let (_, id) =
                created.ok_or_else(|| Refusal::request(format!("the body must be one resource of type {name}")))?;
            let reply = Reply::resource(&headers, server(&daemon, &headers), with_id(&payload.text, id));
            write.commit(&daemon, reply).await
        }
        Target::Metadata => Ok(wrong_method("the metadata can only be read", "GET")),
        Target::Resource(_) => Ok(wrong_method("a resource with an id is sent with PUT", "PUT, DELETE")),
    }
}

async fn put(daemon: Shared, uri: Uri, headers: HeaderMap, parameters: Parameters, payload: Payload) -> RouteResult {
    let Target::Resource(path) = target(&uri, &parameters)? else {
        return Ok(wrong_method("a PUT goes to /fhir/Type/id", "POST"));
    };
    let mut write = checked(&daemon, &payload, Mode::Resource).await?.0;
    match &mut write.entries[..] {
        [entry] if entry.path == path => entry.if_match = if_match(&headers),
        _ => {
            return Err(Refusal::request(format!("the body must be one resource, with the type and the id of {path}")));
        }
    }
    write.only_creates = header_text(&headers, header::IF_NONE_MATCH).map(str::trim) == Some("*");
    write.commit(&daemon, Reply::resource(&headers, server(&daemon, &headers), Some(payload.text.clone()))).await
}

async fn delete(daemon: Shared, uri: Uri, headers: HeaderMap, parameters: Parameters) -> RouteResult {
    let Target::Resource(path) = target(&uri, &parameters)? else {
        return Ok(wrong_method("a DELETE goes to /fhir/Type/id", "POST"));
    };
    let (path, if_match) = (path.to_owned(), if_match(&headers));
    let entry = Entry { path, action: Action::Delete, version_id: None, if_match, offset: 0 };
    Write::new(base(&daemon)?, None, vec![entry]).commit(&daemon, Reply::Deletion).await
}

/// The text of a resource, with the id that it has been given if it had none. A client reads the id from it.
fn with_id(text: &str, id: &str) -> Option<String> {
    let members = text.trim_start().strip_prefix('{')?;
    let keys: HashMap<String, IgnoredAny> = serde_json::from_str(text).ok()?;
    Some(if keys.contains_key("id") { text.to_owned() } else { format!(r#"{{"id":"{id}",{members}"#) })
}

/// A malformed condition matches nothing, so it never lets a write through.
fn if_match(headers: &HeaderMap) -> Option<String> {
    headers.get(header::IF_MATCH).map(|value| value.to_str().unwrap_or_default().to_owned())
}

/// The URL of `/fhir/` as the client knows it.
fn server(daemon: &Daemon, headers: &HeaderMap) -> String {
    format!(
        "http://{}/fhir/",
        host(headers).map_or_else(|| daemon.settings.address.to_string(), |host| host.to_string())
    )
}

fn base(daemon: &Daemon) -> Result<Base, Refusal> {
    Ok(Base::new(daemon.preparser()?.fhir_base()))
}

/// Checks a body and lists its entries, so that the writer thread never waits for a malformed one.
async fn checked(daemon: &Daemon, payload: &Payload, mode: Mode) -> Result<(Write, Option<BundleType>), Refusal> {
    if !MEDIA_TYPES.contains(&payload.content_type.essence.as_str()) {
        return Err(Refusal::unsupported("application/fhir+json or application/fhir+ndjson"));
    }
    let (base, input) = (base(daemon)?, FhirInput { mode, ..FhirInput::new(payload.text.as_str()) });
    let check = move || {
        let (mut entries, text) = (Vec::new(), &input.text);
        let summary = Reader { mode, ..Reader::new(None, &base) }.read(text, &mut |entry| entries.push(entry));
        let bundle = summary.map_err(|error| Error::syntax("data", text, error))?.bundle;
        // A batch among other resources has no reply of its own, in which to refuse an entry.
        if let Some(Entry { action: Action::Refuse(error), .. }) =
            entries.iter().find(|entry| bundle != Some(BundleType::Batch) && matches!(entry.action, Action::Refuse(_)))
        {
            return Err(Error::syntax("data", text, (**error).clone()).into());
        }
        Ok((Write::new(base, Some(input), entries), bundle))
    };
    if payload.text.len() <= SMALL_BODY { check() } else { blocking(check).await }
}
