//! Matches patterns against terms: one-way unification, in which formulas are unordered sets of triples.
//!
//! Outside formulas, a pattern matches in at most one way, which a simple walk finds ([`matcher`]). Matching two
//! formulas is a search for a graph homomorphism, which is NP-complete and may have many solutions. It is solved like a
//! conjunctive query: the pattern's triples are put in a greedy join order ([`plan`]), and matched by backtracking
//! ([`search`]) against sorted indexes of the formula ([`target`]).
//!
//! ```text
//! pattern   { ?x :knows ?y . ?y :age 7 }
//! formula   { :kim :knows :lee . :kim :knows :max . :max :age 7 }
//! ```
//!
//! `?y :age 7` has more constants, so it goes first and binds `?y` to `:max`. Then `?x :knows :max` is a lookup, and
//! binds `?x` to `:kim`. So [`Terms::includes`] is true. [`Terms::unify`] finds no solution, because it also requires
//! that every triple of the formula is matched, and `:kim :knows :lee` is left over.
//!
//! Only the nesting of formulas uses recursion. Lists and triples are handled by loops.

mod bindings;
mod matcher;
mod plan;
mod search;
mod target;

use self::bindings::Fit;
use self::matcher::Matcher;
pub use self::matcher::TooHard;
use crate::{TermId, Terms};

/// Implements [`Terms::unify`].
pub(crate) fn unify(
    terms: &Terms,
    pattern: TermId,
    term: TermId,
    bound: &mut Vec<Option<TermId>>,
    found: &mut dyn FnMut(&[Option<TermId>]),
) -> Result<(), TooHard> {
    let mut matcher = Matcher::new(terms, std::mem::take(bound));
    let outcome = matcher.unify(pattern, term, found);
    *bound = matcher.variables.into_initial();
    outcome
}

/// Implements [`Terms::includes`].
pub(crate) fn includes(terms: &Terms, formula: TermId, pattern: TermId) -> Result<bool, TooHard> {
    match (terms.triples(formula), terms.triples(pattern)) {
        (None, _) | (_, None) => Ok(false),
        (_, Some(wanted)) if wanted.is_empty() || formula == pattern => Ok(true),
        _ => {
            let goal = terms.skolemise(pattern, true);
            let fits = |formula| Ok(!Matcher::new(terms, Vec::new()).search(goal, formula, Fit::Within)?.is_empty());
            Ok(fits(formula)? || terms.instances(formula, goal)?.map_or(Ok(false), fits)?)
        }
    }
}
