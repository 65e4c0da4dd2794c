//! Conditional requests on a graph: `ETag`, `If-Match` and `If-None-Match`, as RFC 9110 defines them.
//!
//! An entity tag is `"DIGEST-FORMAT"`. The digest is of the graph's content, so it needs no storage, and it means the same
//! after a restart or a restore. Each format has its own tag, since a strong tag promises the same bytes. A write selects
//! no format, so there the tag of any format matches.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::response::Response;

use crate::command::Update;
use crate::refusal::Refusal;

tokio::task_local! {
    /// The conditions of the request that is being handled, and the IRI of its graph.
    static CURRENT: Arc<(Conditions, Option<String>)>;
}

/// Makes an update check the conditions of its request, if it has any, as the first step of its transaction.
pub(crate) fn guarded(update: Update) -> Update {
    let Ok(current) = CURRENT.try_with(Arc::clone) else { return update };
    Update::Edit(Box::new(move |transaction| {
        let (conditions, iri) = (&current.0, current.1.as_deref());
        let exists = iri.is_none_or(|iri| transaction.has_graph(iri));
        // A request that would fail anyway ignores its conditions.
        if !exists && update.as_write().is_some_and(|write| write.needs_graph()) {
            return Err(Refusal::no_such_graph());
        }
        conditions.check_digest(transaction.database().graph_digest(iri))?;
        match &update {
            Update::Edit(edit) => edit(transaction),
            Update::Prepared(write) => {
                transaction.apply(write.transaction())?;
                Ok(if exists { StatusCode::OK } else { StatusCode::CREATED })
            }
        }
    }))
}

enum Tags {
    Any,
    /// Each without its quotes, and with whether it is weak.
    Listed(Vec<(String, bool)>),
}

impl Tags {
    /// `None` if the header is malformed.
    fn parse(headers: &HeaderMap, name: &HeaderName) -> Option<Self> {
        let lines: Vec<_> = headers.get_all(name).iter().map(|line| String::from_utf8_lossy(line.as_bytes())).collect();
        let (text, mut tags) = (lines.join(","), Vec::new());
        if text.trim() == "*" {
            return Some(Self::Any);
        }
        let mut rest = text.as_str();
        loop {
            rest = rest.trim_start_matches([',', ' ', '\t']);
            if rest.is_empty() {
                return Some(Self::Listed(tags));
            }
            let weak = rest.strip_prefix("W/");
            let (tag, after) = weak.unwrap_or(rest).strip_prefix('"')?.split_once('"')?;
            tags.push((tag.to_owned(), weak.is_some()));
            rest = after;
        }
    }

    fn has(&self, is_current: impl Fn(&str) -> bool, allows_weak: bool) -> bool {
        match self {
            Self::Any => true,
            Self::Listed(tags) => tags.iter().any(|(tag, is_weak)| (allows_weak || !is_weak) && is_current(tag)),
        }
    }
}

pub(crate) struct Conditions {
    if_match: Option<Tags>,
    if_none_match: Option<Tags>,
}

impl<S: Sync> FromRequestParts<S> for Conditions {
    type Rejection = Refusal;

    async fn from_request_parts(Parts { headers, .. }: &mut Parts, _: &S) -> Result<Self, Refusal> {
        let parse = |name: HeaderName| headers.contains_key(&name).then(|| Tags::parse(headers, &name));
        // A malformed condition must never let a write through.
        let malformed = || Refusal::request("If-None-Match must be * or a list of entity tags, each in double quotes");
        Ok(Self {
            if_match: parse(header::IF_MATCH).map(|tags| tags.unwrap_or(Tags::Listed(Vec::new()))),
            if_none_match: parse(header::IF_NONE_MATCH).map(|tags| tags.ok_or_else(malformed)).transpose()?,
        })
    }
}

fn failed(message: &str) -> Refusal {
    Refusal::new(StatusCode::PRECONDITION_FAILED, "precondition", message)
}

impl Conditions {
    fn is_empty(&self) -> bool {
        self.if_match.is_none() && self.if_none_match.is_none()
    }

    /// Checks `If-Match`, and tells whether `If-None-Match` names the current graph.
    fn evaluate(&self, exists: bool, is_current: impl Fn(&str) -> bool) -> Result<bool, Refusal> {
        match &self.if_match {
            Some(_) if !exists => Err(failed("If-Match is given, and there is no such graph")),
            Some(tags) if !tags.has(&is_current, false) => {
                Err(failed("If-Match does not have the graph's current ETag; read the graph again"))
            }
            _ => Ok(exists && self.if_none_match.as_ref().is_some_and(|tags| tags.has(&is_current, true))),
        }
    }

    /// Runs a handler so that its write is conditional on the graph with this IRI, or on the default graph.
    pub(crate) async fn around<T>(self, iri: Option<String>, handler: impl Future<Output = T>) -> T {
        if self.is_empty() { handler.await } else { CURRENT.scope(Arc::new((self, iri)), handler).await }
    }

    /// Refuses a write unless the conditions hold for the graph with this digest, or for a missing one.
    pub(crate) fn check_digest(&self, digest: Option<u128>) -> Result<(), Refusal> {
        let start = digest.map(|digest| format!("{digest:032x}-")).unwrap_or_default();
        if self.evaluate(digest.is_some(), |tag| tag.starts_with(&start))? {
            return Err(failed("the graph exists, and If-None-Match matches it"));
        }
        Ok(())
    }

    /// Adds the `ETag` to the representation of a graph, and applies the conditions of a read.
    pub(crate) fn answer_read(&self, mut response: Response, digest: u128) -> Result<Response, Refusal> {
        let media_type =
            response.headers().get(header::CONTENT_TYPE).and_then(|it| it.to_str().ok()).unwrap_or_default();
        let tag = format!("{digest:032x}-{}", media_type.split(['/', ';']).nth(1).unwrap_or_default());
        if self.evaluate(true, |sent| sent == tag)? {
            response = response.map(|_| Body::empty());
            *response.status_mut() = StatusCode::NOT_MODIFIED;
            response.headers_mut().remove(header::CONTENT_TYPE);
        }
        let headers = response.headers_mut();
        headers.insert(header::ETAG, HeaderValue::try_from(format!("\"{tag}\"")).map_err(|_| Refusal::failed())?);
        headers.append(header::VARY, HeaderValue::from_static("Accept"));
        Ok(response)
    }
}
