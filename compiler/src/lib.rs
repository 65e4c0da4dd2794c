#![doc = include_str!("../README.md")]

mod diagnostic;
mod explain;
mod ir;
mod lower;
mod normalise;
mod plan;
mod program;
mod stratify;

pub use diagnostic::{Diagnostic, Problem};
pub use explain::{ANONYMOUS, Attempt, Basis, Ground, Outcome, Rows, Values, Way, Ways};
pub use ir::{
    Atom, Call, Clause, Excess, Function, Level, Library, Naming, Operand, Question, Reducer, Relation, Role, Row,
    Runtime, Timing, Var,
};
pub use normalise::{Need, is_rule, states_semantics};
pub use plan::{
    Access, Action, Estimator, Extension, Head, IndexSpec, Lookup, Pipeline, Route, Sample, Source, Stage, Statistics,
    Trigger, View, plan, split,
};
pub use program::{ClauseId, Edit, Home, Installed, Program, Settings};
