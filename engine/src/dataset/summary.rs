//! What a list of the named graphs says of each.

use n3flow_terms::TermId;

use super::{Dataset, Graph};
use crate::api::Semantics;
use crate::roots::{Holder, Marker};

pub(crate) struct Summary {
    pub(crate) name: TermId,
    pub(crate) kind: Semantics,
    pub(crate) triples: usize,
    /// The regimes of its `put`.
    pub(crate) entailment: Box<[TermId]>,
}

impl Holder for Vec<Summary> {
    fn mark_from(&self, position: &mut usize, marker: &mut Marker) -> bool {
        marker.mark_each(self, position, |marker, summary| {
            marker.mark(&[summary.name]);
            marker.mark(&summary.entailment);
        })
    }
}

fn summarise((&name, graph): (&TermId, &Graph)) -> Summary {
    let entailment = graph.header.extras().entailment.as_slice().into();
    Summary { name, kind: graph.header.kind, triples: graph.triples.len(), entailment }
}

impl Dataset {
    pub(crate) fn summaries(&self) -> impl Iterator<Item = Summary> {
        self.graphs.iter().map(summarise)
    }

    pub(crate) fn summary(&self, name: TermId) -> Option<Summary> {
        self.graphs.get(&name).map(|graph| summarise((&name, graph)))
    }
}
