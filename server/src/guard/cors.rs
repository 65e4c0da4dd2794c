//! Cross-origin resource sharing, for the web pages of the origins that the operator allows.
//!
//! Cookies play no part in authentication, so credentials are never allowed. A page sends the token itself.

use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::settings::{ANY_ORIGIN, Settings};

/// The request's `Origin`, if it is allowed.
pub(super) fn allowed_origin<'a>(settings: &Settings, headers: &'a HeaderMap) -> Option<&'a HeaderValue> {
    let is_allowed = |origin: &&HeaderValue| {
        let mut allowed = settings.allowed_origins.iter();
        allowed.any(|it| it == ANY_ORIGIN || origin.as_bytes().eq_ignore_ascii_case(it.as_bytes()))
    };
    headers.get(header::ORIGIN).filter(is_allowed)
}

/// The answer to a preflight request. A browser sends no token with one, so only the request that follows it is judged.
pub(super) fn preflight(request: &Request) -> Option<Response> {
    let headers = request.headers();
    (request.method() == Method::OPTIONS && headers.contains_key(header::ACCESS_CONTROL_REQUEST_METHOD)).then(|| {
        let requested = headers.get(header::ACCESS_CONTROL_REQUEST_HEADERS).cloned();
        let requested = requested.map(|names| [(header::ACCESS_CONTROL_ALLOW_HEADERS, names)]);
        let methods = (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD, POST, PUT, DELETE");
        (StatusCode::NO_CONTENT, [methods, (header::ACCESS_CONTROL_MAX_AGE, "600")], requested, ()).into_response()
    })
}

/// Lets a page of an allowed `origin` read a response and all its headers.
pub(super) fn share(settings: &Settings, origin: Option<HeaderValue>, headers: &mut HeaderMap) {
    if let Some(origin) = origin {
        let names: Vec<_> = headers.keys().map(|name| name.as_str()).collect();
        if let Ok(exposed) = HeaderValue::try_from(names.join(", ")) {
            headers.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, exposed);
        }
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    }
    if !settings.allowed_origins.is_empty() {
        headers.append(header::VARY, HeaderValue::from_static("Origin"));
    }
}
