//! Reads the graphs as they are stored, for tools that browse them.
//!
//! Reporting a row adds its private blank nodes to the dictionary. A pass over all graphs must not do that, so it reads
//! stored triples, and has only those [reported](StoredGraph::report) that it shows.

use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple};

use crate::graphs::{Graph, Header, TripleSet};
use crate::lists::context_of;
use crate::{DEFAULT, Dataset, Given, blanks};

/// The default graph or a named one, with the blank nodes that it was parsed with.
#[derive(Clone, Copy)]
pub struct StoredGraph<'a> {
    dataset: &'a Dataset,
    named: Option<(TermId, &'a Header)>,
    triples: &'a TripleSet,
}

impl<'a> StoredGraph<'a> {
    /// The default graph.
    pub fn default_of(dataset: &'a Dataset) -> Self {
        Self { dataset, named: None, triples: &dataset.graphs.default }
    }

    /// The graph of this name, if there is one.
    pub fn named(dataset: &'a Dataset, name: TermId) -> Option<Self> {
        dataset.graphs.named.get(&name).map(|graph| Self::new(dataset, name, graph))
    }

    /// The default graph, and then every named one.
    pub fn all(dataset: &'a Dataset) -> impl Iterator<Item = Self> {
        let named = dataset.graphs.named.iter().map(|(&name, graph)| Self::new(dataset, name, graph));
        std::iter::once(Self::default_of(dataset)).chain(named)
    }

    /// For a private blank node, its graph and the node that is stored there.
    pub fn owning(terms: &Terms, dataset: &'a Dataset, node: TermId) -> Option<(Self, TermId)> {
        let name = *terms.made_from(node)?.first()?;
        Self::named(dataset, name).zip(blanks::source_of(terms, name, node))
    }

    fn new(dataset: &'a Dataset, name: TermId, graph: &'a Graph) -> Self {
        Self { dataset, named: Some((name, &graph.header)), triples: &graph.triples }
    }

    /// Its name, or `None` for the default graph.
    pub fn name(self) -> Option<TermId> {
        self.named.map(|(name, _)| name)
    }

    /// Its kind. The default graph shares its blank nodes, as a union graph does.
    pub fn kind(self) -> Semantics {
        self.named.map_or(Semantics::Union, |(_, header)| header.kind)
    }

    /// Whether its triples hold in the default graph.
    pub fn is_asserted(self) -> bool {
        matches!(self.kind(), Semantics::Merge | Semantics::Union)
    }

    /// How many triples it has.
    pub fn size(self) -> usize {
        self.triples.len()
    }

    /// Its triples.
    pub fn triples(self) -> impl Iterator<Item = Triple> {
        self.triples.iter()
    }

    /// Its triples with this stored subject, and with this predicate if one is given.
    pub fn about(self, subject: TermId, predicate: Option<TermId>) -> impl Iterator<Item = Triple> {
        self.triples.about(subject, predicate)
    }

    /// Whether a stored term is the same term outside the graph. A private blank node is not.
    pub fn shares(self, terms: &Terms, term: TermId) -> bool {
        let is_shared = |(_, header): (_, &Header)| header.kind == Semantics::Union || header.is_shared(term);
        !terms.has_blanks(term) || self.named.is_none_or(is_shared)
    }

    /// The node that rules see for a stored one, if that is no cell of a list.
    pub fn node(self, terms: &Terms, stored: TermId) -> TermId {
        let named = self.named.filter(|_| blanks::is_blank(terms, stored));
        named.map_or(stored, |(name, header)| header.node(terms, name, stored))
    }

    /// The triple that rules see for a stored one. The links of a list's cells have none.
    pub fn report(self, terms: &Terms, stored: Triple) -> Option<Triple> {
        let (context, triple) = match self.named.map(|(name, header)| header.member(terms, name, stored)) {
            Some(Given::Member { graph, kind, triple }) => (context_of(graph, kind), triple),
            _ => (DEFAULT, stored),
        };
        self.dataset.lists.report_triple(terms, context, triple)
    }
}
