//! Passes a formula with unbound variables to backward rules as a value.
//!
//! In `{ ?p :takes ?d } :matches ?n`, the formula is normally matched against the answers, which binds `?d`. If the
//! rules for `:matches` need the formula as an input, it is a pattern for them to search with, and `?d` stays a
//! variable in it.

use super::demand::ask;
use super::{Body, Lowering};
use crate::ir::{Call, Kind, Operand, VarSet, variables};
use crate::normalise::{Argument, Goal, Subquery, keeping_unbound, kept_number};

/// The call that builds a term from its parts, if it is among the goals.
fn builder<'g>(term: Operand, goals: &[&'g Goal]) -> Option<(usize, &'g Call)> {
    goals.iter().enumerate().find_map(|(place, goal)| match goal {
        Goal::Call(call, None) if matches!(call.function.0, Kind::Template | Kind::List) => {
            (call.args.last() == Some(&term)).then_some((place, call))
        }
        _ => None,
    })
}

/// The calls among the goals that build the formulas of a call's arguments.
fn formulas<'g>(call: &Subquery, goals: &[&'g Goal]) -> Vec<&'g Call> {
    let arguments = [&call.subject, &call.object].into_iter();
    let parts = arguments.flat_map(|argument| argument.items.iter().flatten().chain([&argument.whole]));
    parts.filter_map(|part| Some(builder(*part, goals)?.1)).filter(|call| call.function.0 == Kind::Template).collect()
}

/// Whether a call has a formula among its arguments that is not built yet.
pub(super) fn has_open_formula(call: &Subquery, goals: &[&Goal]) -> bool {
    !formulas(call, goals).is_empty()
}

/// Builds those formulas, taking their calls from the goals, and then makes the call.
pub(super) fn ask_with_patterns(lowering: &mut Lowering<'_>, call: &Subquery, goals: &mut Vec<&Goal>, body: &mut Body) {
    let (terms, mut kept) = (lowering.normaliser.environment.terms, VarSet::new());
    for formula in formulas(call, goals) {
        kept.extend(variables(&formula.args[..formula.args.len() - 1]).filter(|var| !body.binds(*var)));
        goals.retain(|goal| !matches!(goal, Goal::Call(other, _) if other == formula));
        body.call(keeping_unbound(terms, formula, |var| body.binds(var)));
    }
    // Beside the pattern, as in `(?d { ?p :takes ?d })`, a variable of it is passed as that variable.
    let passed = |operand: Operand| match operand.var().filter(|var| kept.contains(var)) {
        Some(var) => terms.variable(kept_number(var)).into(),
        None => operand,
    };
    let mut unbuilt = Vec::new();
    let [subject, object] = [&call.subject, &call.object].map(|argument| {
        let Some((place, list)) = builder(argument.whole, goals) else {
            return Argument { whole: passed(argument.whole), items: None };
        };
        goals.remove(place);
        let list = Call::new(Kind::List, list.args.iter().copied().map(passed));
        let items = Some(list.args[..list.args.len() - 1].into());
        if body.can_run(&list) {
            body.call(list)
        } else {
            unbuilt.push(list)
        }
        Argument { whole: argument.whole, items }
    });
    ask(lowering, &Subquery { subject, object, ..call.clone() }, body);
    body.passed.append(&mut kept);
    unbuilt.into_iter().for_each(|list| body.call(list));
}
