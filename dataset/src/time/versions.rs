//! The highest version that each graph has had.
//!
//! A version outlives its graph for a while, so that a late `put` can't bring the graph back. It is filed under a hash
//! of the name, so nothing of the graph stays in the dictionary or in a purged store.

use n3flow_terms::{Term, TermId, Terms};

use super::date_time::Instant;
use super::timed_map::Timed;

/// A hash of a graph's IRI. It is part of the store's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NameHash(pub(super) u128);

impl NameHash {
    /// `None` for a graph that a blank node names, which no change can give a version.
    pub(super) fn of(terms: &Terms, name: TermId) -> Option<Self> {
        let Term::Iri(iri) = terms.get(name) else { return None };
        Some(Self(xxhash_rust::xxh3::xxh3_128(iri.as_bytes())))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Version {
    pub(super) number: i64,
    /// When the graph was dropped, if it doesn't exist.
    pub(super) dropped: Option<Instant>,
}

impl Timed for Version {
    fn time(self) -> Option<Instant> {
        self.dropped
    }
}
