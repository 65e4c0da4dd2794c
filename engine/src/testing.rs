//! What `n3flow test` needs of a reasoner: checks of expectations, and the rules that have fired.
//!
//! The `n3flow` crate doesn't re-export this module, so it may change in any version.

pub use crate::session::{Coverage, Excerpt};

use crate::api::Error;
use crate::reasoner::Reasoner;
use crate::session;

/// Checks that a pattern has a match or, unless it `must_hold`, that none of its independent parts has.
///
/// `formula` is the pattern with its braces. For each part that fails, the result has its why-not or its proofs.
pub fn check(
    reasoner: &mut Reasoner,
    formula: &Excerpt<'_>,
    must_hold: bool,
    coverage: &mut Coverage,
) -> Result<Vec<String>, Error> {
    session::check_expectation(&mut reasoner.session, formula, must_hold, coverage)
}

/// Adds the rules that are in force now to `coverage`, and marks those that match.
pub fn note_coverage(reasoner: &Reasoner, coverage: &mut Coverage) {
    session::note_coverage(&reasoner.session, coverage, false);
}
