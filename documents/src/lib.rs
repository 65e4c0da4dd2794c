#![doc = include_str!("../README.md")]

mod local;
mod network;
mod proxy;
mod text;
mod web;

#[cfg(test)]
mod tests;

use std::path::PathBuf;

use n3flow_grammar::{Contexts, RemoteContext, Syntax};
use n3flow_model::{Message, Setting, WithFlags, without_fragment};
use oxiri::Iri;

pub use network::{Network, Prefetch};
pub use web::Validators;
use web::Wanted;

const UNASKED_304: &str = "the server answered 304 Not Modified";

/// Where documents may be read from.
#[derive(Clone, Debug)]
pub struct Access {
    /// IRI prefixes, and the folders or files that stand in for them.
    pub maps: Vec<(String, PathBuf)>,
    /// Each is `host` or `host:port`.
    pub hosts: Vec<String>,
    /// Whether any `file:` IRI may be read.
    pub files: bool,
    /// The IRI and the N3 text of each document that is compiled into the program. These can always be read.
    pub built_in: &'static [(&'static str, &'static str)],
    /// When the hosts are read.
    pub network: Network,
}

impl Default for Access {
    fn default() -> Self {
        Self { maps: Vec::new(), hosts: Vec::new(), files: true, built_in: &[], network: Network::default() }
    }
}

/// A document that has been read, but not parsed.
#[derive(Clone, Debug)]
pub struct Fetched {
    /// Its content.
    pub text: String,
    /// The syntax that its media type, its extension or else its content shows.
    pub syntax: Syntax,
    /// The IRI that was read, after any redirects.
    pub base: String,
    /// What a later request can send to ask whether it has changed.
    pub validators: Option<Validators>,
}

/// Reads the document at `iri`, or says why it can't.
pub fn fetch(access: &Access, iri: &str) -> Result<Fetched, Message> {
    fetch_if_changed(access, iri, None)?.ok_or_else(|| UNASKED_304.into())
}

/// As [`fetch`], or `None` if the server says that the `known` version is still current.
pub fn fetch_if_changed(access: &Access, iri: &str, known: Option<&Validators>) -> Result<Option<Fetched>, Message> {
    fetch_as(access, iri, Wanted::Statements(known))
}

fn fetch_as(access: &Access, iri: &str, wanted: Wanted) -> Result<Option<Fetched>, Message> {
    let iri = without_fragment(iri);
    if let Some(&(_, rules)) = access.built_in.iter().find(|(name, _)| *name == iri) {
        return Ok(Some(Fetched {
            text: rules.to_owned(),
            syntax: Syntax::N3,
            base: iri.to_owned(),
            validators: None,
        }));
    }
    let mapped = access.maps.iter().filter_map(|(prefix, root)| Some((iri.strip_prefix(prefix.as_str())?, root)));
    if let Some((rest, root)) = mapped.min_by_key(|(rest, _)| rest.len()) {
        return Ok(Some(local::read(&local::under(root, rest)?, iri)?));
    }
    let parsed = Iri::parse(iri.to_owned()).map_err(|error| format!("not an absolute IRI: {error}"))?;
    match parsed.scheme().to_ascii_lowercase().as_str() {
        "file" if access.files => Ok(Some(local::read(&local::path_of(&parsed)?, iri)?)),
        "file" => Err(Message::from("local files may be read only under a ").then(Setting::Map)),
        "http" | "https" => access.network.get(&access.hosts, parsed, wanted),
        scheme => Err(Message::from(format!("{scheme}: documents can be read only through a ")).then(Setting::Map)),
    }
}

/// A source of JSON-LD contexts that reads them as it would any document.
pub fn contexts(access: &Access) -> Contexts {
    let access = access.clone();
    Contexts::new(move |iri| match fetch_as(&access, iri, Wanted::Context) {
        Ok(Some(Fetched { text, base, .. })) => Ok(RemoteContext { text: text.into(), base }),
        Ok(None) => Err(UNASKED_304.to_owned()),
        Err(reason) => Err(reason.with_flags().to_string()),
    })
}
