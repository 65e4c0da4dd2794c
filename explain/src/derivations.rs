//! The derivations that a search has found, as an AND/OR graph: a fact needs one derivation, which needs all its
//! premises.

use std::sync::Arc;

use foldhash::HashMap;
use n3flow_compiler::{Justification, Level, Row, RuleApplication, Values};

pub(super) struct FactNode {
    pub(super) row: Row,
    pub(super) level: Level,
    /// If the row is the result of a collection, the way that has the collection among its premises.
    pub(super) scope_of: Option<Arc<RuleApplication>>,
}

pub(super) struct Derivation {
    /// The node that it derives.
    pub(super) node: usize,
    pub(super) premises: Vec<usize>,
    /// The way and its binding. A collection has none: its premises are what it collected.
    pub(super) by: Option<(Arc<RuleApplication>, Box<Values>)>,
}

impl Derivation {
    /// What it adds to the depth of a proof.
    pub(super) fn added_depth(&self) -> usize {
        self.by
            .as_ref()
            .is_some_and(|(application, _)| !matches!(application.basis(), Justification::Same | Justification::Listed))
            .into()
    }
}

#[derive(Default)]
pub(super) struct DerivationGraph {
    pub(super) nodes: Vec<FactNode>,
    /// The index of each row's node.
    pub(super) numbers: HashMap<Row, usize>,
    pub(super) derivations: Vec<Derivation>,
}
