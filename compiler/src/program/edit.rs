//! What an update of the program asks the engine to change.

use std::sync::Arc;

use n3flow_terms::{TermId, Triple, vocab};
use serde::{Deserialize, Serialize};

use crate::diagnostic::Diagnostic;
use crate::ir::{Atom, Clause, Role, Row};
use crate::normalise::Need;

/// Names an installed clause. Never reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ClauseId(pub(super) u64);

/// A clause to run.
#[derive(Clone, Debug)]
pub struct InstalledClause {
    /// Its name.
    pub id: ClauseId,
    /// The clause.
    pub clause: Arc<Clause>,
    /// The rule that it comes from, or one of the family's.
    pub rule: Option<Triple>,
    /// Whether it stands for a family of rules.
    pub family: bool,
}

/// A part of the named graphs, which the engine feeds only while something reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum GraphInput {
    /// The semantics of all graphs.
    Readings,
    /// The triples of all graphs.
    Members,
    /// The triples of all graphs that have this predicate.
    Predicate(TermId),
    /// The semantics and the triples of one graph.
    Graph(TermId),
    /// The triples of one graph, as a regime.
    Regime(TermId),
}

impl GraphInput {
    /// The part that an atom reads. The semantics of isolated and online graphs are always fed.
    pub(super) fn read_by(atom: &Atom) -> Option<Self> {
        let graph = atom.args.last()?.constant().map(Self::Graph);
        match (atom.relation.role, atom.tag()) {
            (Role::Member, predicate) => graph.or(predicate.map(Self::Predicate)).or(Some(Self::Members)),
            (Role::Reading, None | Some(vocab::SEM_MERGE | vocab::SEM_UNION | vocab::SEM_QUOTED)) => {
                graph.or(Some(Self::Readings))
            }
            _ => None,
        }
    }

    /// The one graph that it is a part of, if there is only one.
    pub fn graph(self) -> Option<TermId> {
        if let Self::Graph(graph) | Self::Regime(graph) = self { Some(graph) } else { None }
    }
}

/// The changes to clauses and tables that follow from a change of rules.
#[derive(Debug, Default)]
pub struct Edit {
    /// Clauses to start.
    pub added: Vec<InstalledClause>,
    /// Clauses to stop, and whose conclusions to retract.
    pub removed: Vec<ClauseId>,
    /// Changes to the tables that drive families and contexts.
    pub rows: Vec<(Row, i32)>,
    /// Changes to the numbers of rules that read parts of the named graphs.
    pub inputs: Vec<(GraphInput, i32)>,
    /// The optional features that have just been turned on.
    pub needs: Vec<Need>,
    /// Warnings about the rules that were compiled.
    pub warnings: Vec<Diagnostic>,
}
