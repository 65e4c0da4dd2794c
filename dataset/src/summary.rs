//! What a list of the named graphs says of each.

use n3flow_model::Semantics;
use n3flow_model::roots::{Mark, Marker};
use n3flow_terms::TermId;

use super::{Dataset, Graph};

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

fn summarise((&name, graph): (&TermId, &Graph)) -> Summary {
    let entailment = graph.header.extras().entailment.as_slice().into();
    Summary { name, kind: graph.header.kind, triples: graph.triples.len(), entailment }
}

impl Dataset {
    /// A summary of each named graph.
    pub fn summaries(&self) -> impl Iterator<Item = Summary> {
        self.graphs.iter().map(summarise)
    }

    /// The summary of one graph, if it exists.
    pub fn summary(&self, name: TermId) -> Option<Summary> {
        self.graphs.get(&name).map(|graph| summarise((&name, graph)))
    }
}
