//! The entry for one graph in a listing of the named graphs.

use n3flow_model::Semantics;
use n3flow_model::roots::{Mark, Marker};
use n3flow_terms::TermId;

use super::Graph;

/// A named graph without its triples.
pub struct Summary {
    /// Its name.
    pub name: TermId,
    /// Its effective kind.
    pub kind: Semantics,
    /// How many triples it has.
    pub triples: usize,
    /// The regimes of its `put`.
    pub entailment: Box<[TermId]>,
}

impl Mark for Summary {
    fn mark(&self, marker: &mut Marker) {
        marker.mark(&[self.name]);
        marker.mark(&self.entailment);
    }
}

impl Summary {
    pub(crate) fn of(name: TermId, graph: &Graph) -> Self {
        let entailment = graph.header.extras().entailment.as_slice().into();
        Self { name, kind: graph.header.kind, triples: graph.triples.len(), entailment }
    }
}
