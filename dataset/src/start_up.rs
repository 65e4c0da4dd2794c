//! What each start-up source has stated, so that a file can be reloaded without undoing what transactions have done.

use std::sync::Arc;

use n3flow_model::internal::*;
use n3flow_model::roots::{Holder, Marker};
use n3flow_model::{Semantics, Source};
use n3flow_terms::{Loaded, LoadedGraph, TermId, Triple};

use crate::blanks::DEFAULT_LABELS;
use crate::packed_triples::PackedTriples;
use crate::resources::StatedResource;

/// A triple, and its named graph or `None` for the default graph.
pub type Statement = (Option<TermId>, Triple);

/// One start-up source, as it was last read.
pub struct StartUpSource {
    /// It has no text.
    pub(crate) source: Source,
    /// The scope of its blank node labels.
    pub(crate) scope: TermId,
    /// Those of the default graph, and then those of each named graph in turn.
    triples: PackedTriples,
    graphs: Vec<StatedGraph>,
    /// The entries of a source of FHIR, whose triples are not kept.
    pub(crate) resources: Vec<StatedResource>,
}

struct StatedGraph {
    name: TermId,
    kind: Option<Semantics>,
    /// Where its triples begin.
    start: usize,
}

impl StartUpSource {
    pub(crate) fn new(source: &Source, scope: TermId, loaded: &Loaded) -> Arc<Self> {
        let mut end = loaded.default.len();
        let stated = |graph: &LoadedGraph| {
            end += graph.triples.len();
            StatedGraph {
                name: graph.name,
                kind: graph.kind.and_then(Semantics::from_term),
                start: end - graph.triples.len(),
            }
        };
        let graphs = loaded.graphs.iter().map(stated).collect();
        let triples = loaded.default.iter().chain(loaded.graphs.iter().flat_map(|it| &it.triples)).copied().collect();
        Arc::new(Self { source: source.without_text(), scope, triples, graphs, resources: Vec::new() })
    }

    pub(crate) fn of_resources(source: &Source, resources: Vec<StatedResource>) -> Arc<Self> {
        let (triples, graphs) = Default::default();
        Arc::new(Self { source: source.without_text(), scope: DEFAULT_LABELS, triples, graphs, resources })
    }

    /// The source, without its text.
    pub fn source(&self) -> &Source {
        &self.source
    }

    pub(crate) fn bytes(&self) -> usize {
        self.triples.bytes() + size_of_val(&*self.graphs) + size_of_val(&*self.resources)
    }

    /// The names of its graphs, with the kinds that it states.
    pub(crate) fn graphs(&self) -> impl Iterator<Item = (TermId, Option<Semantics>)> {
        self.graphs.iter().map(|graph| (graph.name, graph.kind))
    }

    pub(crate) fn statements(&self) -> impl Iterator<Item = Statement> {
        let starts = [(None, 0)].into_iter().chain(self.graphs.iter().map(|graph| (Some(graph.name), graph.start)));
        let ends = self.graphs.iter().map(|graph| graph.start).chain([self.triples.len()]);
        starts
            .zip(ends)
            .flat_map(|((graph, start), end)| std::iter::repeat_n(graph, end - start))
            .zip(self.triples.iter())
    }
}

impl Holder for StartUpSource {
    fn mark_from(&self, position: &mut usize, marker: &mut Marker) -> bool {
        if *position == 0 {
            marker.mark(&[self.scope]);
            self.graphs.iter().for_each(|graph| marker.mark(&[graph.name]));
            self.resources.iter().for_each(|resource| marker.mark(&[resource.name]));
        }
        self.triples.mark_from(position, marker)
    }
}
