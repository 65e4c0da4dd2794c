//! The IRIs of resources, and what a literal reference points to.

use std::sync::Arc;

use foldhash::HashMap;
use n3flow_grammar::Prefixes;
use n3flow_terms::{TermId, Terms};
use oxiri::Iri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::schema::is_resource_type;

/// The namespace of FHIR's classes and properties.
pub const FHIR: &str = "http://hl7.org/fhir/";
/// What the names of resources begin with, unless another [`Base`] is chosen. No host has this name.
pub const DEFAULT_BASE: &str = "http://fhir.invalid/";

/// The code systems whose concepts have IRIs, each with a prefix and the stem of those.
const CONCEPT_STEMS: [(&str, &str, &str); 2] = [
    ("http://loinc.org", "loinc", "https://loinc.org/rdf/"),
    ("http://snomed.info/sct", "sct", "http://snomed.info/id/"),
];

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// What the names of resources begin with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Base(Arc<str>);

impl Base {
    /// A base that ends in `/`, which is added if need be.
    pub fn new(iri: &str) -> Self {
        Self(if iri.ends_with('/') { iri.into() } else { format!("{iri}/").into() })
    }

    /// Fails with a message unless the names that begin with it are IRIs.
    pub fn check(&self) -> Result<(), String> {
        let reason = match Iri::parse(self.as_str()) {
            Ok(iri) if iri.query().or(iri.fragment()).is_none() => return Ok(()),
            Ok(_) => "it has a `?` or a `#`".to_owned(),
            Err(error) => error.to_string(),
        };
        Err(format!("the FHIR base {:?} is not a URL such as https://example.org/fhir/: {reason}", self.0))
    }

    /// Its IRI.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The IRI of the resource `Type/id`.
    pub fn name(&self, path: &str) -> String {
        [&self.0, path].concat()
    }
}

impl Default for Base {
    fn default() -> Self {
        Self(DEFAULT_BASE.into())
    }
}

/// The usual prefixes of FHIR RDF.
pub fn prefixes() -> Prefixes {
    let mut prefixes = Prefixes::default();
    prefixes.insert("fhir", FHIR);
    CONCEPT_STEMS.into_iter().for_each(|(_, prefix, stem)| prefixes.insert(prefix, stem));
    prefixes.insert("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#");
    prefixes.insert("xsd", "http://www.w3.org/2001/XMLSchema#");
    prefixes
}

/// `fhir:link`.
pub fn link_predicate(terms: &Terms) -> TermId {
    terms.iri("http://hl7.org/fhir/link")
}

/// Whether this can be the id of a resource. FHIR has no `_` in one, and at most 64 characters, but servers do.
pub fn is_id(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte)) && !matches!(text, "" | "." | "..")
}

/// Makes any text a part of an IRI.
pub(crate) fn escape(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

/// The IRI of a coding's concept, if its system has such. An expression of several concepts has none.
pub(crate) fn concept(system: &str, code: &str) -> Option<String> {
    CONCEPT_STEMS.iter().find(|known| known.0 == system && is_id(code)).map(|(_, _, stem)| [stem, code].concat())
}

/// The IRI that a canonical URL links to, if it is on the web. An IRI can't have the `|` before a version.
pub(crate) fn canonical(url: &str) -> Option<String> {
    let iri = url
        .split_once('|')
        .map_or_else(|| url.to_owned(), |(url, version)| format!("{url}?version={}", escape(version)));
    Iri::parse(iri).ok().filter(|iri| iri.scheme().starts_with("http")).map(Iri::into_inner)
}

/// Splits a URL such as `https://example.org/fhir/Patient/1/_history/2` into its server, which is empty if the URL is
/// relative, and `Patient/1`.
pub(crate) fn split_url(url: &str) -> Option<(&str, &str)> {
    let url = without_version(url);
    let (before, id) = url.rsplit_once('/')?;
    let type_name = before.rsplit('/').next()?;
    (is_id(id) && is_resource_type(type_name)).then(|| url.split_at(before.len() - type_name.len()))
}

pub(crate) fn without_version(url: &str) -> &str {
    url.rsplit_once("/_history/").map_or(url, |(current, _)| current)
}

/// The `Type/id` of each entry of a Bundle, by its `fullUrl`.
pub(crate) type FullUrls = HashMap<String, String>;

/// What the references of one resource are resolved against.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub(crate) base: &'a Base,
    pub(crate) full_urls: &'a FullUrls,
    /// The server that the resource's own `fullUrl` is on, or empty. Its resources are those under `base`.
    pub(crate) server: &'a str,
}

impl Surroundings<'_> {
    /// The IRI of what a literal reference points to. A resource of another server keeps its URL.
    pub(crate) fn resolve(&self, reference: &str) -> Option<String> {
        let Some((container, id)) = reference.split_once('#') else { return self.resolve_resource(reference) };
        Some(format!("{}#{}", self.resolve_resource(container)?, escape(id)))
    }

    fn resolve_resource(&self, reference: &str) -> Option<String> {
        let (url, parts) = (without_version(reference), split_url(reference));
        let on_server = || self.full_urls.get(&[self.server, url].concat());
        if !self.full_urls.is_empty()
            && let Some(path) = self.full_urls.get(url).or_else(on_server)
        {
            return Some(self.base.name(path));
        }
        match parts {
            Some((server, path)) if ["", self.server].contains(&server) => Some(self.base.name(path)),
            _ if url.starts_with("urn:") && !url.starts_with(self.base.as_str()) => None,
            _ => Iri::parse(url).ok().map(|iri| iri.as_str().to_owned()),
        }
    }
}
