//! Join planning: turns a clause into pipelines of index lookups, using delta joins.
//!
//! A clause is maintained incrementally, as in semi-naive evaluation. It has one pipeline for each atom, which starts
//! from the changes to that atom and looks up the others. For `A(x, y), B(y, z)`:
//!
//! ```text
//! Δ(A ⋈ B) = ΔA ⋈ B(before)  +  A(after) ⋈ ΔB
//! ```
//!
//! Each pipeline sees the atoms before its own with this round's changes applied, and those after it without
//! ([`View`]). So if a round adds both `A(1, 2)` and `B(2, 3)`, the first pipeline finds nothing and the second finds
//! `(1, 2, 3)`: the derivation is counted exactly once. The same holds for retractions.
//!
//! Pipelines store no intermediate results, only indexes that all clauses share. So a pipeline can be replaced between
//! any two rounds, when the statistics have changed.
//!
//! `order.rs` chooses the order of the lookups, from the sizes that `estimate.rs` predicts. On a cycle of atoms,
//! `branches.rs` lets each binding choose between several orders. `assemble.rs` then builds the [`Pipeline`].

mod assemble;
mod branches;
mod cycles;
mod describe;
mod estimate;
mod factorise;
mod order;
mod pipeline;
mod split;

pub use estimate::{Estimator, Sample, Statistics};
pub use factorise::factorise;
pub use pipeline::{
    Access, Action, Count, Extension, Head, IndexSpec, Lookup, Pipeline, Route, Source, Stage, Trigger, View,
};
pub use split::split;

use crate::ir::Clause;

/// The pipeline for changes to one atom, or with `None`, the pipeline that finds all of the clause's derivations.
pub fn plan(clause: &Clause, changed: Option<usize>, estimator: &mut Estimator, data: &mut dyn Statistics) -> Pipeline {
    let tree = branches::choose(clause, changed, estimator, data);
    assemble::assemble(clause, changed, &tree, data)
}
