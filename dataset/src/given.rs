//! The rows in which the dataset reports its content, and each change to it.

use n3flow_model::Semantics;
use n3flow_terms::{TermId, Triple, vocab};

/// Stands for the default graph in [`Given::Included`]. It is a literal, so it can't be the name of a graph.
pub const DEFAULT: TermId = vocab::TRUE;

/// One row of the dataset. The engine feeds these to the dataflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Given {
    /// A triple of the default graph. The `sem:entailment` of a `put` is also one, so a triple may be given twice.
    Default(Triple),
    /// A named graph exists, with this effective kind.
    Graph { name: TermId, kind: Semantics },
    /// A triple of a named graph.
    Member { graph: TermId, kind: Semantics, triple: Triple },
    /// A graph literal defines the quoted graph `name`. Several literals may define the same graph.
    Cited { name: TermId, reported: bool },
    /// `graph`, which may be [`DEFAULT`], includes a triple from `source`: a graph or a literal that is nested in it.
    Included { graph: TermId, kind: Semantics, source: TermId, recorded: bool, triple: Triple },
}

impl Given {
    /// Every id that it holds.
    pub(crate) fn terms(self) -> impl Iterator<Item = TermId> {
        let (names, triple) = match self {
            Self::Default(triple) => ([None, None], Some(triple)),
            Self::Graph { name, .. } | Self::Cited { name, .. } => ([Some(name), None], None),
            Self::Member { graph, triple, .. } => ([Some(graph), None], Some(triple)),
            Self::Included { graph, source, triple, .. } => ([Some(graph), Some(source)], Some(triple)),
        };
        names.into_iter().flatten().chain(triple.into_iter().flatten())
    }
}

/// Cancels insertions against deletions of the same row.
pub(crate) fn consolidate<T: Copy + Ord>(mut changes: Vec<(T, i32)>) -> Vec<(T, i32)> {
    changes.sort_unstable_by_key(|change| change.0);
    let mut net = Vec::with_capacity(changes.len());
    for run in changes.chunk_by(|a, b| a.0 == b.0) {
        let sum: i32 = run.iter().map(|change| change.1).sum();
        net.extend(std::iter::repeat_n((run[0].0, sum.signum()), sum.unsigned_abs() as usize));
    }
    net
}
