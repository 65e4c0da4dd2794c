//! `GET /conclusions`, and the helpers that send a set of facts as a document.

use std::io::{self, BufWriter, Write};

use axum::body::Body;
use axum::http::{HeaderMap, HeaderValue};
use axum::response::Response;
use futures_util::stream;
use n3flow_engine::database::Database;
use n3flow_engine::{Facts, Syntax};
use tokio::runtime::Handle;
use tokio::sync::mpsc;

use super::status::ChunkWriter;
use super::{RouteResult, Shared};
use crate::blocking::blocking;
use crate::filter::Filter;
use crate::media::{self, JSON_LD, N_QUADS, N_TRIPLES, N3, RDF_XML, RIF, TRIG, TRIX, TURTLE};
use crate::refusal::Refusal;
use crate::request::Parameters;
use crate::state::Daemon;

/// The header that counts the statements that the chosen syntax cannot express.
pub(super) const LEFT_OUT: &str = "n3flow-left-out";
/// A longer document is streamed.
const BUFFERED_BYTES: usize = 8 << 20;

pub(super) fn document(
    facts: &Facts,
    tx: u64,
    (media_type, syntax): (&'static str, Syntax),
) -> Result<Response, Refusal> {
    let facts = facts.clone();
    let (body, left_out) = body(syntax == Syntax::N3, move |out| facts.write(out, syntax))?;
    let mut response = media::response_at(media_type, tx, body);
    if left_out > 0 {
        response.headers_mut().insert(LEFT_OUT, HeaderValue::from(left_out));
    }
    Ok(response)
}

/// The text that `write` writes, and the number of statements that it leaves out, which `is_complete` rules out.
///
/// The text of facts can be far larger than they are. So a long one is not kept, but written again as the client reads.
fn body(
    is_complete: bool,
    write: impl Fn(&mut dyn Write) -> io::Result<usize> + Send + 'static,
) -> Result<(Body, usize), Refusal> {
    // The writer thread has no runtime, and writes only small graphs.
    let most = if Handle::try_current().is_ok() { BUFFERED_BYTES } else { usize::MAX };
    let mut buffer = BoundedBuffer { text: Some(Vec::new()), most, fails_when_full: is_complete };
    let left_out = write(&mut buffer);
    if let Some(text) = buffer.text {
        return Ok((text.into(), left_out.map_err(|_| Refusal::failed())?));
    }
    let (sender, mut receiver) = mpsc::channel(4);
    tokio::task::spawn_blocking(move || {
        let mut out = BufWriter::with_capacity(64 << 10, ChunkWriter(sender));
        if let Err(error) = write(&mut out).and_then(|_| out.flush()) {
            // Fail the body, so that the client can't mistake it for the whole text.
            _ = out.into_parts().0.0.blocking_send(Err(error));
        }
    });
    Ok((Body::from_stream(stream::poll_fn(move |context| receiver.poll_recv(context))), left_out.unwrap_or(0)))
}

/// Keeps a text unless it has more than `most` bytes.
struct BoundedBuffer {
    text: Option<Vec<u8>>,
    most: usize,
    fails_when_full: bool,
}

impl Write for BoundedBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.text.take_if(|text| text.len() + bytes.len() > self.most);
        match &mut self.text {
            Some(text) => text.write(bytes),
            None if self.fails_when_full => Err(io::ErrorKind::OutOfMemory.into()),
            None => Ok(bytes.len()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Copies facts on the writer thread, and serialises them on a blocking thread.
pub(super) async fn export<T: Send + 'static, R: Send + 'static>(
    daemon: &Daemon,
    copy: impl FnOnce(&Database) -> T + Send + 'static,
    write: impl FnOnce(T) -> Result<R, Refusal> + Send + 'static,
) -> Result<R, Refusal> {
    let permit = daemon.exports.clone().acquire_owned().await;
    // The permit travels with the copy, so it is held until the copy is freed even if the client disconnects.
    let (facts, permit) = daemon.view(|database| (copy(database), permit)).await?;
    blocking(move || (write(facts), permit).0).await
}

pub(super) async fn conclusions(daemon: Shared, headers: HeaderMap, parameters: Parameters) -> RouteResult {
    parameters.allow(&Filter::PARAMETERS)?;
    let filter = Filter::of(&daemon, &parameters)?;
    let syntaxes = [N3, TRIG, N_QUADS, TURTLE, N_TRIPLES, JSON_LD, RDF_XML, TRIX, RIF];
    let syntaxes = syntaxes.map(|(media_type, syntax)| (media_type, Some(syntax)));
    let (media_type, syntax) = media::negotiate(&headers, &[&syntaxes[..], &[(media::JSON, None)]].concat())?;
    let copy = move |database: &Database| filter.conclusions(database);
    export(&daemon, copy, move |all| {
        if let Some(syntax) = syntax {
            return document(all.added(), all.tx(), (media_type, syntax));
        }
        Ok(media::response_at(media_type, all.tx(), body(true, move |out| all.write_json(out).map(|()| 0))?.0))
    })
    .await
}
