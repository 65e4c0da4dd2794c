//! Marks the dataset's terms for a sweep of the dictionary, a little at a time.
//!
//! The dataset changes between steps. Everything in it is sorted, so the scan resumes from a key and misses no entry
//! that stays. An entry that is removed meanwhile is marked as it is removed. One that is added has only ids that the
//! sweep keeps anyway.

use n3flow_model::roots::Marker;
use n3flow_terms::{Term, TermId, Triple};

use crate::Dataset;
use crate::graphs::{Graph, TripleSet};
use crate::lists::ListScan;
use crate::nesting::NestingScan;

const LEAST: TermId = TermId::from_bits(0);
/// What it costs to reach the triples of a graph, which are seldom in the cache.
const GRAPH_COST: usize = 16;
/// What it costs to look up a private node.
const NODE_COST: usize = 4;

/// How far a scan has come.
#[derive(Default)]
pub struct DatasetScan(Position);

/// The first entry that may not have been marked.
enum Position {
    DefaultGraph { triple: Triple },
    NamedGraphs { name: TermId, triple: Triple },
    Nesting(NestingScan),
    Lists(ListScan),
}

impl Default for Position {
    fn default() -> Self {
        Self::DefaultGraph { triple: [LEAST; 3] }
    }
}

impl DatasetScan {
    /// Marks more terms while the budget lasts, and tells whether all are marked.
    pub fn advance(&mut self, dataset: &Dataset, marker: &mut Marker) -> bool {
        self.0.advance(dataset, marker)
    }
}

impl Position {
    fn advance(&mut self, dataset: &Dataset, marker: &mut Marker) -> bool {
        if let Self::DefaultGraph { triple } = self {
            if let Some(next) = mark_triples(&dataset.graphs.default, *triple, marker) {
                *triple = next;
                return false;
            }
            *self = Self::NamedGraphs { name: LEAST, triple: [LEAST; 3] };
        }
        if let Self::NamedGraphs { name: first_name, triple } = *self {
            for (name, graph) in dataset.graphs.named.iter_from(first_name) {
                let first = if name == first_name { triple } else { [LEAST; 3] };
                let next = if marker.is_spent() { Some(first) } else { mark_triples(&graph.triples, first, marker) };
                if let Some(triple) = next {
                    *self = Self::NamedGraphs { name, triple };
                    return false;
                }
                graph.header.terms().chain([name]).for_each(|term| marker.mark(&[term]));
                marker.spend(GRAPH_COST);
                if dataset.records().is_some_and(|records| records.has_paths(name)) {
                    mark_private_nodes(name, graph, marker);
                }
            }
            *self = Self::Nesting(NestingScan::default());
        }
        if let Self::Nesting(scan) = self
            && scan.advance(&dataset.nesting, marker)
        {
            *self = Self::Lists(ListScan::default());
        }
        match self {
            Self::Lists(scan) => scan.advance(&dataset.lists, marker),
            _ => false,
        }
    }
}

/// Marks triples from `first` on while the budget lasts, and returns the next one if any is left.
fn mark_triples(triples: &TripleSet, first: Triple, marker: &mut Marker) -> Option<Triple> {
    for run in triples.runs_from(first) {
        if marker.is_spent() {
            return Some(run[0].max(first));
        }
        marker.mark(run[run.partition_point(|&triple| triple < first)..].as_flattened());
    }
    None
}

/// Keeps the nodes of a record whose triples may be withheld from the dataflow, so that their labels still name them.
fn mark_private_nodes(name: TermId, graph: &Graph, marker: &mut Marker) {
    let (terms, mut latest) = (marker.terms(), None);
    for [subject, _, object] in graph.triples.iter() {
        let terms_to_see = (latest.replace(subject) != Some(subject)).then_some(subject).into_iter().chain([object]);
        for node in terms_to_see.filter(|term| terms.get(*term) == Term::Blank) {
            marker.mark(&[graph.header.node(terms, name, node)]);
            marker.spend(NODE_COST);
        }
    }
}
