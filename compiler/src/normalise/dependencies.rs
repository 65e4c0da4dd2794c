//! The triple patterns that a rule reads and writes, which is all that stratification needs to know of it.

use n3flow_terms::{TermId, Terms, Triple, vocab};

/// The subject, predicate and object of a triple pattern: `Some` for a constant, and `None` for a variable.
pub(crate) type Pattern = [Option<TermId>; 3];

pub(crate) fn pattern_of(terms: &Terms, triple: Triple) -> Pattern {
    triple.map(|term| (!terms.has_variables(term) && !terms.has_locals(term)).then_some(term))
}

pub(crate) fn unifiable(a: &Pattern, b: &Pattern) -> bool {
    a.iter().zip(b).all(|(a, b)| a.is_none() || b.is_none() || a == b)
}

/// The patterns that one rule reads and writes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Dependencies {
    pub(crate) reads: Vec<Pattern>,
    /// What its negations and collections read from the closure, or `None` if it has no such scope.
    pub(crate) scope: Option<Vec<Pattern>>,
    pub(crate) writes: Vec<Pattern>,
    /// Whether its `?x rdf:type ?class` patterns are weak too, as they are in a schema rule.
    pub(crate) any_class_is_weak: bool,
    /// Whether an instance of its scope can feed no other instance, unless through other rules.
    pub(crate) feeds_only_itself: bool,
    /// Whether its effects can't be foreseen from its clauses, because it makes rules or stands for named graphs.
    pub(crate) is_untraceable: bool,
}

impl Dependencies {
    /// Whether a pattern is so general that its edges are weak. `stratify.rs` says what that means.
    pub(crate) fn is_weak(&self, pattern: &Pattern) -> bool {
        pattern[1].is_none() || self.any_class_is_weak && matches!(pattern, [_, Some(vocab::RDF_TYPE), None])
    }
}
