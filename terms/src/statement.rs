//! Tells rules from facts, and puts a statement into canonical form by renumbering its variables.

use crate::canonical::{self, Numbering, Part};
use crate::term::Leaf;
use crate::variable::with_index;
use crate::walk::Rewriter;
use crate::{Term, Terms, Triple, is_quantified, universals, vocab};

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
    let has_quantified = numbering.pairs().iter().any(|&(old, _)| is_quantified(terms.number_of(old)));
    let free = has_quantified.then(|| {
        let whole = |part: &Part| match part {
            Part::Term(id) => *id,
            Part::Formula(triples) => terms.formula(triples.clone()),
        };
        universals::free(terms, &[parts.each_ref().map(whole)])
    });
    let renumber = |variable| {
        let (old, index) = (terms.number_of(variable), numbering.of(variable));
        let stays_quantified = free.as_ref().is_some_and(|free| free.binary_search(&old).is_err());
        terms.variable(if stays_quantified { with_index(old, index) } else { index })
    };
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
