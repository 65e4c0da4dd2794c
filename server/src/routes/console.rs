//! Serves the console's files.

pub(super) mod views;

use axum::http::{Uri, header};
use axum::response::IntoResponse;

use super::RouteResult;
use crate::refusal::Refusal;

/// The content security policy: only the page's own files and origin, no HTML from strings, and no framing.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

macro_rules! files {
    ($($name:literal)+) => { [$(($name, include_str!(concat!("../../console/page/", $name)))),+] };
}

const FILES: [(&str, &str); 30] = files! {
    "details.css" "facts.css" "icon.svg" "index.html" "page.css" "api.js" "conclusions.js" "dom.js" "editor.js"
    "facts.js" "graphs.js" "groups.js" "labels.js" "listing.js" "main.js" "meters.js" "outline.js" "pager.js"
    "predicates.js" "proof.js" "records.js" "resources.js" "rules.js" "sources.js" "sparql.js" "steps.js" "subject.js"
    "terms.js" "time.js" "views.js"
};

pub(super) async fn file(uri: Uri) -> RouteResult {
    let wanted = uri.path().strip_prefix("/console/").unwrap_or("index.html");
    let found = FILES.into_iter().find(|(name, _)| *name == wanted);
    let (name, text) = found.ok_or_else(|| Refusal::not_found("the console has no such file"))?;
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(([(header::CONTENT_TYPE, media_type), (header::CONTENT_SECURITY_POLICY, POLICY)], text).into_response())
}
