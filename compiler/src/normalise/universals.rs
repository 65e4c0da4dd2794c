//! Normalises the patterns that involve universal variables: those that a formula quantifies with `@forAll`, and those
//! of the statements that a pattern is matched against.
//!
//! A pattern's own universals have already become constants (`Terms::skolemise`), so they match only what holds of
//! everything.

use n3flow_terms::{Term, TermId, Triple, is_quantified, is_rule, vocab};

use super::conjunction::Conjunction;
use super::names::UNNAMED;
use super::{Goal, MatchSource, Normaliser};
use crate::ir::{Call, Kind, Operand, walk};

/// The goals that match a written pattern in a formula: as it is, or else with instances of its statements added.
///
/// The instances are chosen for the values that the rest of the rule gives the pattern. Few formulas have any, so a
/// test comes first.
pub(super) fn in_formula(
    normaliser: &mut Normaliser<'_>,
    pattern: TermId,
    formula: Operand,
    within: &Conjunction,
) -> Option<Vec<Goal>> {
    let plain = normaliser.formula(pattern, MatchSource::Formula(formula))?;
    if formula.constant().is_some_and(|formula| !normaliser.environment.terms.may_instantiate(formula, pattern)) {
        return Some(plain);
    }
    let mut general = vec![Goal::Call(Call::new(Kind::MayInstantiate, [formula, pattern.into()]), None)];
    let (wanted, instances) = (normaliser.quoted(pattern, within, &mut general), normaliser.names.fresh().into());
    general.push(Goal::Call(Call::giving(1, Kind::Instances, [formula, wanted, instances]), None));
    general.extend(normaliser.formula(pattern, MatchSource::Formula(instances))?);
    Some(vec![Goal::Either(vec![plain, general])])
}

/// The tests that each variable which a formula in this triple quantifies has matched a variable, and not one value.
pub(super) fn stay_general(normaliser: &mut Normaliser<'_>, triple: Triple, within: &Conjunction) -> Vec<Goal> {
    let (terms, mut quantified, mut goals) = (normaliser.environment.terms, Vec::new(), Vec::new());
    for part in triple {
        walk(terms, part, &mut |name| {
            if matches!(terms.get(name), Term::Variable(number) if is_quantified(number)) && !quantified.contains(&name)
            {
                quantified.push(name);
            }
        });
    }
    for name in quantified {
        let operand = normaliser.operand(name, within, &mut goals);
        goals.push(Goal::Call(Call::new(Kind::IsVariable, [operand]), None));
    }
    goals
}

/// The goals for a triple about a part of a rule, as `?b a :Input` is beside `?b => ?h`. `None` for any other.
///
/// Each statement numbers its variables for itself, so the two formulas are compared after normalising each alone.
pub(super) fn about_rule_part(
    normaliser: &mut Normaliser<'_>,
    triple: Triple,
    within: &Conjunction,
) -> Option<Vec<Goal>> {
    let terms = normaliser.environment.terms;
    let rules = terms.triples(within.formula)?.iter().filter(|other| is_rule(**other));
    let parts: Vec<TermId> = rules.flat_map(|rule| [rule[0], rule[2]]).collect();
    let is_part = |term| matches!(terms.get(term), Term::Variable(_) | Term::Local(_)) && parts.contains(&term);
    if is_rule(triple) || !is_part(triple[0]) && !is_part(triple[2]) {
        return None;
    }
    let (mut goals, mut apart, nil) = (Vec::new(), triple, Operand::from(vocab::RDF_NIL));
    for place in [0, 2].into_iter().filter(|&place| is_part(triple[place])) {
        apart[place] = terms.variable(UNNAMED + normaliser.names.fresh().0);
        let key = normaliser.names.fresh().into();
        for name in [triple[place], apart[place]] {
            let operand = normaliser.operand(name, within, &mut goals);
            goals.push(Goal::Call(Call::giving(3, Kind::Normalise, [operand, nil, nil, key, nil, nil]), None));
        }
    }
    goals.extend(normaliser.data(apart, within));
    Some(goals)
}
