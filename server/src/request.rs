//! Extractors for a request's parameters and body, which enforce the limits on size, time and memory.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::header::AsHeaderName;
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, header};
use futures_util::StreamExt;
use n3flow_grammar::{decode, unpack};
use percent_encoding::percent_decode_str;
use tokio::sync::OwnedSemaphorePermit;

use crate::blocking::blocking;
use crate::media::ContentType;
use crate::receipt::with_claim;
use crate::refusal::Refusal;
use crate::state::Daemon;

/// How long a body may take to arrive.
const BODY_TIMEOUT: Duration = Duration::from_secs(120);
/// How much of an oversized body is read and discarded. Most clients read no response until they have sent the body.
const MAX_DRAINED_BYTES: usize = 64 << 20;
const GZIP: &[u8] = b"\x1F\x8B";

pub(crate) fn header_text(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

pub(crate) fn host(headers: &HeaderMap) -> Option<Authority> {
    header_text(headers, header::HOST)?.parse().ok()
}

/// The parameters of a URL or a form.
#[derive(Clone, Default)]
pub(crate) struct Parameters(Vec<(String, String)>);

impl Parameters {
    pub(crate) fn extend(&mut self, encoded: &str) -> Result<(), Refusal> {
        let decode = |text: &str| match percent_decode_str(&text.replace('+', " ")).decode_utf8() {
            Ok(text) => Ok(text.into_owned()),
            Err(_) => Err(Refusal::request("a parameter is not UTF-8")),
        };
        for pair in encoded.split('&').filter(|pair| !pair.is_empty()) {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            self.0.push((decode(name)?, decode(value)?));
        }
        Ok(())
    }

    pub(crate) fn push(&mut self, name: &str, value: String) {
        self.0.push((name.to_owned(), value));
    }

    pub(crate) fn all(&self, name: &str) -> Vec<&str> {
        self.0.iter().filter(|(key, _)| key == name).map(|(_, value)| value.as_str()).collect()
    }

    pub(crate) fn one(&self, name: &str) -> Result<Option<&str>, Refusal> {
        match self.all(name)[..] {
            [] => Ok(None),
            [value] => Ok(Some(value)),
            _ => Err(Refusal::request(format!("`{name}` is given more than once"))),
        }
    }

    /// Refuses any parameter that is not in `names`. Ignoring a misspelt one would silently change the request's
    /// meaning.
    pub(crate) fn allow(&self, names: &[&str]) -> Result<(), Refusal> {
        self.0.iter().find(|(name, _)| !names.contains(&name.as_str())).map_or(Ok(()), |(name, _)| {
            let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            let remedy = if name == "format" { "; the header Accept chooses the format" } else { "" };
            Err(Refusal::request(format!("unknown parameter {name:?}: this request takes {known}{remedy}")))
        })
    }
}

impl<S: Sync> FromRequestParts<S> for Parameters {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Refusal> {
        let mut parameters = Self(Vec::new());
        parameters.extend(parts.uri.query().unwrap_or_default())?;
        Ok(parameters)
    }
}

/// A body of text, within the limits on size.
pub(crate) struct Payload {
    pub(crate) content_type: ContentType,
    pub(crate) text: String,
    /// Its share of the memory for bodies, until the request is answered.
    _permit: Option<OwnedSemaphorePermit>,
}

impl FromRequest<Arc<Daemon>> for Payload {
    type Rejection = Refusal;

    async fn from_request(request: Request, daemon: &Arc<Daemon>) -> Result<Self, Refusal> {
        let late = |_| Refusal::new(StatusCode::REQUEST_TIMEOUT, "request", "the body has taken too long to arrive");
        tokio::time::timeout(BODY_TIMEOUT, receive(request, daemon)).await.map_err(late)?
    }
}

async fn receive(request: Request, daemon: &Daemon) -> Result<Payload, Refusal> {
    let (headers, max_body) = (request.headers(), daemon.settings.max_body);
    let content_type = ContentType::parse(header_text(headers, header::CONTENT_TYPE).unwrap_or_default())?;
    let coding = header_text(headers, header::CONTENT_ENCODING).unwrap_or_default().trim().to_ascii_lowercase();
    if !["", "identity", "gzip", "x-gzip"].contains(&coding.as_str()) {
        let message = format!("the Content-Encoding must be gzip, not {coding:?}");
        return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "request", message));
    }
    let too_large = || {
        let message = format!("the body is larger than the limit of {max_body} bytes (--max-body)");
        Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, "limit", message)
    };
    let announced: usize = header_text(headers, header::CONTENT_LENGTH).and_then(|it| it.parse().ok()).unwrap_or(0);
    if announced > max_body && (announced > max_body + MAX_DRAINED_BYTES || headers.contains_key(header::EXPECT)) {
        return Err(too_large());
    }
    let (mut bytes, mut permit, mut length) = (Vec::new(), None, 0);
    let mut chunks = request.into_body().into_data_stream();
    while length <= max_body + MAX_DRAINED_BYTES
        && let Some(chunk) = chunks.next().await
    {
        let chunk = chunk.map_err(|_| Refusal::request("the body is cut short"))?;
        length += chunk.len();
        if length.max(announced) <= max_body {
            reserve(daemon, &mut permit, chunk.len())?;
            bytes.extend_from_slice(&chunk);
        }
    }
    if length > max_body {
        return Err(too_large());
    }
    if bytes.starts_with(GZIP) {
        // The unpacked size is not known yet, so reserve the maximum and release the excess afterwards.
        reserve(daemon, &mut permit, max_body - length)?;
        bytes = blocking(move || Ok(unpack(bytes, max_body as u64)?)).await?.ok_or_else(too_large)?;
        drop(permit.as_mut().and_then(|held| held.split(max_body - bytes.len())));
    }
    let text = if content_type.essence.starts_with("application/sparql-") {
        // The SPARQL Protocol allows no other encoding.
        String::from_utf8(bytes).map_err(|error| Refusal::request(format!("the body is not UTF-8: {error}")))?
    } else {
        decode(bytes)?
    };
    let text = text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text);
    with_claim(|claim| claim.add_body(&content_type, &text));
    Ok(Payload { content_type, text, _permit: permit })
}

/// Adds to a request's share of the memory for bodies.
fn reserve(daemon: &Daemon, permit: &mut Option<OwnedSemaphorePermit>, bytes: usize) -> Result<(), Refusal> {
    let share = daemon.bodies.clone().try_acquire_many_owned(u32::try_from(bytes).unwrap_or(u32::MAX));
    let share = share.map_err(|_| Refusal::busy("too many large requests are waiting"))?;
    match permit {
        Some(held) => held.merge(share),
        None => *permit = Some(share),
    }
    Ok(())
}
