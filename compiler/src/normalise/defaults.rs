//! Recognises default values, which EYE's users write in two ways:
//!
//! ```n3
//! ?scope e:optional { :kim :age ?age }, { ?age log:equalTo 0 } .
//! ({ :kim :age ?age } true { ?age log:equalTo 0 }) log:ifThenElseIn ?scope .
//! ```
//!
//! EYE evaluates these from left to right, so `?age` is still unbound when it looks for an age. Here a premise has no
//! order. The default would bind `?age` first, the negation would find no `:kim :age 0`, and so the default would hold
//! as well as the real age. To prevent that, a default is recognised by its form, and the negation that guards it uses
//! a fresh variable in place of `?age`.

use n3flow_builtins::Shape;
use n3flow_terms::{Term, TermId, Triple, vocab};

use super::Normaliser;
use super::optionals::CALL_WITH_OPTIONAL;
use crate::ir::{OPTIONAL, is_scoped, names_in};

/// Finds the defaults among the triples of one conjunction.
pub(super) struct Defaults<'a> {
    normaliser: &'a Normaliser<'a>,
    formula: TermId,
}

impl<'a> Defaults<'a> {
    pub(super) fn new(normaliser: &'a Normaliser<'a>, formula: TermId) -> Self {
        Self { normaliser, formula }
    }

    /// If the `e:optional` pattern `default` only gives default values for one other such pattern, that other pattern.
    pub(super) fn defaulted_by(&self, default: TermId) -> Option<TermId> {
        let terms = self.normaliser.environment.terms;
        let completes = |pattern: &TermId| {
            let defaulted = self.defaulted(*pattern, default).len();
            defaulted > 0 && terms.triples(default).is_some_and(|all| all.len() == defaulted)
        };
        let mut patterns = self.optionals().filter(completes);
        patterns.next().filter(|_| patterns.next().is_none())
    }

    /// The defaults of an `e:optional`, as one formula.
    pub(super) fn defaults_of(&self, pattern: TermId) -> TermId {
        let own = self.optionals().filter(|other| self.defaulted_by(*other) == Some(pattern));
        self.normaliser.environment.terms.conjoin(&own.collect::<Vec<_>>()).unwrap_or(vocab::TRUE)
    }

    /// The variables that `otherwise` equates with constants, and that nothing but the condition could bind.
    pub(super) fn defaulted(&self, condition: TermId, otherwise: TermId) -> Vec<TermId> {
        let only_equates =
            self.normaliser.ordered(condition).is_none_or(|all| all.iter().all(|it| self.equated(*it).is_some()));
        let triples = self.normaliser.ordered(otherwise).filter(|_| !only_equates).unwrap_or_default();
        let is_left_to_it =
            |variable: &TermId| self.binds(condition, *variable) && !self.binds(self.formula, *variable);
        triples.into_iter().filter_map(|it| self.equated(it)).filter(is_left_to_it).collect()
    }

    fn optionals(&self) -> impl Iterator<Item = TermId> {
        let terms = self.normaliser.environment.terms;
        let triples = terms.triples(self.formula).unwrap_or_default();
        let is_optional = move |triple: &&Triple| match terms.get(triple[1]) {
            Term::Iri(CALL_WITH_OPTIONAL) => triple[0] == vocab::TRUE,
            predicate => predicate == Term::Iri(OPTIONAL),
        };
        triples.iter().filter(is_optional).map(|triple| triple[2])
    }

    /// The variable that a triple equates with a constant.
    fn equated(&self, triple: Triple) -> Option<TermId> {
        let [left, vocab::LOG_EQUAL_TO, right] = triple else { return None };
        let is_variable = |term| matches!(self.normaliser.environment.terms.get(term), Term::Variable(_));
        let sides = [(left, right), (right, left)];
        sides
            .into_iter()
            .find(|(one, other)| is_variable(*one) && self.normaliser.names.is_ground(*other))
            .map(|(one, _)| one)
    }

    /// Whether a pattern or a builtin of the formula, outside its scopes, can give the variable a value.
    fn binds(&self, formula: TermId, variable: TermId) -> bool {
        let has = |term| names_in(self.normaliser.environment.terms, [term, vocab::RDF_TYPE, term]).contains(&variable);
        self.normaliser.environment.terms.triples(formula).unwrap_or_default().iter().any(|&triple| {
            match self.normaliser.environment.library.get(triple[1]) {
                _ if is_scoped(self.normaliser.environment.terms, triple[1]) => false,
                _ if self.equated(triple) == Some(variable) => true,
                Some(builtin) if builtin.accepts(Shape::Bound, Shape::Free) => has(triple[2]),
                Some(builtin) => builtin.accepts(Shape::Free, Shape::Bound) && has(triple[0]),
                None => triple.into_iter().any(has),
            }
        })
    }
}
