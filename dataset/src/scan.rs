//! Marks the dataset's terms for a sweep of the dictionary, a little at a time.
//!
//! The dataset changes between steps. Everything in it is sorted, so a position is a key, and an entry that stays can't
//! slip behind it. What is removed while a sweep is marking is marked on its way out, and what is added is made of ids
//! that the sweep keeps anyway.

use n3flow_model::roots::Marker;
use n3flow_terms::{TermId, Triple};

use super::Dataset;
use super::nesting::NestingScan;
use super::triples::TripleSet;

const LEAST: TermId = TermId::from_bits(0);
/// What it costs to reach the triples of a graph, which are seldom in the cache.
const GRAPH_COST: usize = 16;

/// How far a scan has come. Each position is the first that may not have been marked.
#[expect(missing_docs, reason = "the stages of the scan")]
pub enum DatasetScan {
    DefaultGraph { triple: Triple },
    NamedGraphs { name: TermId, triple: Triple },
    Nesting(NestingScan),
}

impl Default for DatasetScan {
    fn default() -> Self {
        Self::DefaultGraph { triple: [LEAST; 3] }
    }
}

impl DatasetScan {
    /// Marks more terms while the budget lasts, and tells whether all are marked.
    pub fn advance(&mut self, dataset: &Dataset, marker: &mut Marker) -> bool {
        if let Self::DefaultGraph { triple } = self {
            if let Some(next) = mark_triples(&dataset.default, *triple, marker) {
                *triple = next;
                return false;
            }
            *self = Self::NamedGraphs { name: LEAST, triple: [LEAST; 3] };
        }
        if let Self::NamedGraphs { name: first_name, triple } = *self {
            for (name, graph) in dataset.graphs.iter_from(first_name) {
                let first = if name == first_name { triple } else { [LEAST; 3] };
                let next = if marker.is_spent() { Some(first) } else { mark_triples(&graph.triples, first, marker) };
                if let Some(triple) = next {
                    *self = Self::NamedGraphs { name, triple };
                    return false;
                }
                graph.header.terms().chain([name]).for_each(|term| marker.mark(&[term]));
                marker.spend(GRAPH_COST);
            }
            *self = Self::Nesting(NestingScan::default());
        }
        match self {
            Self::Nesting(scan) => scan.advance(&dataset.nesting, marker),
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
