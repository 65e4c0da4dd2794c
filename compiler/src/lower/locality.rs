//! Finds the variables of a collection that are its own, although the rule uses their names again.
//!
//! A variable that a scope shares with the rest of its premise is normally a key of the scope. But in
//! `(?d { ?p :takes ?d } ?list) log:collectAllIn _:s . ?list list:member ?d`, the second `?d` gets its values from the
//! collection, and so can't be an input to it. This is how `GROUP BY` is written.

use super::Body;
use crate::ir::{VarSet, variables};
use crate::normalise::{Argument, Goal, Scope};

/// The variables of a scope that the other goals bind from its result. If something else binds one as well, it counts
/// only if it is part of the collected item. `body` has joined the stored patterns of the conjunction.
pub(super) fn own_variables(scope: &Scope, goals: &[&Goal], body: &Body) -> VarSet {
    let Some(result) = scope.collection.and_then(|(_, list)| list.var()) else { return VarSet::new() };
    let is_other = |goal: &&Goal| !matches!(goal, Goal::Scope(other) if std::ptr::eq(other, scope));
    let others: Vec<&Goal> = goals.iter().copied().filter(is_other).collect();
    let without = bindable(&others, &body.bound - &scope.item_variables);
    let with = bindable(&others, &without | &[result].into());
    let mut inner = VarSet::new();
    scope.inner_variables(&mut inner);
    &(&with - &without) & &inner
}

/// The variables that the goals can bind, given some.
fn bindable(goals: &[&Goal], mut bound: VarSet) -> VarSet {
    let mut waiting = goals.to_vec();
    while let Some(place) = waiting.iter().position(|goal| can_run(goal, &waiting, &bound)) {
        waiting.remove(place).mentions(false, &mut bound);
    }
    bound
}

fn can_run(goal: &Goal, waiting: &[&Goal], bound: &VarSet) -> bool {
    let knows = |operands: &[_]| variables(operands).all(|var| bound.contains(&var));
    let is_given =
        |argument: &Argument| knows(&[argument.whole]) || argument.items.iter().flatten().any(|it| knows(&[*it]));
    match goal {
        Goal::Call(call, _) | Goal::Quoted(call) => call.mode(|var| bound.contains(&var)).is_some(),
        Goal::Request { input, .. } | Goal::Cell([input, ..]) => knows(&[*input]),
        Goal::Bounded(bounded) => bounded.inputs.is_subset(bound),
        Goal::Subquery(call) => is_given(&call.subject) || is_given(&call.object),
        Goal::Solve(solve) => is_given(&solve.call.subject),
        Goal::Scope(scope) => (&shared_variables(goal, waiting) - &scope.item_variables).is_subset(bound),
        _ => false,
    }
}

/// The variables inside a scope that another of the goals mentions.
pub(super) fn shared_variables(scope: &Goal, goals: &[&Goal]) -> VarSet {
    let (mut inner, mut outer) = (VarSet::new(), VarSet::new());
    if let Goal::Scope(scope) = scope {
        scope.inner_variables(&mut inner);
        // The description of an item, which no builtin asks for, waits until the item is made.
        for goal in goals.iter().filter(|goal| scope.predicate.is_none() && matches!(goal, Goal::Item(_))) {
            goal.mentions(true, &mut outer);
        }
        outer.retain(|var| scope.collection.is_none_or(|(_, list)| list != (*var).into()));
    }
    goals.iter().filter(|other| !std::ptr::eq(**other, scope)).for_each(|goal| goal.mentions(false, &mut outer));
    &inner & &outer
}
