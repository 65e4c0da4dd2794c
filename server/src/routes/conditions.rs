//! The middleware that makes every request to `/store` conditional.

use axum::extract::Request;
use axum::http::{Method, StatusCode};
use axum::middleware::Next;

use super::{RouteResult, Shared};
use crate::conditions::Conditions;
use crate::request::{Parameters, host};

pub(super) async fn apply(
    daemon: Shared,
    conditions: Conditions,
    parameters: Parameters,
    request: Request,
    next: Next,
) -> RouteResult {
    let name = match request.uri().path() {
        "/store" => parameters.one("graph")?.map(str::to_owned),
        path => {
            let host = host(request.headers()).map_or_else(|| daemon.settings.address.to_string(), |it| it.to_string());
            Some(format!("http://{host}{path}"))
        }
    };
    if name.is_none() && parameters.all("default").is_empty() {
        if request.method() == Method::POST {
            // The store as a whole has no entity tag.
            conditions.check_digest(None)?;
        }
        return Ok(next.run(request).await);
    }
    let preparser = daemon.preparser()?;
    let iri = name.map(|name| preparser.resolve(&name)).transpose()?;
    if !matches!(*request.method(), Method::GET | Method::HEAD) {
        return Ok(conditions.around(iri, next.run(request)).await);
    }
    // The digest is read first. If a write comes between the two reads, the tag is stale, and so `If-Match` fails safely.
    let digest = daemon.view(move |database| database.graph_digest(iri.as_deref())).await?;
    let response = next.run(request).await;
    match digest {
        Some(digest) if response.status() == StatusCode::OK => conditions.answer_read(response, digest),
        _ => Ok(response),
    }
}
