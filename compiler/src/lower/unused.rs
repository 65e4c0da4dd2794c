//! Lets a backward rule answer without binding an argument that its caller ignores.
//!
//! `{ ?a :before (?b ?note) } <= { ?a :next ?b }` holds for every `?note`, which no table can store. But a caller that
//! never looks at that item needs only one answer, with a placeholder there.

use foldhash::HashMap;

use super::{Body, Lowering};
use crate::ir::{Call, Demand, Kind, Operand, Position, SkolemKind, Var, VarSet, variables};
use crate::normalise::{Argument, Goal, Subquery};

/// The variables that occur only once in some goals.
pub(super) fn singletons(goals: &[Goal]) -> VarSet {
    let mut counts = HashMap::default();
    count(goals, &mut counts);
    counts.into_iter().filter(|(_, count)| *count == 1).map(|(var, _)| var).collect()
}

fn count(goals: &[Goal], counts: &mut HashMap<Var, usize>) {
    for goal in goals {
        let mut own = VarSet::new();
        match goal {
            Goal::Either(choices) => choices.iter().for_each(|choice| count(choice, counts)),
            Goal::Scope(scope) => {
                count(&scope.goals, counts);
                own.extend(scope.collection.into_iter().flat_map(|(item, list)| [item, list]).filter_map(Operand::var));
            }
            Goal::Call(call, _) | Goal::Item(call) => {
                variables(&call.args).for_each(|var| *counts.entry(var).or_default() += 1)
            }
            Goal::Subquery(call) if call.subject.whole == call.object.whole => {
                counts.extend(call.subject.whole.var().map(|var| (var, 2)));
            }
            _ => goal.mentions(true, &mut own),
        }
        own.into_iter().for_each(|var| *counts.entry(var).or_default() += 1);
    }
}

/// The places of a call that hold unbound variables which the caller doesn't use.
pub(super) fn ignored(call: &Subquery, unused: &VarSet, body: &Body) -> Vec<Position> {
    let is_ignored = |operand: &Operand| operand.var().is_some_and(|var| unused.contains(&var) && !body.binds(var));
    let mut places = Vec::new();
    for (side, argument) in [(0, &call.subject), (2, &call.object)] {
        places.extend(is_ignored(&argument.whole).then_some((side, None)));
        let items = argument.items.iter().flatten().enumerate();
        places.extend(items.filter(|(_, item)| is_ignored(item)).map(|(place, _)| (side, Some(place))));
    }
    places
}

/// The variables of a head that occur only where the demand ignores it. `calls` build the head's lists.
pub(super) fn ignored_in_head(head: &[Argument; 3], calls: &[Call], demand: &Demand) -> VarSet {
    let (mut ignored, mut used) = (VarSet::new(), VarSet::new());
    for (side, argument) in head.iter().enumerate() {
        let items = argument.items.iter().flatten().enumerate().map(|(place, item)| (Some(place), *item));
        for (place, operand) in items.chain(argument.items.is_none().then_some((None, argument.whole))) {
            let is_ignored = demand.ignored.contains(&(side, None)) || demand.ignored.contains(&(side, place));
            let mut stack = vec![operand];
            while let Some(operand) = stack.pop() {
                match calls.iter().find_map(|call| call.args.split_last().filter(|(whole, _)| **whole == operand)) {
                    Some((_, parts)) => stack.extend(parts),
                    None => if is_ignored { &mut ignored } else { &mut used }.extend(operand.var()),
                }
            }
        }
    }
    &ignored - &used
}

/// Binds a variable to a blank node that differs for each binding of `parts`.
pub(super) fn bind_placeholder(lowering: &Lowering<'_>, variable: Var, parts: &VarSet, body: &mut Body) {
    let name = [SkolemKind::Unbound.term(), lowering.normaliser.environment.terms.integer(variable.0.into())];
    let parts: Vec<Operand> = parts.intersection(&body.bound).map(|var| Operand::from(*var)).collect();
    body.call(Call::giving(1, Kind::Made, name.map(Operand::from).into_iter().chain(parts).chain([variable.into()])));
}
