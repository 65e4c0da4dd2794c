//! `Idempotency-Key`: a repeated write gets the first reply, and changes nothing.
//!
//! A write with a key leaves a *receipt* beside its answer in the feed, in the same commit. This middleware looks for
//! the receipt before it lets a request through. A refused write leaves none, so its repeat is tried afresh.

use std::cell::RefCell;
use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{FromRequest, Request, State};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use n3flow_engine::database::Answer;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use crate::receipt::{self, Claim};
use crate::refusal::Refusal;
use crate::request::Payload;
use crate::state::Daemon;

const KEY: HeaderName = HeaderName::from_static("idempotency-key");
const REPLAYED: HeaderName = HeaderName::from_static("idempotent-replayed");
const MAX_KEY_BYTES: usize = 255;

pub(crate) async fn once(State(daemon): State<Arc<Daemon>>, request: Request, next: Next) -> Result<Response, Refusal> {
    let Some(key) = key(&request)? else { return Ok(next.run(request).await) };
    let mut hash = Xxh3Default::new();
    hash.update(format!("{} {}\n", request.method(), request.uri()).as_bytes());
    let mut claim = daemon.claims.claim(key, hash).await;
    let Some(answer) = daemon.feed.with_receipt(key).await? else {
        return Ok(receipt::CLAIM.scope(RefCell::new(Some(claim)), next.run(request)).await);
    };
    if request.method() != Method::DELETE {
        let payload = Payload::from_request(request, &daemon).await?;
        claim.add_body(&payload.content_type, &payload.text);
    }
    replay(&claim, answer)
}

/// A hash of the key of a write, if it has one.
fn key(request: &Request) -> Result<Option<u64>, Refusal> {
    let keys: Vec<_> = request.headers().get_all(KEY).iter().map(HeaderValue::as_bytes).collect();
    let key = match keys[..] {
        _ if keys.is_empty() || request.method().is_safe() => return Ok(None),
        [[b'"', key @ .., b'"'] | key] => key,
        _ => return Err(Refusal::request("Idempotency-Key is given more than once")),
    };
    if !(1..=MAX_KEY_BYTES).contains(&key.len()) {
        return Err(Refusal::request(format!("an Idempotency-Key must have 1 to {MAX_KEY_BYTES} bytes")));
    }
    Ok(Some(xxh3_64(key)))
}

fn replay(claim: &Claim, Answer { text, receipt, .. }: Answer) -> Result<Response, Refusal> {
    let first = receipt.as_ref().and_then(receipt::FirstReply::of).ok_or_else(Refusal::failed)?;
    if first.request != claim.request() {
        let message = "this Idempotency-Key has been used for a different request";
        return Err(Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, "request", message));
    }
    let mut response = Response::new(first.body.map(Bytes::from).or(text).unwrap_or_default().into());
    *response.status_mut() = StatusCode::from_u16(first.status).map_err(|_| Refusal::failed())?;
    let header = |(name, value): (String, String)| Some((name.parse::<HeaderName>().ok()?, value.parse().ok()?));
    response.headers_mut().extend(first.headers.into_iter().filter_map(header));
    response.headers_mut().insert(REPLAYED, HeaderValue::from_static("true"));
    Ok(response)
}
