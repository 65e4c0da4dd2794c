//! The middleware behind `terms=json`, which gives each term of a response as an object.
//!
//! It takes the parameter out of the request, so no handler knows of it, and a write that is repeated with its
//! `Idempotency-Key` may ask for either spelling.

use std::io::Write;

use axum::body::{Body, Bytes};
use axum::extract::Request;
use axum::http::{HeaderValue, Method, header};
use axum::middleware::Next;
use axum::response::Response;
use futures_util::{TryStreamExt, stream};
use n3flow_model::JsonTerms;

use super::RouteResult;
use crate::media;
use crate::refusal::Refusal;
use crate::request::{Parameters, header_text};

/// A body is respelled this many bytes at a time, as the client reads, so a large one holds up no other request.
const PIECE: usize = 64 << 10;

pub(super) async fn respell(mut request: Request, next: Next) -> RouteResult {
    let pairs = request.uri().query().unwrap_or_default().split('&');
    let (own, others): (Vec<_>, Vec<_>) = pairs.partition(|pair| pair.split('=').next() == Some("terms"));
    // A given graph is sent as a document, which has no such form.
    let reads_graph = request.method() == Method::GET && request.uri().path().starts_with("/store");
    if own.is_empty() || reads_graph {
        return Ok(next.run(request).await);
    }
    let mut parameters = Parameters::default();
    parameters.extend(&own.join("&"))?;
    let wants_objects = match parameters.one("terms")? {
        Some("json") => true,
        Some("n3") => false,
        _ => return Err(Refusal::request("`terms` must be json or n3")),
    };
    let path = request.uri().path();
    let uri = if others.is_empty() { path.to_owned() } else { format!("{path}?{}", others.join("&")) };
    *request.uri_mut() = uri.parse().map_err(|_| Refusal::failed())?;
    if !wants_objects {
        return Ok(next.run(request).await);
    }
    if matches!(header_text(request.headers(), header::ACCEPT), None | Some("*/*")) {
        request.headers_mut().insert(header::ACCEPT, HeaderValue::from_static(media::JSON));
    }
    Ok(with_objects(next.run(request).await))
}

fn with_objects(mut response: Response) -> Response {
    let media_type = header_text(response.headers(), header::CONTENT_TYPE);
    if !response.status().is_success() || !matches!(media_type, Some(media::JSON | "text/event-stream")) {
        return response;
    }
    response.headers_mut().remove(header::CONTENT_LENGTH);
    let pieces = |chunk: Bytes| {
        let starts = (0..chunk.len()).step_by(PIECE);
        stream::iter(starts.map(move |start| Ok::<_, axum::Error>(chunk.slice(start..chunk.len().min(start + PIECE)))))
    };
    let mut writer = JsonTerms::new(Vec::new());
    let respell = move |piece: Bytes| {
        std::future::ready(
            writer.write_all(&piece).map(|()| std::mem::take(writer.get_mut())).map_err(axum::Error::new),
        )
    };
    response.map(|body| Body::from_stream(body.into_data_stream().map_ok(pieces).try_flatten().and_then(respell)))
}
