#![doc = include_str!("../README.md")]

mod diagnostic;
mod explain;
mod ir;
mod lower;
mod normalise;
mod plan;
mod program;
mod recursion;
mod rewriting;
mod scans;
mod sharing;
mod spacing;
mod stratify;
mod transitive;

pub use diagnostic::{Diagnostic, Problem};
pub use explain::{
    ANONYMOUS, Attempt, Ground, Justification, Outcome, Rows, RuleApplication, RuleApplications, Values,
};
pub use ir::{
    ABOVE, Atom, BELOW, Call, CallContext, CallLimit, Clause, ContextRole, Extent, Function, LABEL_COLUMNS, Level,
    Library, Naming, Operand, Pace, RANK_COLUMNS, Reducer, Relation, RequestKind, Role, Row, Timing, UNRANKED,
    VALUE_COLUMNS, Var, clock_row, collect, is_for_pattern, total_items,
};
pub use n3flow_builtins::SUMMAND_COLUMNS;
pub use normalise::{Need, is_rule, states_semantics};
pub use plan::{
    Access, Action, Count, Estimator, Extension, Head, IndexSpec, Lookup, Pipeline, Route, Sample, Source, Stage,
    Statistics, Trigger, View, factorise, plan, split,
};
pub use program::{
    ClauseId, Edit, GraphInput, InstalledClause, Program, RuleLocation, Settings, TableSizes, TripleUses,
    lists_true_formulas,
};
pub use recursion::{Gate, Schedule, ScopeCycle};
pub use rewriting::Rewriting;
pub use scans::{Scan, scans};
