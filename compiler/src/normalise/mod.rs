//! The first pass: turns the formulas of a rule into flat lists of [`Goal`]s.
//!
//! Lists and formulas with variables become calls that build or match them. Builtins and `sem:` predicates are
//! recognised. A pattern that can be answered in several ways becomes a disjunction. Nothing here decides an order of
//! evaluation.
//!
//! ```text
//! { ?x :pair (?a ?b) . ?a math:lessThan ?b }    becomes    List(?a, ?b, ?list), ?x :pair ?list, lessThan(?a, ?b)
//! ```

mod backward;
mod bounded;
mod calls;
mod collections;
mod conclusion;
mod conjunction;
mod defaults;
mod dependencies;
mod goal;
mod graphs;
mod names;
mod need;
mod normaliser;
mod optionals;
mod patience;
mod premise;
mod quads;
mod rule;
mod scoped_forms;
mod scopes;
mod self_feeding;
mod universals;
mod value_patterns;
mod wildcards;

pub(crate) use backward::BackwardRules;
pub(crate) use bounded::{BoundTest, Bounded, BoundedStep};
pub(crate) use conclusion::{Conclusion, Triples, conclusion_as_given, read_conclusion};
pub(crate) use dependencies::{Dependencies, Pattern, pattern_of, unifiable};
pub(crate) use goal::{Argument, Goal, Scope, Solve, Subquery};
pub(crate) use graphs::KINDS;
pub use graphs::states_semantics;
pub use n3flow_terms::is_rule;
pub(crate) use names::{keeping_unbound, kept_number};
pub use need::Need;
pub(crate) use normaliser::{Analysis, Environment, Features, MatchSource, Normaliser, Placement};
pub(crate) use patience::Patience;
pub(crate) use rule::Rule;
pub(crate) use self_feeding::feeds_only_itself;
