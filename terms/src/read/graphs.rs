//! Groups the statements of a text by their graphs.

use foldhash::HashMap;
use n3flow_grammar::Span;

use super::{Loaded, LoadedGraph};
use crate::{TermId, Triple};

#[derive(Default)]
pub(super) struct Graphs {
    pub(super) loaded: Loaded,
    positions: HashMap<(TermId, Option<TermId>), usize>,
    /// The graph asked for last, which is nearly always the one asked for next.
    latest: usize,
}

impl Graphs {
    /// The triples of the graph with this name and kind, which is added if it is new.
    pub(super) fn named(&mut self, name: TermId, kind: Option<TermId>, span: Span) -> &mut Vec<Triple> {
        let graphs = &mut self.loaded.graphs;
        if graphs.get(self.latest).is_none_or(|graph| (graph.name, graph.kind) != (name, kind)) {
            self.latest = *self.positions.entry((name, kind)).or_insert_with(|| {
                graphs.push(LoadedGraph { name, kind, triples: Vec::new(), span });
                graphs.len() - 1
            });
        }
        &mut graphs[self.latest].triples
    }

    pub(super) fn of(loaded: Loaded) -> Self {
        let positions = loaded.graphs.iter().enumerate().map(|(at, graph)| ((graph.name, graph.kind), at)).collect();
        Self { loaded, positions, latest: 0 }
    }

    /// Joins what the parts of one text state.
    pub(super) fn join(parts: Vec<Self>) -> Loaded {
        let mut parts = parts.into_iter();
        let mut whole = parts.next().unwrap_or_default();
        whole.loaded.default.reserve_exact(parts.as_slice().iter().map(|part| part.loaded.default.len()).sum());
        for Self { loaded, .. } in parts {
            whole.loaded.default.extend(loaded.default);
            whole.loaded.rules.extend(loaded.rules);
            for graph in loaded.graphs {
                let triples = whole.named(graph.name, graph.kind, graph.span);
                if triples.is_empty() {
                    *triples = graph.triples;
                } else {
                    triples.extend(graph.triples);
                }
            }
        }
        whole.loaded
    }
}
