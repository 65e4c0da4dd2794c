//! Words what has become of the entries of a request as FHIR's REST API does.

use axum::body::Body;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::Response;
use futures_util::FutureExt;
use n3flow_fhir::{Entry, is_id};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Value, json};

use super::outcome::{self, issue};
use crate::request::header_text;

const TX: &str = "n3flow-tx";
const STALE: &str = "it is skipped: the resource has had this version or a later one";

/// What has become of an entry.
#[derive(PartialEq, Eq)]
pub(super) enum Fate {
    Created,
    Updated,
    Deleted,
    /// It is no error, since a subscription repeats whatever is not answered with a success.
    Stale,
    Refused(StatusCode, String),
}

impl Fate {
    fn status(&self) -> StatusCode {
        match self {
            Self::Created => StatusCode::CREATED,
            Self::Updated | Self::Stale => StatusCode::OK,
            Self::Deleted => StatusCode::NO_CONTENT,
            Self::Refused(status, _) => *status,
        }
    }

    fn issue(&self) -> Option<Value> {
        match self {
            Self::Stale => Some(issue("warning", "conflict", STALE)),
            Self::Refused(status, message) => Some(issue("error", outcome::issue_type(*status, ""), message)),
            _ => None,
        }
    }

    /// The URL of the version that `entry` has written, below the server's, and its entity tag.
    fn location(&self, entry: &Entry) -> Option<(String, Option<String>)> {
        match (self, entry.version_id.as_deref().filter(|id| is_id(id))) {
            (Self::Created | Self::Updated, Some(id)) => {
                Some((format!("{}/_history/{id}", entry.path), Some(format!("W/\"{id}\""))))
            }
            (Self::Created | Self::Updated | Self::Stale, _) => Some((entry.path.clone(), None)),
            _ => None,
        }
    }
}

/// What is needed of the daemon's usual response to a write.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Answer {
    #[serde(skip)]
    pub(super) status: StatusCode,
    #[serde(skip)]
    tx: Option<HeaderValue>,
    pub(super) stale: Vec<IgnoredAny>,
    warnings: Vec<String>,
}

impl Answer {
    pub(super) fn of(response: Response) -> Self {
        let (mut head, body) = response.into_parts();
        let body = axum::body::to_bytes(body, usize::MAX).now_or_never().and_then(Result::ok).unwrap_or_default();
        Self { status: head.status, tx: head.headers.remove(TX), ..serde_json::from_slice(&body).unwrap_or_default() }
    }

    fn issues(&self) -> impl Iterator<Item = Value> {
        self.warnings.iter().map(|warning| issue("warning", "informational", warning))
    }
}

/// The form of a reply.
pub(super) enum Reply {
    Bundle {
        is_batch: bool,
    },
    /// For a create or an update. `server` is the URL of `/fhir/`.
    Resource {
        server: String,
        content: Content,
    },
    Deletion,
}

/// What the header `Prefer` chooses.
pub(super) enum Content {
    Nothing,
    Outcome,
    Resource(String),
}

impl Reply {
    /// `resource` is the text to send back.
    pub(super) fn resource(headers: &HeaderMap, server: String, resource: Option<String>) -> Self {
        let prefers = |choice| header_text(headers, "prefer").is_some_and(|it| it.replace('"', "").contains(choice));
        let content = match resource {
            _ if prefers("return=minimal") => Content::Nothing,
            Some(text) if !prefers("return=OperationOutcome") => Content::Resource(text),
            _ => Content::Outcome,
        };
        Self::Resource { server, content }
    }

    pub(super) fn to_response(&self, entries: &[Entry], fates: &[Fate], answer: &Answer) -> Response {
        let mut response = match (self, entries, fates) {
            (Self::Resource { server, content }, [entry], [fate]) => {
                of_resource(server, content, (entry, fate), answer)
            }
            (Self::Bundle { is_batch }, ..) => of_bundle(*is_batch, entries.iter().zip(fates).collect(), answer),
            _ => empty(StatusCode::NO_CONTENT),
        };
        answer.tx.iter().for_each(|tx| _ = response.headers_mut().insert(TX, tx.clone()));
        response
    }
}

fn empty(status: StatusCode) -> Response {
    let mut response = Response::new(Body::empty());
    *response.status_mut() = status;
    response
}

fn of_resource(server: &str, content: &Content, (entry, fate): (&Entry, &Fate), answer: &Answer) -> Response {
    let mut response = match content {
        Content::Nothing => empty(fate.status()),
        Content::Resource(text) if *fate != Fate::Stale => outcome::resource(fate.status(), text.clone()),
        _ => {
            let own = fate.issue().unwrap_or_else(|| issue("information", "informational", "the resource is stored"));
            outcome::resource(
                fate.status(),
                outcome::of([own].into_iter().chain(answer.issues()).collect()).to_string(),
            )
        }
    };
    if let Some((path, tag)) = fate.location(entry) {
        let headers = [(header::LOCATION, Some([server, &path].concat())), (header::ETAG, tag)];
        response
            .headers_mut()
            .extend(headers.into_iter().filter_map(|(name, it)| Some((name, it?.parse::<HeaderValue>().ok()?))));
    }
    response
}

fn of_bundle(is_batch: bool, mut entries: Vec<(&Entry, &Fate)>, answer: &Answer) -> Response {
    // A history takes effect from its end, but is answered in the order in which it is written.
    entries.sort_by_key(|(entry, _)| entry.offset);
    // The warnings are about the transaction as a whole, for which R4 has no place. They go with the first entry.
    let mut warnings = answer.issues();
    let respond = |(entry, fate): (&Entry, &Fate)| {
        let mut response = json!({"status": fate.status().to_string()});
        if let Some((path, tag)) = fate.location(entry) {
            response["location"] = path.into();
            tag.into_iter().for_each(|tag| response["etag"] = tag.into());
        }
        let issues: Vec<_> = fate.issue().into_iter().chain(&mut warnings).collect();
        if !issues.is_empty() {
            response["outcome"] = outcome::of(issues);
        }
        json!({"response": response}).to_string()
    };
    // A bulk export has many entries, so no tree of them all is built. FHIR has no empty arrays.
    let entries = entries.into_iter().map(respond).collect::<Vec<_>>().join(",");
    let entries = if entries.is_empty() { entries } else { format!(r#","entry":[{entries}]"#) };
    let of_type = if is_batch { "batch-response" } else { "transaction-response" };
    outcome::resource(StatusCode::OK, format!(r#"{{"resourceType":"Bundle","type":"{of_type}"{entries}}}"#))
}
