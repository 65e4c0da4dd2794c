//! Reads and edits graphs by the triples that they give, as a query sees them, and not by text.

use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple};

use super::graph::Graph;
use super::journal::Journal;
use super::triples::TripleSet;
use super::{Dataset, blanks};

impl Dataset {
    /// The triples of the default graph.
    pub fn default_triples(&self) -> impl Iterator<Item = Triple> {
        self.default.iter()
    }

    /// How many triples a graph that exists has. `None` is the default graph.
    pub fn size(&self, graph: Option<TermId>) -> Option<usize> {
        graph.map_or(Some(self.default.len()), |name| Some(self.graphs.get(&name)?.triples.len()))
    }
}

/// The node of a document that `graph` has made `node` from.
fn source_of(terms: &Terms, graph: TermId, node: TermId) -> Option<TermId> {
    match terms.made_from(node) {
        Some(&[owner, source]) if owner == graph && blanks::is_blank(terms, source) => Some(source),
        _ => None,
    }
}

impl Journal<'_> {
    /// Makes a graph that exists give these triples, or cease to. The `fresh` nodes, which are sorted, may become its
    /// own; every other node stays the one that it is elsewhere.
    pub(super) fn set_given(&mut self, name: TermId, mut triples: Vec<Triple>, present: bool, fresh: &[TermId]) {
        let terms = self.terms;
        let Some(Graph { header, .. }) = self.dataset.graphs.get(&name) else { return };
        let has_blanks = triples.iter().any(|&triple| blanks::occur_in(terms, triple));
        if has_blanks && header.kind != Semantics::Union {
            let is_foreign = |node: &TermId| {
                source_of(terms, name, *node).is_none()
                    && !header.is_shared(*node)
                    && fresh.binary_search(node).is_err()
            };
            if !present {
                triples.retain(|&triple| !blanks::of(terms, triple).iter().any(is_foreign));
            }
            let foreign: Vec<_> = triples.iter().flat_map(|&it| blanks::of(terms, it)).filter(is_foreign).collect();
            let forgets_labels = !header.extras().relabelled.is_empty();
            if forgets_labels || !foreign.is_empty() {
                // The labels of a later `put` describe the graph as it was before this edit.
                self.rework(name, |graph| {
                    graph.header.share(foreign);
                    graph.header.extras_mut().relabelled.clear();
                });
            }
            for triple in &mut triples {
                *triple = blanks::replace(terms, *triple, &|node| source_of(terms, name, node).unwrap_or(node));
            }
        }
        triples.into_iter().for_each(|triple| self.set_triple(Some(name), triple, present));
    }

    /// Empties a named graph, which keeps its kind and regimes.
    pub(super) fn clear(&mut self, name: TermId) {
        if let Some(mut header) = self.dataset.graphs.get(&name).map(|graph| graph.header.clone()) {
            header.extras_mut().relabelled.clear();
            self.set_graph(name, Some(Graph { header, triples: TripleSet::default() }));
        }
    }
}
