//! The lowering pass: turns the goals of a rule into Datalog clauses.
//!
//! Goals are added to a clause body in an order in which each has its inputs bound (`premise.rs`). Some goals need more
//! than a join: a negation or collection (`scopes.rs`), a call of backward rules (`demand.rs`), or a document. These
//! all follow one pattern. An auxiliary clause derives *questions* from the body so far, something else answers them,
//! and the body continues with an atom that reads the answers. Finally `heads.rs` adds the conclusion.
//!
//! The entry points are in `rule.rs`.

mod aggregates;
mod axioms;
mod backward;
mod body;
mod citations;
mod demand;
mod existentials;
mod heads;
mod inequalities;
mod instance;
mod links;
mod locality;
mod lowered_scope;
mod lowering;
mod named_cells;
mod origins;
mod pattern_arguments;
mod premise;
mod projection;
mod range_join;
mod readiness;
mod rule;
mod schema_edges;
mod scopes;
mod semijoins;
mod shorthand;
mod signatures;
mod thresholds;
mod unused;
mod value_join;

pub(crate) use aggregates::is_aggregate;
pub(crate) use axioms::{axiom_dependencies, axioms, regime_copy};
pub(crate) use body::{Body, Origin, Question};
pub(crate) use citations::conclude_transparently;
pub(crate) use inequalities::is_inequality;
pub(crate) use instance::{Guard, RuleInstance};
pub(crate) use lowered_scope::LoweredScope;
use lowering::Lowering;
pub(crate) use lowering::owner_of;
pub(crate) use rule::{Lowered, analyse, lower, trace};
pub(crate) use schema_edges::{FactKind, edge_dependencies, fact_kind_of, rule_dependencies};
pub(crate) use thresholds::{is_given, parameter_of};
