//! Prepares a plan that has hash joins for the evaluator's optimiser, which must give them keys and change no more.

use oxrdf::Variable;
use sparopt::algebra::{Expression, GraphPattern};

use crate::sparql::algebra::{
    bottom_up, children, children_mut, existence_tests, expressions_mut, operands_mut, own_variables_mut, take,
};

/// The optimiser can't be interrupted. A plan whose [`weight`] is greater runs without keys, as nested loops within the
/// time limit.
const MAX_WEIGHT: usize = 5_000;

fn is_hash_join(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Join { .. } | GraphPattern::Minus { .. } => true,
        GraphPattern::LeftJoin { left, .. } => !left.is_empty_singleton(),
        _ => false,
    }
}

fn has_hash_joins(pattern: &GraphPattern) -> bool {
    is_hash_join(pattern) || children(pattern).into_iter().any(has_hash_joins)
}

/// The size of a plan to the optimiser, which goes twice over what is grouped, and over the right side of an outer join.
fn weight(pattern: &mut GraphPattern) -> usize {
    let doubled = match pattern {
        GraphPattern::Group { .. } => Some(0),
        GraphPattern::LeftJoin { left, .. } if !left.is_empty_singleton() => Some(1),
        _ => None,
    };
    let tests: usize = expressions_mut(pattern).into_iter().flat_map(existence_tests).map(weight).sum();
    let children = children_mut(pattern).into_iter().enumerate();
    let below: usize = children.map(|(place, child)| weight(child) << u8::from(Some(place) == doubled)).sum();
    (1 + tests + below).min(MAX_WEIGHT + 1)
}

/// Tells whether the plan should go through the optimiser.
pub(super) fn prepare(plan: &mut GraphPattern) -> bool {
    if !has_hash_joins(plan) || weight(plan) > MAX_WEIGHT {
        return false;
    }
    let mut subqueries = 0;
    bottom_up(plan, &mut |pattern| match pattern {
        // The optimiser mistakes a variable that a subquery hides for the one of that name outside.
        GraphPattern::Project { inner, variables } => {
            subqueries += 1;
            rename_hidden(inner, variables, subqueries);
        }
        // It never makes a lookup of an operand that has a `LIMIT`.
        _ if is_hash_join(pattern) => children_mut(pattern).into_iter().for_each(|operand| {
            *operand = GraphPattern::Slice { inner: Box::new(take(operand)), start: 0, length: Some(usize::MAX) };
        }),
        _ => {}
    });
    true
}

fn rename_hidden(subquery: &mut GraphPattern, projected: &[Variable], number: usize) {
    let rename = |variable: &mut Variable| {
        if !projected.contains(variable) {
            *variable = Variable::new_unchecked(format!("{} {number}", variable.as_str()));
        }
    };
    bottom_up(subquery, &mut |pattern| {
        own_variables_mut(pattern).into_iter().for_each(rename);
        let mut waiting = expressions_mut(pattern);
        while let Some(expression) = waiting.pop() {
            match expression {
                Expression::Variable(variable) | Expression::Bound(variable) => rename(variable),
                compound => waiting.extend(operands_mut(compound)),
            }
        }
    });
}
