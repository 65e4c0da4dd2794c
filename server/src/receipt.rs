//! The receipt that a write with an `Idempotency-Key` leaves in the feed, and the claim on its key until then.

use std::cell::RefCell;
use std::sync::Arc;

use axum::body::Bytes;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use foldhash::HashSet;
use futures_util::FutureExt;
use n3flow_engine::database::Receipt;
use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use xxhash_rust::xxh3::Xxh3Default;

use crate::media::ContentType;

tokio::task_local! {
    /// The claim of the request that is being handled, until its write takes it to the writer thread.
    pub(crate) static CLAIM: RefCell<Option<Claim>>;
}

/// Changes the claim of the current request, if it has one.
pub(crate) fn with_claim(change: impl FnOnce(&mut Claim)) {
    _ = CLAIM.try_with(|claim| claim.borrow_mut().as_mut().map(change));
}

pub(crate) fn take_claim() -> Option<Claim> {
    CLAIM.try_with(RefCell::take).ok()?
}

/// The keys of the requests that are under way.
#[derive(Default)]
pub(crate) struct Claims(watch::Sender<HashSet<u64>>);

impl Claims {
    /// Waits until no other request has this key. `request` has hashed the method and the URL.
    pub(crate) async fn claim(&self, key: u64, request: Xxh3Default) -> Claim {
        while !self.0.send_if_modified(|keys| keys.insert(key)) {
            _ = self.0.subscribe().wait_for(|keys| !keys.contains(&key)).await;
        }
        Claim { key, keys: self.0.clone(), request: Box::new(request), wording: None }
    }
}

/// The sole right to use a key. It travels with the write, so it lasts until that is answered even if the client has
/// given up, which is just when a repeat is likely.
pub(crate) struct Claim {
    key: u64,
    keys: watch::Sender<HashSet<u64>>,
    request: Box<Xxh3Default>,
    wording: Option<Wording>,
}

/// Turns the writer's response into the one that a handler sends.
type Wording = Arc<dyn Fn(Response) -> Response + Send + Sync>;

impl Claim {
    /// A client may choose a new boundary for each attempt at a multipart body, so that is left out.
    pub(crate) fn add_body(&mut self, content_type: &ContentType, text: &str) {
        match content_type.boundary.as_deref() {
            Some(boundary) => text.split(boundary).for_each(|part| self.request.update(part.as_bytes())),
            None => self.request.update(text.as_bytes()),
        }
    }

    /// Notes the `Location` that the handler adds to the writer's response, if that is 201.
    pub(crate) fn set_location(&mut self, iri: &str) {
        let location = HeaderValue::try_from(iri).ok();
        self.set_wording(Arc::new(move |mut response| {
            if let Some(location) = location.clone().filter(|_| response.status() == StatusCode::CREATED) {
                response.headers_mut().insert(header::LOCATION, location);
            }
            response
        }));
    }

    /// Notes that the handler sends another response than the writer's.
    pub(crate) fn set_wording(&mut self, wording: Wording) {
        self.wording = Some(wording);
    }

    /// A hash of the method, the URL and the body.
    pub(crate) fn request(&self) -> u64 {
        self.request.digest()
    }

    /// The receipt for a response, whose body is in memory. A body that equals `answer` is not stored twice.
    pub(crate) fn receipt(&self, response: Response, answer: &Bytes) -> Receipt {
        let (head, body) = self.wording.iter().fold(response, |response, reword| reword(response)).into_parts();
        let body = axum::body::to_bytes(body, usize::MAX).now_or_never().and_then(Result::ok);
        let headers = head.headers.iter().filter_map(|(name, it)| Some((name.to_string(), it.to_str().ok()?.into())));
        let first = FirstReply {
            request: self.request(),
            status: head.status.as_u16(),
            headers: headers.collect(),
            body: body.filter(|body| body != answer).map(|body| String::from_utf8_lossy(&body).into_owned()),
        };
        Receipt { key: self.key, reply: serde_json::to_vec(&first).unwrap_or_default().into() }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.keys.send_modify(|keys| _ = keys.remove(&self.key));
    }
}

/// What a receipt holds. Its JSON is part of the store's format.
#[derive(Deserialize, Serialize)]
pub(crate) struct FirstReply {
    pub(crate) request: u64,
    pub(crate) status: u16,
    pub(crate) headers: Vec<(String, String)>,
    /// `None` if it is the transaction's answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) body: Option<String>,
}

impl FirstReply {
    pub(crate) fn of(receipt: &Receipt) -> Option<Self> {
        serde_json::from_slice(&receipt.reply).ok()
    }
}
