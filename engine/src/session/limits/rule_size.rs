//! Refuses a rule that is too long to be compiled within the limits.
//!
//! Compiling and planning one rule can't be interrupted, and takes time and memory in proportion to the square of the
//! number of its patterns. So the limits are turned into a limit on that number.

use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::Budget;

/// So many patterns are allowed whatever the limits.
const FEW_PATTERNS: usize = 1000;
/// What each pair of patterns costs, with a margin for the other work of a transaction.
const SECONDS_PER_PAIR: f64 = 4e-7;
const BYTES_PER_PAIR: f64 = 32.0;

/// The most patterns that a premise may have, if this rule has more.
pub(in crate::session) fn passed_limit(
    terms: &Terms,
    [subject, arrow, object]: Triple,
    budget: &Budget,
) -> Option<usize> {
    let premise = if arrow == vocab::LOG_IS_IMPLIED_BY { object } else { subject };
    let seconds = budget.timeout.map_or(f64::INFINITY, |timeout| timeout.as_secs_f64());
    let pairs = (seconds / SECONDS_PER_PAIR).min(budget.bytes as f64 / BYTES_PER_PAIR);
    let most = FEW_PATTERNS.max(pairs.sqrt() as usize);
    (budget.enforced && spare_after(terms, premise, most).is_none()).then_some(most)
}

/// What is left of `spare` after the patterns of a formula and of the scopes in it.
fn spare_after(terms: &Terms, formula: TermId, spare: usize) -> Option<usize> {
    let triples = terms.triples(formula).unwrap_or_default();
    let parts = triples.iter().flatten().filter(|term| terms.has_variables(**term));
    let mut scopes = parts.flat_map(|&term| terms.items(term).into_iter().flatten().chain([term]));
    scopes.try_fold(spare.checked_sub(triples.len())?, |spare, scope| {
        // A formula with triples that have no variables is most likely data, as for log:conclusion, and is not planned.
        let is_pattern = terms
            .triples(scope)
            .is_some_and(|all| all.iter().all(|it| it.iter().any(|term| terms.has_variables(*term))));
        if is_pattern { spare_after(terms, scope, spare) } else { Some(spare) }
    })
}
