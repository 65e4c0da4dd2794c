//! The rules that hold, with their work and their warnings, for the people who run them.

use n3flow_model::{Place, Warning};
use n3flow_runtime::ClauseStats;
use n3flow_terms::TermId;

/// A rule that holds.
pub struct RuleReport {
    /// Where it begins, unless it is derived.
    pub place: Option<Place>,
    /// The rule as it was written, or else as the engine spells it.
    pub text: String,
    /// The predicates of its conclusion, each with its class if that is an `rdf:type`.
    pub concludes: Vec<(TermId, Option<TermId>)>,
    /// Its work since the start. `None` if it has no clause of its own, as in a family of rules.
    pub work: Option<ClauseStats>,
    /// Whether that is the work of a whole family.
    pub is_family: bool,
    /// The warnings that point into it.
    pub warnings: Vec<Warning>,
}

/// All the rules that hold.
pub struct RulesReport {
    /// The rules, in no particular order.
    pub rules: Vec<RuleReport>,
    /// The warnings about the start-up files that point into no rule.
    pub other_warnings: Vec<Warning>,
    /// Whether their work has been timed.
    pub is_timed: bool,
}
