//! The routes for operators: readiness, metrics, the description of the API, and a backup.

use std::io::{self, BufWriter, Write};
use std::time::Duration;

use axum::body::Body;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use serde::Serialize;
use tokio::runtime::Handle;
use tokio::sync::mpsc;

use super::{RouteResult, Shared};
use crate::json::to_line;
use crate::refusal::Refusal;
use crate::state::Phase;
use crate::{media, metrics};

/// A backup is aborted if its client reads nothing for this long, because the store can't give space back meanwhile.
const STALL_TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
enum Health {
    Starting,
    Ready {
        tx: u64,
        writable: bool,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        clock_stopped: bool,
        /// Only their number, since this route needs no token.
        #[serde(skip_serializing_if = "Option::is_none")]
        unreachable_documents: Option<i64>,
    },
    Stopping,
}

pub(super) async fn health(daemon: Shared) -> Response {
    let json = (header::CONTENT_TYPE, media::JSON);
    let status = match *daemon.phase.borrow() {
        Phase::Starting => Health::Starting,
        Phase::Stopping => Health::Stopping,
        Phase::Ready => {
            let (tx, metrics) = (daemon.feed.tx(), &daemon.metrics);
            let writable = !metrics.store_is_failing() && !metrics.memory_is_full();
            let health = Health::Ready {
                tx,
                clock_stopped: daemon.metrics.clock_is_stopped(),
                writable,
                unreachable_documents: metrics.unreachable_documents(),
            };
            return ([json], to_line(&health)).into_response();
        }
    };
    (StatusCode::SERVICE_UNAVAILABLE, [json, (header::RETRY_AFTER, "1")], to_line(&status)).into_response()
}

pub(super) async fn metrics(daemon: Shared) -> RouteResult {
    let ready = *daemon.phase.borrow() == Phase::Ready;
    let status = metrics::Status {
        ready,
        tx: daemon.feed.tx(),
        queue_length: daemon.queue_length(),
        subscribers: daemon.feed.subscribers(),
    };
    let text = daemon.metrics.encode(&status).map_err(|_| Refusal::failed())?;
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}

pub(super) async fn openapi() -> Response {
    ([(header::CONTENT_TYPE, media::JSON)], include_str!("openapi.json")).into_response()
}

pub(super) async fn dump(daemon: Shared) -> RouteResult {
    let (backup, tx) = daemon.read(|database| (database.backup(), database.tx())).await?;
    let backup = backup.ok_or_else(|| Refusal::not_found("the daemon has no store"))?;
    let (sender, mut receiver) = mpsc::channel(4);
    tokio::task::spawn_blocking(move || {
        let mut out = BufWriter::with_capacity(256 << 10, ChunkWriter(sender));
        if let Err(error) = backup.write(&mut out) {
            tracing::warn!(error = error.message(), "a backup was broken off");
            // Fail the body, so that the client can't mistake it for a complete backup.
            _ = out.into_parts().0.0.blocking_send(Err(io::Error::other(error.message().to_owned())));
        }
    });
    // Damage is found before the first chunk, so it gets a proper error.
    let damaged = |error| Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, "io", error);
    let first = receiver.recv().await.transpose().map_err(damaged)?;
    let chunks = stream::iter(first.map(Ok)).chain(stream::poll_fn(move |context| receiver.poll_recv(context)));
    Ok(media::response_at("application/octet-stream", tx, Body::from_stream(chunks)))
}

pub(super) struct ChunkWriter(pub(super) mpsc::Sender<io::Result<Vec<u8>>>);

impl Write for ChunkWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let sent = Handle::current().block_on(self.0.send_timeout(Ok(bytes.to_vec()), STALL_TIMEOUT));
        sent.map(|()| bytes.len()).map_err(|_| io::Error::other("the client has stopped reading"))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
