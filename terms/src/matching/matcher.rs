//! The state of one match, its limits, and the deterministic part: matching everything but formulas.

use n3flow_grammar::MAX_NESTING;
use smallvec::{SmallVec, smallvec};

use super::bindings::{Bindings, Fit, Locals, Substitution};
use crate::term::Leaf;
use crate::{Term, TermId, Terms, is_quantified};

/// A match was given up after [`TooHard::STEPS`] steps, or because its variables stand under more formulas than a text
/// may nest. Matching formulas is NP-complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("matching two formulas passes the limit of {} steps or of {MAX_NESTING} levels of nesting", Self::STEPS)]
pub struct TooHard;

impl TooHard {
    /// The work that one call may do. A step is about one comparison of two terms, or one binding in a result.
    pub const STEPS: usize = 20_000_000;
}

/// Patterns and the terms that they have to match.
type Pairs = SmallVec<[(TermId, TermId); 4]>;

pub(super) struct Matcher<'a> {
    pub(super) terms: &'a Terms,
    pub(super) variables: Bindings,
    pub(super) steps_left: usize,
    levels_left: usize,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(terms: &'a Terms, bound: Vec<Option<TermId>>) -> Self {
        Self { terms, variables: Bindings::new(bound), steps_left: TooHard::STEPS, levels_left: MAX_NESTING }
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<(), TooHard> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(TooHard)?;
        Ok(())
    }

    pub(super) fn unify(
        &mut self,
        pattern: TermId,
        term: TermId,
        found: &mut dyn FnMut(&[Option<TermId>]),
    ) -> Result<(), TooHard> {
        let Some(formulas) = self.walk(smallvec![(pattern, term)], None)? else { return Ok(()) };
        if formulas.is_empty() {
            found(self.variables.values());
            return Ok(());
        }
        let mark = self.variables.mark();
        for substitution in self.substitutions(&formulas)? {
            self.variables.apply(&substitution);
            found(self.variables.values());
            self.variables.undo(mark);
        }
        Ok(())
    }

    /// Matches the pairs, except for formulas with variables, which it returns for the search. `None` is a mismatch,
    /// after which the caller has to undo any new bindings.
    pub(super) fn walk(&mut self, mut pairs: Pairs, mut locals: Option<&mut Locals>) -> Result<Option<Pairs>, TooHard> {
        let mut formulas = Pairs::new();
        while let Some((pattern, term)) = pairs.pop() {
            self.spend(1)?;
            let summary = self.terms.summary(pattern);
            let matches = if !summary.holds(Leaf::Variable) && !summary.holds(Leaf::Local) {
                pattern == term
            } else {
                match (self.terms.get(pattern), self.terms.get(term), &mut locals) {
                    (Term::Variable(number), given, _) if is_quantified(number) => matches!(given, Term::Variable(_)),
                    (Term::Variable(number), ..) => self.variables.bind(number, term),
                    (Term::Local(number), _, Some(locals)) => locals.bind(self.terms, number, term),
                    (Term::List { first, rest, len }, Term::List { first: other, rest: others, len: other_len }, _) => {
                        pairs.extend([(rest, others), (first, other)]);
                        len == other_len
                    }
                    (Term::Triple(wanted), Term::Triple(given), _) => {
                        pairs.extend(wanted.into_iter().zip(given));
                        true
                    }
                    (Term::Formula(wanted), Term::Formula(given), _) => {
                        formulas.push((pattern, term));
                        wanted.len() >= given.len() && self.terms.count_locals(pattern) <= self.terms.count_locals(term)
                    }
                    _ => pattern == term,
                }
            };
            if !matches {
                return Ok(None);
            }
        }
        Ok(Some(formulas))
    }

    /// The distinct substitutions that match all these pairs of formulas at once.
    pub(super) fn substitutions(&mut self, formulas: &[(TermId, TermId)]) -> Result<Vec<Substitution>, TooHard> {
        let mark = self.variables.mark();
        let mut substitutions = vec![Substitution::new()];
        self.levels_left = self.levels_left.checked_sub(1).ok_or(TooHard)?;
        for &(pattern, formula) in formulas {
            for substitution in std::mem::take(&mut substitutions) {
                self.variables.apply(&substitution);
                for more in self.search(pattern, formula, Fit::Whole)? {
                    self.spend(substitution.len())?;
                    substitutions.push(substitution.iter().copied().chain(more).collect());
                }
                self.variables.undo(mark);
            }
        }
        self.levels_left += 1;
        Ok(substitutions)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vocab;

    #[test]
    fn a_hopeless_search_is_given_up() {
        let terms = Terms::new();
        let clique = |len, node: &dyn Fn(u32) -> TermId| {
            let pairs = (0..len).flat_map(|a| (0..len).map(move |b| (a, b))).filter(|(a, b)| a != b);
            terms.formula(pairs.map(|(a, b)| [node(a), vocab::RDF_TYPE, node(b)]).collect())
        };
        let (pattern, formula) = (clique(15, &|n| terms.variable(n)), clique(14, &|n| terms.integer(n.into())));
        let mut matcher = Matcher { steps_left: 100_000, ..Matcher::new(&terms, Vec::new()) };
        assert_eq!(matcher.search(pattern, formula, Fit::Within), Err(TooHard));
    }
}
