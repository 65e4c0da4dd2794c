//! What an update of the program asks the engine to change.

use std::sync::Arc;

use n3flow_terms::Triple;
use serde::{Deserialize, Serialize};

use crate::diagnostic::Diagnostic;
use crate::ir::{Clause, Row};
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

/// The changes to clauses and tables that follow from a change of rules.
#[derive(Debug, Default)]
pub struct Edit {
    /// Clauses to start.
    pub added: Vec<InstalledClause>,
    /// Clauses to stop, and whose conclusions to retract.
    pub removed: Vec<ClauseId>,
    /// Changes to the tables that drive families and contexts.
    pub rows: Vec<(Row, i32)>,
    /// The optional features that have just been turned on.
    pub needs: Vec<Need>,
    /// Warnings about the rules that were compiled.
    pub warnings: Vec<Diagnostic>,
}
