//! Makes the terms and collects the triples of one resource at a time.

use foldhash::HashMap;
use n3flow_terms::{TermId, Terms, Triple, vocab};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::names::FHIR;

/// What every term is when there is no dictionary.
const NO_TERM: TermId = vocab::RDF_NIL;

/// A hash of the way from a resource to one of its elements.
///
/// It numbers the element's blank node. So a new version of a resource has the same nodes as the old, and differs only
/// in the triples of the elements that have changed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Path(pub(crate) u64);

impl Path {
    pub(crate) fn child(self, key: &str) -> Self {
        Self(xxh3_64_with_seed(key.as_bytes(), self.0))
    }

    pub(crate) fn item(self, index: usize) -> Self {
        // No key has this byte.
        let bytes = (0xff << 64 | index as u128).to_le_bytes();
        Self(xxh3_64_with_seed(&bytes, self.0))
    }
}

/// Without a dictionary it builds nothing, which serves to check a text.
pub(crate) struct GraphBuilder<'a> {
    terms: Option<&'a Terms>,
    /// The scope of the blank nodes.
    scope: TermId,
    /// Threads would queue in the dictionary for the terms that every resource has.
    names: HashMap<&'static str, TermId>,
    nodes: HashMap<u64, TermId>,
    triples: Vec<Triple>,
}

impl<'a> GraphBuilder<'a> {
    pub(crate) fn new(terms: Option<&'a Terms>) -> Self {
        let (names, nodes, triples) = Default::default();
        Self { terms, scope: NO_TERM, names, nodes, triples }
    }

    /// Begins the resource `name`. Its blank nodes are its own within `scope`, or else those of all resources.
    pub(crate) fn begin(&mut self, name: TermId, scope: Option<TermId>) {
        self.triples.clear();
        let Some(terms) = self.terms else { return };
        if let Some(scope) = scope {
            self.nodes.clear();
            self.scope = terms.list(&[terms.list(&[scope]), name]);
        } else if self.scope == NO_TERM {
            self.scope = terms.list(&[terms.string("FHIR")]);
        }
    }

    pub(crate) fn finish(&mut self) -> Vec<Triple> {
        self.triples.clone()
    }

    pub(crate) fn add(&mut self, triple: Triple) {
        self.triples.extend(self.terms.map(|_| triple));
    }

    /// Adds a triple whose predicate is in `fhir:`.
    pub(crate) fn state(&mut self, subject: TermId, property: &'static str, object: TermId) {
        let predicate = self.fhir(property);
        self.add([subject, predicate, object]);
    }

    pub(crate) fn fhir(&mut self, name: &'static str) -> TermId {
        let Some(terms) = self.terms else { return NO_TERM };
        *self.names.entry(name).or_insert_with(|| terms.iri(&[FHIR, name].concat()))
    }

    pub(crate) fn node(&mut self, path: Path) -> TermId {
        let Some(terms) = self.terms else { return NO_TERM };
        *self.nodes.entry(path.0).or_insert_with(|| terms.anonymous(self.scope, path.0))
    }

    pub(crate) fn iri(&self, iri: &str) -> TermId {
        self.terms.map_or(NO_TERM, |terms| terms.iri(iri))
    }

    pub(crate) fn literal(&self, lexical: &str, datatype: TermId) -> TermId {
        self.terms.map_or(NO_TERM, |terms| terms.literal(lexical, datatype))
    }

    pub(crate) fn list(&self, items: &[TermId]) -> TermId {
        self.terms.map_or(NO_TERM, |terms| terms.list(items))
    }
}
