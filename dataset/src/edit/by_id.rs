//! Edits a named graph by the term ids that a SPARQL update has matched.
//!
//! Those are the ids that rules see, in which the graph's blank nodes are private, so they are mapped back to stored
//! ones.

use n3flow_model::Semantics;
use n3flow_terms::{TermId, Triple};

use super::journal::Journal;
use crate::blanks::{self, source_of};
use crate::graphs::{Graph, TripleSet};

impl Journal<'_> {
    /// Inserts or deletes triples of a graph that exists. The `fresh` nodes, which are sorted, may become private to
    /// it. Blank nodes from other graphs are shared, so that they keep their identity. Returns the stored triples.
    pub(super) fn set_given(
        &mut self,
        name: TermId,
        mut triples: Vec<Triple>,
        present: bool,
        fresh: &[TermId],
    ) -> Vec<Triple> {
        let terms = self.terms;
        let Some(Graph { header, .. }) = self.graphs.named.get(&name) else { return Vec::new() };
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
                self.modify_graph(name, |graph| {
                    graph.header.share(foreign);
                    graph.header.extras_mut().relabelled.clear();
                });
            }
            for triple in &mut triples {
                *triple = blanks::replace(terms, *triple, &|node| source_of(terms, name, node).unwrap_or(node));
            }
        }
        triples.iter().for_each(|&triple| self.set_triple(Some(name), triple, present));
        triples
    }

    /// Empties a named graph, which keeps its kind and regimes.
    pub(super) fn clear(&mut self, name: TermId) {
        if let Some(mut header) = self.graphs.named.get(&name).map(|graph| graph.header.clone()) {
            header.extras_mut().relabelled.clear();
            self.set_graph(name, Some(Graph { header, triples: TripleSet::default() }));
        }
    }
}
