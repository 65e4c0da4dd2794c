//! Recognises a rule whose instances can each feed only themselves, so that they need no order.
//!
//! In `{ ?v a :Visit . [] log:notIncludes { ?v :status ?s } } => { ?v :status :unknown }`, the instance for one visit
//! concludes only about that visit, and reads only about it. Such rules for defaults are common and run over much data.

use super::{Goal, Triples};
use crate::ir::{Atom, Operand, Var, VarSet};

/// Predicate, subject and object.
type Columns = [Operand; 3];

/// Whether the rule with these goals and this conclusion is of that kind, if no other rule lies on its cycle.
/// `is_made_up` says which variables stand for blank nodes of the conclusion.
pub(crate) fn feeds_only_itself(goals: &[Goal], conclusion: &Triples, is_made_up: impl Fn(Var) -> bool) -> bool {
    let heads: Vec<Columns> = conclusion.triples.iter().map(|head| [1, 0, 2].map(|place| head[place].whole)).collect();
    let feeding = |pattern: Columns| {
        let clashes = |(a, b): (&Operand, &Operand)| a.constant().zip(b.constant()).is_some_and(|(a, b)| a != b);
        heads.iter().filter(move |head| !head.iter().zip(&pattern).any(clashes))
    };
    let (mut outer, mut fed) = (VarSet::new(), Vec::new());
    for goal in goals {
        goal.mentions(false, &mut outer);
        let mut patterns = Vec::new();
        if !add_patterns(goal, &mut patterns) {
            return false;
        } else if patterns.iter().any(|pattern| feeding(*pattern).next().is_some()) {
            fed.push((goal, patterns));
        }
    }
    let [(Goal::Scope(scope), patterns)] = &fed[..] else { return false };
    let mut inner = VarSet::new();
    scope.inner_variables(&mut inner);
    let agrees = |pattern: &Columns, head: &Columns| {
        let is_shared = |var: &Var| pattern.iter().zip(head).any(|(a, b)| a == b && a.var() == Some(*var));
        inner.intersection(&outer).all(is_shared)
    };
    // A made-up node belongs to one instance. So it is enough that one pattern about that node agrees on the key.
    let is_conjunction = scope.goals.iter().all(|goal| matches!(goal, Goal::Stored(_) | Goal::Call(..)));
    let agrees_on_node = |pattern: &Columns, head: &Columns| {
        let ties = |other: &Columns| {
            feeding(*other).any(|own| own[1] == head[1]) && feeding(*other).all(|own| agrees(other, own))
        };
        is_conjunction
            && head[1].var().is_some_and(&is_made_up)
            && patterns.iter().any(|other| other[1] == pattern[1] && ties(other))
    };
    patterns.iter().all(|pattern| feeding(*pattern).all(|head| agrees(pattern, head) || agrees_on_node(pattern, head)))
}

/// Adds the patterns that a goal reads. False if it asks backward rules, which may read anything.
fn add_patterns(goal: &Goal, patterns: &mut Vec<Columns>) -> bool {
    match goal {
        Goal::Stored(Atom { args, relation, .. }) if relation.role.holds_triples() => {
            patterns.push([args[0], args[1], args[2]]);
        }
        Goal::Cell([subject, predicate, object]) => patterns.push([*predicate, *subject, *object]),
        Goal::Subquery(_) | Goal::Solve(_) => return false,
        Goal::Scope(scope) => return scope.goals.iter().all(|goal| add_patterns(goal, patterns)),
        Goal::Either(choices) => return choices.iter().flatten().all(|goal| add_patterns(goal, patterns)),
        _ => {}
    }
    true
}
