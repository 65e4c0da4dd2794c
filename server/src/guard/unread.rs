//! Deals with the part of a request's body that its handler has not read, as after an early refusal.
//!
//! A connection can carry another request only once the body is read. And closing it while data still arrives resets it,
//! so that a client that sends its whole body first would never see the refusal.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, BodyDataStream, Bytes, HttpBody};
use axum::extract::Request;
use axum::http::{HeaderValue, header};
use axum::response::Response;
use futures_util::stream::{Fuse, poll_fn};
use futures_util::{Stream, StreamExt};
use parking_lot::Mutex;
use tokio::time::timeout;

/// How long a response waits for the rest of the body. After that it says that the connection will close.
const PATIENCE: Duration = Duration::from_millis(50);
/// How long the rest is then read and discarded before the connection closes.
const LINGER: Duration = Duration::from_secs(10);

/// A body that the guard can finish reading after the handler has dropped it.
#[derive(Clone)]
pub(super) struct SharedBody {
    chunks: Arc<Mutex<Fuse<BodyDataStream>>>,
    /// Reading would invite such a client to send the body that has just been refused.
    awaits_invitation: bool,
}

impl SharedBody {
    /// `None` if the request has no body.
    pub(super) fn of(request: &mut Request) -> Option<Self> {
        if request.body().is_end_stream() {
            return None;
        }
        let chunks = Arc::new(Mutex::new(std::mem::take(request.body_mut()).into_data_stream().fuse()));
        let shared = Self { chunks, awaits_invitation: request.headers().contains_key(header::EXPECT) };
        *request.body_mut() = Body::from_stream(shared.clone().stream());
        Some(shared)
    }

    fn stream(self) -> impl Stream<Item = Result<Bytes, axum::Error>> {
        poll_fn(move |context| self.chunks.lock().poll_next_unpin(context))
    }

    /// Tells whether the body ended as it should.
    async fn discard(self) -> bool {
        self.stream().all(|chunk| std::future::ready(chunk.is_ok())).await
    }

    /// Reads the rest of the body, or else marks the response as the last of its connection.
    pub(super) async fn finish(self, response: &mut Response) {
        let is_read = self.chunks.lock().is_done();
        if is_read || !self.awaits_invitation && timeout(PATIENCE, self.clone().discard()).await == Ok(true) {
            return;
        }
        response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
        if !self.awaits_invitation {
            tokio::spawn(timeout(LINGER, self.discard()));
        }
    }
}
