//! Tells rules from facts, and puts a statement into canonical form by renumbering its variables.

use crate::canonical::{self, Numbering, Part};
use crate::term::Leaf;
use crate::walk::Rewriter;
use crate::{Term, Terms, Triple, vocab};

/// Whether a statement is written as a rule, forward or backward.
#[inline]
pub fn is_rule(statement: Triple) -> bool {
    matches!(statement[1], vocab::LOG_IMPLIES | vocab::LOG_IS_IMPLIED_BY)
}

/// Implements [`Terms::normalise`].
pub(crate) fn normalise(terms: &Terms, triple: Triple) -> Triple {
    if !triple.iter().any(|&id| terms.has_variables(id)) {
        return triple;
    }
    let parts = triple.map(|id| match terms.get(id) {
        Term::Formula(triples) if terms.has_variables(id) => Part::Formula(triples.to_vec()),
        _ => Part::Term(id),
    });
    normalise_parts(terms, parts).0
}

/// Implements [`Terms::normalise_parts`].
pub(crate) fn normalise_parts(terms: &Terms, parts: [Part; 3]) -> (Triple, Numbering) {
    let numbering = canonical::number_variables(terms, &parts);
    let renumber = |variable| terms.variable(numbering.of(variable));
    let mut rewriter = Rewriter::new(terms, Leaf::Variable, &renumber);
    let triple = parts.map(|part| match part {
        Part::Term(id) => rewriter.term(id),
        Part::Formula(mut triples) => {
            rewriter.triples(&mut triples);
            terms.formula(triples)
        }
    });
    (triple, numbering)
}
