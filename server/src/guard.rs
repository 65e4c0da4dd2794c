//! Authentication and authorisation. This middleware wraps the whole router, so a new route is protected by default.
//!
//! Without a token, the daemon trusts local programs but not web pages in a local browser, unless their origin is
//! allowed. A cross-origin request to loopback is detected by its `Origin` header, and DNS rebinding by its `Host` header.

mod cors;
mod unread;

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;

use crate::refusal::Refusal;
use crate::request::{header_text, host};
use crate::settings::Settings;
use crate::state::{Daemon, Phase};
use unread::SharedBody;

/// The routes that need no token, since they hold no data.
const PUBLIC_ROUTES: [&str; 4] = ["/health", "/openapi.json", "/", "/console/{file}"];
/// The routes that answer before the daemon is ready.
const STARTUP_ROUTES: [&str; 5] = ["/health", "/openapi.json", "/metrics", "/", "/console/{file}"];

/// What the sender of a request may do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Permission {
    Nothing,
    Read,
    Write,
}

impl Permission {
    pub(crate) fn require(self, needed: Self) -> Result<(), Refusal> {
        let unknown = "send a valid token as `Authorization: Bearer TOKEN`";
        match self {
            _ if self >= needed => Ok(()),
            Self::Read => Err(Refusal::new(StatusCode::FORBIDDEN, "forbidden", "this token may read, but not write")),
            _ => Err(Refusal::new(StatusCode::UNAUTHORIZED, "unauthorized", unknown)),
        }
    }
}

pub(crate) async fn guard(State(daemon): State<Arc<Daemon>>, mut request: Request, next: Next) -> Response {
    let (began, matched) = (Instant::now(), request.extensions().get::<MatchedPath>().cloned());
    // Only the route is logged and counted: the rest of a URL may name a patient.
    let route = matched.as_ref().map_or("other", MatchedPath::as_str);
    let body = SharedBody::of(&mut request);
    let origin = cors::allowed_origin(&daemon.settings, request.headers()).cloned();
    let mut response = match admit(&daemon, route, &request) {
        _ if origin.is_some()
            && let Some(preflight) = cors::preflight(&request) =>
        {
            preflight
        }
        Ok(permission) => {
            request.extensions_mut().insert(permission);
            next.run(request).await
        }
        Err(refusal) => refusal.into_response(),
    };
    cors::share(&daemon.settings, origin, response.headers_mut());
    if let Some(body) = body {
        body.finish(&mut response).await;
    }
    response.headers_mut().insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    daemon.metrics.count_request(route, response.status());
    tracing::debug!(route, status = response.status().as_u16(), seconds = began.elapsed().as_secs_f64(), "answered");
    response
}

fn admit(daemon: &Daemon, route: &str, request: &Request) -> Result<Permission, Refusal> {
    let permission = permission(&daemon.settings, request.headers())?;
    let is_cds = route.starts_with("/cds-services");
    if is_cds && permission == Permission::Nothing && has_jwt(request.headers()) {
        let message =
            "the signed JWTs of CDS Hooks are not supported: have a proxy verify them, and send the daemon's token";
        return Err(Refusal::new(StatusCode::UNAUTHORIZED, "unauthorized", message));
    }
    permission.require(match *request.method() {
        Method::GET | Method::HEAD if PUBLIC_ROUTES.contains(&route) => Permission::Nothing,
        Method::GET | Method::HEAD => Permission::Read,
        // Only the body tells a query from an update, or a trial from a change.
        Method::POST if route == "/sparql" || route == "/changes" => Permission::Read,
        Method::POST if is_cds => Permission::Read,
        _ => Permission::Write,
    })?;
    if *daemon.phase.borrow() == Phase::Starting && !STARTUP_ROUTES.contains(&route) {
        return Err(Refusal::busy("the daemon is starting"));
    }
    Ok(permission)
}

fn permission(settings: &Settings, headers: &HeaderMap) -> Result<Permission, Refusal> {
    if !settings.has_token() {
        let message = "without a token, the daemon answers only to a loopback name, and to pages of other origins only \
                       with --allow-origin";
        let refusal = || Refusal::new(StatusCode::FORBIDDEN, "forbidden", message);
        return is_local(settings, headers).then_some(Permission::Write).ok_or_else(refusal);
    }
    let sent = header_text(headers, header::AUTHORIZATION).and_then(|value| value.split_once(' '));
    let Some((_, sent)) = sent.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) else {
        return Ok(Permission::Nothing);
    };
    let matches = |token: &Option<String>| token.as_ref().is_some_and(|token| is_token(sent.trim(), token));
    Ok(match (matches(&settings.write_token), matches(&settings.read_token)) {
        (true, _) => Permission::Write,
        (_, true) => Permission::Read,
        _ => Permission::Nothing,
    })
}

/// The first of a JWT's three parts is a JSON object in Base64.
fn has_jwt(headers: &HeaderMap) -> bool {
    let token = header_text(headers, header::AUTHORIZATION).and_then(|value| value.split_whitespace().nth(1));
    token.is_some_and(|token| token.starts_with("eyJ") && token.split('.').count() == 3)
}

/// A constant-time comparison: its duration depends only on the length of `sent`.
fn is_token(sent: &str, token: &str) -> bool {
    let pairs = sent.bytes().zip(token.bytes().cycle());
    pairs.fold(sent.len().ct_eq(&token.len()), |same, (one, other)| same & one.ct_eq(&other)).into()
}

fn is_local(settings: &Settings, headers: &HeaderMap) -> bool {
    let Some(host) = host(headers) else {
        return false;
    };
    let address = host.host().trim_matches(['[', ']']).parse::<IpAddr>();
    let is_own = |origin: &HeaderValue| origin.as_bytes().eq_ignore_ascii_case(format!("http://{host}").as_bytes());
    // Browsers send no `Origin` for an embedded image or script, so check the `Sec-Fetch` headers too. Navigation is
    // allowed, because the linking page cannot read the response.
    let is_embedded = matches!(header_text(headers, "sec-fetch-site"), Some("cross-site" | "same-site"))
        && header_text(headers, "sec-fetch-dest") != Some("document");
    (host.host().eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.to_canonical().is_loopback()))
        && (cors::allowed_origin(settings, headers).is_some()
            || headers.get_all(header::ORIGIN).iter().all(is_own) && !is_embedded)
}
