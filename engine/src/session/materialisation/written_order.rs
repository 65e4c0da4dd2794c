//! Warns of a collection that is grouped by a variable which a later premise binds.

use n3flow_compiler::{Diagnostic, Problem};
use n3flow_terms::{Terms, vocab};

use crate::session::diagnostics::late_key;
use crate::session::environment::Environment;

/// If the diagnostic is about the key of a scope, warns if need be, and returns true. For a negation, that reading is
/// mostly the one that is meant, so only `check` mentions it.
pub(super) fn check_key(diagnostic: &Diagnostic, terms: &Terms, env: &mut Environment) -> bool {
    let &Diagnostic { rule, predicate, problem: Problem::GroupingKey(number) } = diagnostic else { return false };
    if predicate != Some(vocab::LOG_NOT_INCLUDES)
        && let Some(warning) = late_key(diagnostic, env.dataset.origins(), env.describer(terms))
        && env.warnings.subjects.insert(format!("key {number} {:x?}", rule.map(|term| terms.fingerprint(term))))
    {
        env.warnings.emit(&warning);
    }
    true
}
