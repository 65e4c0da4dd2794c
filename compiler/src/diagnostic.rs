//! Warnings and errors about rules. They name the rule by its statement, and the engine adds its place in the source.

use n3flow_terms::{TermId, Triple};

/// A warning about a rule, or the reason that it is refused.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    /// The statement of the rule.
    pub rule: Triple,
    /// The predicate of the premise at fault, if it is one premise.
    pub predicate: Option<TermId>,
    /// What is wrong.
    pub problem: Problem,
}

/// The ways in which a rule can be wrong. Messages follow the name of the predicate, where there is one.
#[derive(Clone, Debug, PartialEq, Eq, Hash, thiserror::Error)]
pub enum Problem {
    /// A name in a builtin namespace that names no builtin.
    #[error("is not a builtin, so it only matches data")]
    UnknownBuiltin {
        /// The builtin with the most similar name.
        nearest: Option<String>,
    },
    /// A builtin or scope that can never run.
    #[error("never has its inputs bound, so this premise never holds")]
    Unbound,
    /// A variable of the conclusion that the premise doesn't bind.
    #[error("the premise doesn't bind a variable of the conclusion, so it is concluded as a blank node")]
    LooseVariable(u32),
    /// A variable of a collection's or a negation's pattern that the rest of the premise binds. That is worth a warning only if the rule
    /// is written as if it weren't, which the engine can tell from its text.
    #[error("groups its matches by a variable")]
    GroupingKey(u32),
    /// Two optional parts bind one variable, and neither comes before the other.
    #[error(
        "shares a variable with another optional part, so it gets the values of both; use log:ifThenElseIn to prefer one"
    )]
    UnorderedOptionals,
    /// A scope that is a constant, but no formula.
    #[error("searches something that is not a formula, so this premise never holds; write `[]` to search the closure")]
    NoScope,
    /// A backward rule is called with too few arguments bound for its body to run.
    #[error("this backward rule is asked with a variable unbound that its premise doesn't bind, and gives no answer")]
    Unanswerable,
    /// A rule feeds its own scope by a way that the order of instances doesn't follow.
    #[error(
        "this rule feeds its own scope through named graphs, derived rules, variable predicates or too many \
         premises to follow, so the scope is read once, before the rule fires"
    )]
    RecursiveScope,
    /// A conclusion that is not a formula, a variable or `false`.
    #[error("the conclusion is not a formula, a variable or `false`, so this rule concludes nothing")]
    NoConclusion,
    /// A construct that isn't compiled.
    #[error("is not supported: {0}")]
    Unsupported(&'static str),
    /// A premise expands to too many conjunctions when its alternatives are multiplied out.
    #[error("this rule has more than {0} readings, one for each way to answer its variable predicates and graphs")]
    TooManyReadings(usize),
    /// The rules need more strata than there are.
    #[error("this rule ends a chain of more than {0} scoped rules that each wait for the one before")]
    TooManyStrata(u32),
}

impl Problem {
    /// Whether the rule is refused, rather than run with a warning.
    pub fn is_error(&self) -> bool {
        matches!(self, Self::Unsupported(_) | Self::TooManyReadings(_) | Self::TooManyStrata(_))
    }
}
