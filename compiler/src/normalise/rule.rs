//! Recognises a statement as a forward or backward rule.

use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::{Pattern, pattern_of};

/// A statement read as a rule.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule {
    pub(crate) premise: TermId,
    pub(crate) conclusion: TermId,
    pub(crate) backward: bool,
}

impl Rule {
    /// The rule that a statement makes, if any. A fact with variables is a backward rule without a premise.
    pub(crate) fn of(terms: &Terms, statement: Triple) -> Option<Self> {
        let rule = match statement {
            [premise, vocab::LOG_IMPLIES, conclusion] => Self { premise, conclusion, backward: false },
            [conclusion, vocab::LOG_IS_IMPLIED_BY, premise] => {
                Self { premise, conclusion, backward: conclusion != vocab::FALSE }
            }
            fact => Self { premise: vocab::TRUE, conclusion: terms.formula(vec![fact]), backward: true },
        };
        (terms.triples(rule.premise).is_some() || terms.has_variables(rule.premise)).then_some(rule)
    }

    /// The patterns that a backward rule answers.
    pub(crate) fn answers(self, terms: &Terms) -> impl Iterator<Item = Pattern> + '_ {
        let heads = terms.triples(self.conclusion).filter(|_| self.backward).unwrap_or_default();
        heads.iter().map(|head| pattern_of(terms, *head))
    }
}
