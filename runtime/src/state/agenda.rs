//! What a shard has to do next, in a form that can be sent to a driver in another process.

use n3flow_compiler::{Level, Relation};
use n3flow_terms::TermId;
use serde::{Deserialize, Serialize};

/// The lowest level at which a shard has something to do.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct NextRound {
    pub(crate) level: Level,
    /// About how many changes that level brings.
    pub(crate) changes: usize,
    /// The tables that may change, each with about how many of those changes it has.
    pub(crate) tables: Vec<(Relation, TermId, usize)>,
}
