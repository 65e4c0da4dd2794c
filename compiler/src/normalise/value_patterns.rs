//! Normalises a pattern that may be in a variable, as in `[] log:notIncludes ?pattern`.
//!
//! Such a pattern becomes a call of a backward rule that is made for it while the rules run (`ir/generalise.rs`).

use n3flow_terms::{Term, TermId, vocab};

use super::conjunction::Conjunction;
use super::{Argument, Goal, MatchSource, Normaliser, Solve, Subquery};
use crate::ir::{Call, Kind, Operand, Role, SOLVES};

/// The goals that match a pattern against a source, or `None` if the term can't be a formula. The condition that a
/// variable is bound to a formula goes to `guards`, since it must not be negated with the pattern.
pub(super) fn pattern(
    normaliser: &mut Normaliser<'_>,
    term: TermId,
    source: MatchSource,
    within: &Conjunction,
    guards: &mut Vec<Goal>,
) -> Option<Vec<Goal>> {
    let terms = normaliser.environment.terms;
    if !matches!(terms.get(term), Term::Variable(_) | Term::Local(_)) {
        return normaliser.formula(term, source);
    }
    let (mut goals, written) = (Vec::new(), normaliser.operand(term, within, guards));
    guards.push(Goal::Call(Call::new(Kind::IsFormula, [written]), None));
    let mut formula = instance(normaliser, written, &mut goals);
    let elsewhere = match source {
        MatchSource::Formula(scope) => Some((scope, vocab::LOG_INCLUDES)),
        MatchSource::Graph(_, graph, _) | MatchSource::Contents(graph) => Some((graph, vocab::SEM_CONTAINS)),
        _ => None,
    };
    if let Some((scope, predicate)) = elsewhere {
        let template = terms.formula(vec![[terms.variable(0), predicate, terms.variable(1)]]);
        let inner = std::mem::replace(&mut formula, normaliser.names.fresh().into());
        goals.push(Goal::Call(Call::giving(1, Kind::Template, [template.into(), scope, inner, formula]), None));
    }
    let [subject, conclusion, premise, values] = [(); 4].map(|()| Operand::from(normaliser.names.fresh()));
    goals.push(Goal::Call(Call::giving(3, Kind::Generalise, [formula, subject, conclusion, premise]), None));
    let solves = terms.iri(SOLVES);
    match source {
        MatchSource::Formula(_) => {}
        MatchSource::Closure | MatchSource::Graph(..) => {
            normaliser.reads([None, Some(solves), None], MatchSource::Closure);
        }
        _ => normaliser.reads([None, Some(solves), None], MatchSource::Snapshot),
    }
    let [subject, object] = [subject, values].map(|whole| Argument { whole, items: None });
    let call = Subquery {
        role: Role::Private,
        graph: normaliser.graph,
        subject,
        predicate: solves.into(),
        object,
        is_within_facts: false,
    };
    goals.push(Goal::Solve(Solve { rule: [conclusion, premise], call }));
    normaliser.solved.push([formula, values]);
    Some(goals)
}

/// A term with the values that the variable patterns of the present scope have found for their own variables.
pub(super) fn instance(normaliser: &mut Normaliser<'_>, mut term: Operand, goals: &mut Vec<Goal>) -> Operand {
    for [formula, values] in normaliser.solved.clone() {
        let general = std::mem::replace(&mut term, normaliser.names.fresh().into());
        goals.push(Goal::Call(Call::giving(1, Kind::Instantiate, [formula, values, general, term]), None));
    }
    term
}
