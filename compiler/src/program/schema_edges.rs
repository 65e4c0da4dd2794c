//! Stores the schema edges that the dataflow has found, for each context. `lower/schema_edges.rs` explains them.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use n3flow_terms::TermId;

use super::Edit;
use crate::ir::{NO_GRAPH, Relation, Row};
use crate::lower::FactKind;

pub(super) type SchemaEdge = [FactKind; 2];

/// Both maps are keyed by the context, with [`NO_GRAPH`] for the default graph.
#[derive(Default)]
pub(super) struct SchemaEdges {
    edges: HashMap<TermId, BTreeMap<SchemaEdge, i32>>,
    /// The kinds of fact that the search for edges starts from.
    reached: HashMap<TermId, BTreeSet<FactKind>>,
}

impl SchemaEdges {
    pub(super) fn count(&mut self, graph: TermId, edge: SchemaEdge, diff: i32) {
        let edges = self.edges.entry(graph).or_default();
        let count = edges.entry(edge).or_default();
        *count += diff;
        if *count == 0 {
            edges.remove(&edge);
        }
        if edges.is_empty() {
            self.edges.remove(&graph);
        }
    }

    pub(super) fn edges(&self, graph: Option<TermId>) -> Vec<SchemaEdge> {
        self.edges.get(&graph.unwrap_or(NO_GRAPH)).into_iter().flat_map(BTreeMap::keys).copied().collect()
    }

    pub(super) fn start_from(&mut self, graph: Option<TermId>, now: &BTreeSet<FactKind>, edit: &mut Edit) {
        let graph = graph.unwrap_or(NO_GRAPH);
        let before = if now.is_empty() { self.reached.remove(&graph) } else { self.reached.insert(graph, now.clone()) };
        let before = before.unwrap_or_default();
        let changes = now.difference(&before).map(|new| (new, 1)).chain(before.difference(now).map(|old| (old, -1)));
        edit.rows.extend(
            changes.map(|([predicate, class], diff)| (Row::new(Relation::REACHED, [*predicate, *class, graph]), diff)),
        );
    }
}
