//! Prepares a plan that has hash joins for the evaluator's optimiser, which must give them keys and change no more.

use oxrdf::Variable;
use sparopt::algebra::{Expression, GraphPattern};

use crate::sparql::algebra::{
    bottom_up, children, children_mut, expressions_mut, operands_mut, own_variables_mut, take,
};

/// The optimiser can't be interrupted, and plans the right side of each outer hash join twice. A plan that nests them
/// deeper runs without keys, as nested loops within the time limit.
const MAX_NESTED_OUTER_JOINS: usize = 3;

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

fn nested_outer_joins(pattern: &GraphPattern) -> usize {
    match pattern {
        GraphPattern::LeftJoin { left, right, .. } if is_hash_join(pattern) => {
            nested_outer_joins(left).max(1 + nested_outer_joins(right))
        }
        _ => children(pattern).into_iter().map(nested_outer_joins).max().unwrap_or(0),
    }
}

/// Tells whether the plan should go through the optimiser.
pub(super) fn prepare(plan: &mut GraphPattern) -> bool {
    if !has_hash_joins(plan) || nested_outer_joins(plan) > MAX_NESTED_OUTER_JOINS {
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
