//! Media types: parsing of `Content-Type`, and content negotiation with `Accept`.

use axum::body::Body;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use n3flow_engine::Syntax;

use crate::refusal::Refusal;

pub(crate) const JSON: &str = "application/json";
pub(crate) const N3: (&str, Syntax) = ("text/n3; charset=utf-8", Syntax::N3);
pub(crate) const TURTLE: (&str, Syntax) = ("text/turtle; charset=utf-8", Syntax::Turtle);
pub(crate) const N_TRIPLES: (&str, Syntax) = ("application/n-triples", Syntax::NTriples);
pub(crate) const TRIG: (&str, Syntax) = ("application/trig", Syntax::TriG);
pub(crate) const N_QUADS: (&str, Syntax) = ("application/n-quads", Syntax::NQuads);
pub(crate) const RDF_XML: (&str, Syntax) = ("application/rdf+xml", Syntax::RdfXml);
pub(crate) const JSON_LD: (&str, Syntax) = ("application/ld+json", Syntax::JsonLd);
pub(crate) const TRIX: (&str, Syntax) = ("application/trix", Syntax::TriX);
pub(crate) const RIF: (&str, Syntax) = ("application/rif+xml", Syntax::Rif);

/// A response whose `n3flow-tx` header names the transaction that it reflects.
pub(crate) fn response_at(media_type: &'static str, tx: u64, body: impl Into<Body>) -> Response {
    let mut response = ([(header::CONTENT_TYPE, media_type)], body.into()).into_response();
    response.headers_mut().insert("n3flow-tx", HeaderValue::from(tx));
    response
}

/// A media type in lower case, and its parameters.
fn split(value: &str) -> (String, impl Iterator<Item = (&str, &str)>) {
    let mut parts = value.split(';');
    let essence = parts.next().unwrap_or_default().trim().to_ascii_lowercase();
    (
        essence,
        parts.filter_map(|part| part.split_once('=')).map(|(name, it)| (name.trim(), it.trim().trim_matches('"'))),
    )
}

fn parameter<'a>(value: &'a str, wanted: &str) -> Option<&'a str> {
    split(value).1.find(|(name, _)| name.eq_ignore_ascii_case(wanted)).map(|(_, value)| value)
}

pub(crate) struct ContentType {
    /// Empty if the request names none.
    pub(crate) essence: String,
    pub(crate) boundary: Option<String>,
}

impl ContentType {
    pub(crate) fn parse(value: &str) -> Result<Self, Refusal> {
        let known = ["utf-8", "utf8", "us-ascii", "utf-16", "utf-16le", "utf-16be"];
        if !parameter(value, "charset").is_none_or(|charset| known.iter().any(|it| it.eq_ignore_ascii_case(charset))) {
            return Err(Refusal::unsupported("in the charset utf-8 or utf-16"));
        }
        Ok(Self { essence: split(value).0, boundary: parameter(value, "boundary").map(str::to_owned) })
    }

    /// The syntax of a body that holds one graph. A missing or generic type means N3, a superset of Turtle and
    /// N-Triples.
    pub(crate) fn graph_syntax(&self) -> Result<Syntax, Refusal> {
        match Syntax::from_media_type(&self.essence) {
            None if ["text/plain", "application/octet-stream", ""].contains(&self.essence.as_str()) => Ok(Syntax::N3),
            None | Some(Syntax::TriG | Syntax::NQuads) => Err(Refusal::unsupported(
                "text/n3, text/turtle, application/n-triples, application/rdf+xml, application/ld+json, \
                 application/trix, application/rif+xml or application/fhir+json",
            )),
            Some(syntax) => Ok(syntax),
        }
    }
}

/// The media ranges in `Accept`.
fn accepted(headers: &HeaderMap) -> impl Iterator<Item = &str> {
    let lines = headers.get_all(header::ACCEPT).into_iter().filter_map(|line| line.to_str().ok());
    lines.flat_map(|line| line.split(',')).filter(|range| !range.trim().is_empty())
}

/// Whether `Accept` names a media type with this `profile` parameter.
pub(crate) fn accepts_profile(headers: &HeaderMap, essence: &str, profile: &str) -> bool {
    let has_profile = |range| parameter(range, "profile").is_some_and(|named| named.eq_ignore_ascii_case(profile));
    accepted(headers).any(|range| split(range).0 == essence && has_profile(range))
}

/// Chooses the offer with the highest quality in `Accept`. Ties go to the more specific match, then to the earlier
/// offer.
pub(crate) fn negotiate<T: Copy>(
    headers: &HeaderMap,
    offers: &[(&'static str, T)],
) -> Result<(&'static str, T), Refusal> {
    let mut ranges: Vec<_> = accepted(headers).collect();
    if ranges.is_empty() {
        ranges.push("*/*");
    }
    let rate = |offer: &str| {
        let offer = split(offer).0;
        let fit = |range: &&str| {
            let exactness = match split(range).0.as_str() {
                "*/*" => 0,
                named if named == offer => 2,
                named => named.strip_suffix('*').filter(|kind| offer.starts_with(kind)).map(|_| 1)?,
            };
            let quality: f32 = parameter(range, "q").and_then(|quality| quality.parse().ok()).unwrap_or(1.0);
            Some((exactness, (quality * 1000.0) as u32))
        };
        ranges.iter().filter_map(fit).max().map(|(exactness, quality)| (quality, exactness)).filter(|it| it.0 > 0)
    };
    let best = offers.iter().rev().filter_map(|offer| Some((rate(offer.0)?, *offer))).max_by_key(|(rating, _)| *rating);
    best.map(|(_, offer)| offer).ok_or_else(|| {
        let offered: Vec<_> = offers.iter().map(|offer| split(offer.0).0).collect();
        Refusal::new(StatusCode::NOT_ACCEPTABLE, "request", format!("Accept must allow one of {}", offered.join(", ")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn negotiation_follows_quality_then_exactness_then_order() {
        for (accept, expected) in [
            ("", Some(Syntax::N3)),
            ("*/*, TEXT/Turtle; charset=utf-8", Some(Syntax::Turtle)),
            ("text/*;q=0.2, application/*;q=0.5", Some(Syntax::NQuads)),
            ("*/*, text/n3;q=0", Some(Syntax::Turtle)),
            ("text/html", None),
        ] {
            let headers = HeaderMap::from_iter([(header::ACCEPT, HeaderValue::from_static(accept))]);
            assert_eq!(negotiate(&headers, &[N3, TURTLE, N_QUADS]).ok().map(|offer| offer.1), expected, "{accept}");
        }
    }
}
