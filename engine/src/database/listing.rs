//! Copies of a graph, or of the list of graphs or of conclusions, for reading on another thread, and the digest
//! of a graph.

use std::sync::Arc;

use n3flow_dataset::separate_equal_lists;
use n3flow_grammar::Syntax;
use n3flow_model::{DEFAULT_GRAPH, Lexicon, Row};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::Database;
use crate::api::Facts;

/// An unsorted list, copied at one transaction. Its term ids stay valid for as long as it lives.
pub struct Listing<T> {
    pub(super) lexicon: Arc<Lexicon>,
    pub(super) items: Arc<Vec<T>>,
}

impl Listing<Row> {
    /// No sweep may have begun since `rows` were read from the reasoner.
    pub(crate) fn of_rows(lexicon: Arc<Lexicon>, rows: Vec<Row>) -> Self {
        Self { items: lexicon.holders.register(rows), lexicon }
    }
}

impl<T> Listing<T> {
    /// The items, in no particular order.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The dictionary and the prefixes with which to print the items' terms.
    pub fn lexicon(&self) -> &Lexicon {
        &self.lexicon
    }
}

impl Database {
    /// The triples of the graph with this IRI, or of the default graph, as they were given, to be written in `syntax`.
    /// `None` if there is no such graph.
    pub fn given_graph(&self, iri: Option<&str>, syntax: Syntax) -> Option<Facts> {
        let (session, graph) = (&self.reasoner.session, self.reasoner.find_graph(iri)?);
        let shared = session.terms();
        let terms = shared.read_recursive();
        let mut triples = session.dataset().written(&terms, graph)?;
        if !matches!(syntax, Syntax::N3 | Syntax::Rif) {
            separate_equal_lists(&terms, &mut triples);
        }
        Some(Facts::new(session.lexicon(), triples.into_iter().map(|[s, p, o]| [s, p, o, DEFAULT_GRAPH]).collect()))
    }

    /// A hash of the given graph with this IRI, or of the default graph: its triples, its kind and regimes, and the
    /// prefixes with which it is written. It is the same in every run. `None` if there is no such graph.
    pub fn graph_digest(&self, iri: Option<&str>) -> Option<u128> {
        let (dataset, graph) = (self.reasoner.session.dataset(), self.reasoner.find_graph(iri)?);
        let shared = self.reasoner.session.terms();
        let terms = shared.read_recursive();
        let fingerprint = |term| terms.fingerprint(term).to_le_bytes();
        // Sums, because the order of the parts differs between runs.
        let triples =
            dataset.written(&terms, graph)?.into_iter().map(|it| xxh3_128(it.map(fingerprint).as_flattened()));
        let mut sum = triples.fold(0, u128::wrapping_add);
        let mut digest = Xxh3::new();
        if let Some(summary) = graph.and_then(|name| dataset.summary(name)) {
            sum = summary.entailment.iter().map(|&regime| xxh3_128(&fingerprint(regime))).fold(sum, u128::wrapping_add);
            digest.update(format!("{:?}", summary.kind).as_bytes());
        }
        digest.update(&sum.to_le_bytes());
        dataset.prefixes().iter().for_each(|(name, iri)| digest.update(format!("{name}: <{iri}>").as_bytes()));
        Some(digest.digest128())
    }
}
