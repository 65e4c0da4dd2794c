//! Copies of a graph, or of the list of graphs or of conclusions, for reading on another thread.

use std::sync::Arc;

use n3flow_dataset::separate_equal_lists;
use n3flow_grammar::Syntax;
use n3flow_model::{DEFAULT_GRAPH, Lexicon};

use super::Database;
use crate::api::Facts;

/// An unsorted list, copied at one transaction. Its term ids stay valid for as long as it lives.
pub struct Listing<T> {
    pub(super) lexicon: Arc<Lexicon>,
    pub(super) items: Arc<Vec<T>>,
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
        let (session, graph) = (&self.reasoner.session, self.find_graph(iri)?);
        let shared = session.terms();
        let terms = shared.read_recursive();
        let mut triples = session.dataset().written(&terms, graph)?;
        if !matches!(syntax, Syntax::N3 | Syntax::Rif) {
            separate_equal_lists(&terms, &mut triples);
        }
        Some(Facts::new(session.lexicon(), triples.into_iter().map(|[s, p, o]| [s, p, o, DEFAULT_GRAPH]).collect()))
    }
}
