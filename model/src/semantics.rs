//! The kinds of named graphs, and their names in the `sem:` vocabulary.

use std::fmt;
use std::str::FromStr;

use n3flow_terms::{TermId, vocab};

use crate::error::ErrorExt;
use crate::{Error, ErrorKind, quote};

/// What a named graph means to the rest of the dataset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Semantics {
    /// Its triples and rules hold in the default graph. Its blank node labels are its own.
    Merge,
    /// As `Merge`, but its labels are shared with the rest of its file, or with every other union `put`.
    Union,
    /// Not asserted, and opaque.
    Quoted,
    /// True in its own context only, and closed there under its own rules and regimes.
    Isolated,
    /// Not asserted; the document at its name is isomorphic to it.
    OnlineEquals,
    /// Not asserted; the document at its name simply entails it.
    OnlineIncludes,
    /// Not asserted; the document at its name entails it under its regimes.
    OnlineEntails,
    /// Not asserted; it entails the document at its name under its regimes.
    OnlineEntailedBy,
}

/// The namespace of `sem:`.
pub const SEM: &str = "https://example.org/ns/semantics#";

/// Each name in `sem:` for a kind. The first for a kind is the one that is written.
const KINDS: [(Semantics, TermId, &str); 11] = [
    (Semantics::Merge, vocab::SEM_MERGE, "mergeWithDefault"),
    (Semantics::Union, vocab::SEM_UNION, "unionWithDefault"),
    (Semantics::Quoted, vocab::SEM_QUOTED, "quotedGraph"),
    (Semantics::Isolated, vocab::SEM_ISOLATED, "isolatedGraph"),
    (Semantics::OnlineEquals, vocab::SEM_ONLINE_EQUALS, "onlineEquals"),
    (Semantics::OnlineIncludes, vocab::SEM_ONLINE_INCLUDES, "onlineIncludes"),
    (Semantics::OnlineEntails, vocab::SEM_ONLINE_ENTAILS, "onlineEntails"),
    (Semantics::OnlineEntailedBy, vocab::SEM_ONLINE_ENTAILED_BY, "onlineEntailedBy"),
    (Semantics::Merge, vocab::SEM_MERGED, "mergedWithDefault"),
    (Semantics::Merge, vocab::SEM_COMBINED, "combinedWithDefault"),
    (Semantics::Quoted, vocab::SEM_QUOTE, "quote"),
];

/// Converts between kinds and their names in `sem:`.
pub trait SemanticsExt: Sized {
    /// The IRI that names the kind.
    fn term(self) -> TermId;

    /// The kind that an IRI names.
    fn from_term(term: TermId) -> Option<Self>;

    /// The kind with this local name in `sem:`.
    fn from_local_name(name: &str) -> Option<Self>;

    /// Whether the kind relates the graph to the document at its name.
    fn is_online(&self) -> bool;

    /// The local name in `sem:`.
    fn local_name(self) -> &'static str;
}

impl SemanticsExt for Semantics {
    #[inline]
    fn term(self) -> TermId {
        KINDS[self as usize].1
    }

    #[inline]
    fn from_term(term: TermId) -> Option<Self> {
        KINDS.iter().find(|entry| entry.1 == term).map(|entry| entry.0)
    }

    fn from_local_name(name: &str) -> Option<Self> {
        KINDS.iter().find(|entry| entry.2 == name).map(|entry| entry.0)
    }

    #[inline]
    fn is_online(&self) -> bool {
        !matches!(self, Self::Merge | Self::Union | Self::Quoted | Self::Isolated)
    }

    fn local_name(self) -> &'static str {
        KINDS[self as usize].2
    }
}

impl Semantics {
    fn short_name(self) -> &'static str {
        match self {
            Self::Merge => "merge",
            Self::Union => "union",
            Self::Quoted => "quoted",
            Self::Isolated => "isolated",
            online => online.local_name(),
        }
    }
}

impl fmt::Display for Semantics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.short_name())
    }
}

/// Reads the short name (`quoted`) or the name in `sem:` (`quotedGraph`, `sem:quotedGraph` or the whole IRI).
impl FromStr for Semantics {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let local = text.strip_prefix("sem:").or_else(|| text.strip_prefix(SEM)).unwrap_or(text);
        let found = KINDS.iter().find(|(kind, _, name)| *name == local || kind.short_name() == text);
        found.map(|entry| entry.0).ok_or_else(|| {
            let allowed =
                "merge, union, quoted, isolated, onlineEquals, onlineIncludes, onlineEntails or onlineEntailedBy";
            Error::new(ErrorKind::Request, format!("unknown semantics {}: expected {allowed}", quote(text)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_survives_its_names_and_its_term() {
        let terms = n3flow_terms::Terms::new();
        for (kind, term, name) in KINDS {
            assert_eq!(terms.iri(&format!("{SEM}{name}")), term);
            assert_eq!(Semantics::from_term(term), Some(kind));
            assert_eq!(Semantics::from_term(kind.term()), Some(kind));
            for text in [kind.to_string(), format!("sem:{name}"), format!("{SEM}{name}")] {
                assert_eq!(text.parse::<Semantics>().unwrap(), kind);
            }
        }
        assert!("sem:merge".parse::<Semantics>().is_err());
    }
}
