//! Serves the console's files, and its lists of graphs and conclusions. The lists are not part of the stable API.

use axum::http::{Uri, header};
use axum::response::IntoResponse;
use n3flow_engine::database::Database;
use serde_json::Value;

use super::facts::export;
use super::{RouteResult, Shared};
use crate::listing::{first_conclusions, graphs_page};
use crate::media;
use crate::refusal::Refusal;
use crate::request::Parameters;

const GRAPHS_PER_PAGE: usize = 20;
const CONCLUSIONS: usize = 100;

/// The content security policy: only the page's own files and origin, no HTML from strings, and no framing.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

macro_rules! files {
    ($($name:literal)+) => { [$(($name, include_str!(concat!("../../console/page/", $name)))),+] };
}

const FILES: [(&str, &str); 14] = files! {
    "index.html" "icon.svg" "page.css" "facts.css" "api.js" "conclusions.js" "dom.js" "editor.js" "graphs.js" "main.js"
    "meters.js" "proof.js" "sparql.js" "terms.js"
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

pub(super) async fn graphs(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&["search", "offset", "name"])?;
    let search = parameters.one("search")?.unwrap_or_default().to_owned();
    let offset = parameters.one("offset")?.map_or(Ok(0), str::parse);
    let offset = offset.map_err(|_| Refusal::request("`offset` must be a whole number"))?;
    let name = parameters.one("name")?.map(str::to_owned);
    let copy = move |database: &Database| {
        let iri = name.map(|name| database.resolve(&name)).transpose()?;
        Ok::<_, Refusal>((database.list_graphs(iri.as_deref()), database.tx()))
    };
    export(&daemon, copy, move |copied| {
        let (listing, tx) = copied?;
        Ok(media::response_at(media::JSON, tx, graphs_page(&listing, &search, offset, GRAPHS_PER_PAGE).to_string()))
    })
    .await
}

pub(super) async fn conclusions(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&["search"])?;
    let search = parameters.one("search")?.unwrap_or_default().to_owned();
    let prefixes: Value = daemon.prefixes.get().into_iter().flatten().cloned().collect();
    let copy = |database: &Database| (database.list_conclusions(), database.tx());
    export(&daemon, copy, move |(listing, tx)| {
        let mut page = first_conclusions(&listing, &search, CONCLUSIONS);
        (page["tx"], page["prefixes"]) = (tx.into(), prefixes);
        Ok(media::response_at(media::JSON, tx, page.to_string()))
    })
    .await
}
