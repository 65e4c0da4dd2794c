//! What each scoped builtin means, in terms of negations and collections.
//!
//! For example, `({ A } { B }) log:forAllIn ?scope` becomes "not (A and not B)", and `?scope e:optional { A }` becomes
//! "A, or not A".

use n3flow_terms::{Term, TermId, vocab};

use super::collections::collect;
use super::conjunction::Conjunction;
use super::defaults::Defaults;
use super::names::UNNAMED;
use super::optionals::shared_variables;
use super::universals::in_formula;
use super::value_patterns::pattern;
use super::{Goal, MatchSource, Normaliser};
use crate::diagnostic::Problem;
use crate::ir::{Call, Kind, Scoped};

/// The predicate of a scoped builtin, and what it searches.
type Search = (TermId, MatchSource);

/// Adds the goals of a scoped builtin with this argument. `None` if the argument doesn't have the form that it needs.
pub(super) fn scope_goals(
    normaliser: &mut Normaliser<'_>,
    (builtin, argument): (Scoped, TermId),
    search @ (predicate, source): Search,
    within: &Conjunction,
    goals: &mut Vec<Goal>,
) -> Option<()> {
    let parts: Vec<TermId> = normaliser.environment.terms.items(argument).map(Iterator::collect).unwrap_or_default();
    match (builtin, &parts[..]) {
        (Scoped::Includes | Scoped::IncludesIn(_) | Scoped::Call, _) => {
            let matched = inclusion(normaliser, argument, source, within, goals)?;
            goals.extend(matched.into_iter().chain(wait(search)));
        }
        (Scoped::NotIncludes | Scoped::Fail, _) => {
            let matched = inclusion(normaliser, argument, source, within, goals)?;
            goals.push(absent(matched, search));
        }
        (Scoped::Exists, _) => {
            let matched = inclusion(normaliser, argument, source, within, goals)?;
            goals.push(exists(matched, predicate, source));
        }
        (Scoped::ForAll, &[each, must]) => {
            let mut counterexample = pattern(normaliser, each, source, within, goals)?;
            normaliser.bind_names_of(each);
            counterexample.push(absent(pattern(normaliser, must, source, within, goals)?, search));
            goals.push(absent(counterexample, search));
        }
        (Scoped::Collect, &[item, formula, list]) => collect(normaliser, [item, formula, list], search, within, goals)?,
        (Scoped::Optional, _) => optional(normaliser, argument, search, within, goals)?,
        (Scoped::IfThenElse, &[condition, then, otherwise]) => {
            let mut holds = pattern(normaliser, condition, source, within, goals)?;
            let solved = std::mem::take(&mut normaliser.solved);
            let own = Defaults::new(normaliser, within.formula).defaulted(condition, otherwise);
            let mut fails = vec![absent(negated(normaliser, condition, &holds, &own, source)?, search)];
            fails.extend(branch(normaliser, otherwise, source, within)?);
            normaliser.solved = solved;
            normaliser.bind_names_of(condition);
            holds.extend(branch(normaliser, then, source, within)?);
            goals.push(Goal::Either(vec![holds, fails]));
            goals.extend(wait(search));
        }
        _ => return None,
    }
    Some(())
}

fn absent(goals: Vec<Goal>, (predicate, source): Search) -> Goal {
    Goal::absent(goals, source.is_stratified(), Some(predicate))
}

/// The goals have a match, which binds nothing.
pub(super) fn exists(goals: Vec<Goal>, predicate: TermId, source: MatchSource) -> Goal {
    absent(vec![absent(goals, (predicate, source))], (predicate, source))
}

/// A positive match in a scope must also wait for the rule's stratum. The negation of `false` does just that.
fn wait(search: Search) -> Option<Goal> {
    search.1.is_stratified().then(|| absent(vec![Goal::Either(Vec::new())], search))
}

/// Adds the goals for the matches of a pattern, or for its defaults if it has none.
pub(super) fn optional(
    normaliser: &mut Normaliser<'_>,
    formula: TermId,
    search @ (predicate, source): Search,
    within: &Conjunction,
    goals: &mut Vec<Goal>,
) -> Option<()> {
    if Defaults::new(normaliser, within.formula).defaulted_by(formula).is_some() {
        return Some(());
    }
    let present = pattern(normaliser, formula, source, within, goals)?;
    let defaults = Defaults::new(normaliser, within.formula).defaults_of(formula);
    let is_default = |other| Defaults::new(normaliser, within.formula).defaulted_by(other).is_some();
    let shared = shared_variables(normaliser, formula, within.formula, is_default);
    if shared.is_ambiguous {
        normaliser.report(Some(predicate), Problem::UnorderedOptionals);
    }
    let mut own = Defaults::new(normaliser, within.formula).defaulted(formula, defaults);
    own.extend(shared.given);
    let mut missing = vec![absent(negated(normaliser, formula, &present, &own, source)?, search)];
    missing.extend(normaliser.formula(defaults, source)?);
    goals.push(Goal::Either(vec![present, missing]));
    goals.extend(wait(search));
    Some(())
}

/// The goals to negate where a condition fails. They are those of its `matches`, with new variables in place of its `own`:
/// those that have a default (see `defaults.rs`), or that it gives to another optional part (see `optionals.rs`).
fn negated(
    normaliser: &mut Normaliser<'_>,
    condition: TermId,
    matches: &[Goal],
    own: &[TermId],
    source: MatchSource,
) -> Option<Vec<Goal>> {
    let terms = normaliser.environment.terms;
    let new: Vec<_> = own.iter().map(|_| terms.variable(UNNAMED + normaliser.names.fresh().0)).collect();
    let rename = |number| Some(new[own.iter().position(|it| *it == terms.variable(number))?]);
    match terms.substitute(condition, &rename) {
        apart if apart == condition => Some(matches.to_vec()),
        apart => normaliser.formula(apart, source),
    }
}

fn branch(
    normaliser: &mut Normaliser<'_>,
    term: TermId,
    source: MatchSource,
    within: &Conjunction,
) -> Option<Vec<Goal>> {
    if term == vocab::FALSE {
        return Some(vec![Goal::Either(Vec::new())]);
    }
    let mut guards = Vec::new();
    let goals = pattern(normaliser, term, source, within, &mut guards)?;
    Some([guards, goals].concat())
}

/// The goals that match a pattern in a scope. Between two formulas that are both values, that is one call.
fn inclusion(
    normaliser: &mut Normaliser<'_>,
    term: TermId,
    source: MatchSource,
    within: &Conjunction,
    guards: &mut Vec<Goal>,
) -> Option<Vec<Goal>> {
    match (source, normaliser.environment.terms.get(term)) {
        (MatchSource::Formula(formula), written) if !matches!(written, Term::Formula(_)) && term != vocab::TRUE => {
            let mut goals = Vec::new();
            let pattern = normaliser.operand(term, within, &mut goals);
            goals.push(Goal::Call(Call::new(Kind::Includes, [formula, pattern]), Some(vocab::LOG_INCLUDES)));
            Some(goals)
        }
        (MatchSource::Formula(formula), Term::Formula(_)) => {
            in_formula(normaliser, normaliser.environment.terms.skolemise(term, true), formula, within)
        }
        _ => pattern(normaliser, term, source, within, guards),
    }
}
