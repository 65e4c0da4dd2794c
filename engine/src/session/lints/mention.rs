//! Finds where a text spells a term.
//!
//! Loading keeps no places for plain triples. Parsing a large file again would double its cost, so it is searched as bytes.

use memchr::memmem;
use n3flow_model::internal::*;
use n3flow_terms::{Term, TermId, Terms};

use crate::api::Place;

/// A text, after the name that messages give it.
pub(super) type Text<'a> = (&'a str, &'a str);

/// The first place that surely spells an IRI or a literal, or else the first that may.
pub(super) fn find(terms: &Terms, term: TermId, texts: &[Text]) -> Option<Place> {
    let local_name = |id| match terms.get(id) {
        Term::Iri(iri) => iri.rsplit(['#', '/', ':']).next(),
        _ => None,
    };
    let (needle, datatype) = match terms.get(term) {
        // What follows an escape is spelled in another way.
        Term::Literal { lexical, datatype } => (lexical.split(needs_escape).next()?, local_name(datatype)),
        _ => (local_name(term)?, None),
    };
    let mut possible = None;
    for &(file, text) in texts {
        for at in memmem::find_iter(text.as_bytes(), needle).filter(|at| text.is_char_boundary(*at)) {
            let (before, after) = (&text[..at], &text[at + needle.len()..]);
            let (start, is_sure) = match datatype {
                Some(datatype) if before.ends_with(['"', '\'']) => (at - 1, has_datatype(after, datatype)),
                Some(_) if before.ends_with('>') && after.starts_with(['<', '&']) => (at, false),
                None if before.ends_with([':', '#', '/']) && !after.starts_with(is_name_char) => {
                    (before.trim_end_matches(|c| is_name_char(c) || ":#/.<".contains(c)).len(), true)
                }
                _ => continue,
            };
            if is_sure && !is_in_comment(before) {
                return Some(Place::new(file, text, start));
            } else if datatype.is_none() || after.starts_with(needs_escape) || after.starts_with('\\') {
                possible.get_or_insert((file, text, start));
            }
        }
    }
    possible.map(|(file, text, at)| Place::new(file, text, at))
}

fn needs_escape(c: char) -> bool {
    c.is_control() || "\"'\\<&".contains(c)
}

pub(super) fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '-'
}

/// Whether a text begins with the end of a literal, in Turtle, of a datatype with this local name.
fn has_datatype(text: &str, name: &str) -> bool {
    let Some(rest) = text.trim_start_matches(['"', '\'']).strip_prefix("^^") else { return false };
    let written = rest.split(|c: char| c.is_whitespace() || ",;)]}>".contains(c)).next().unwrap_or_default();
    written.trim_end_matches('.').rsplit(['#', ':']).next() == Some(name)
}

/// Whether the end of a text seems to be inside a comment.
pub(super) fn is_in_comment(text: &str) -> bool {
    text.rsplit('\n').next().is_some_and(|line| line.split_whitespace().any(|word| word.starts_with('#')))
}
