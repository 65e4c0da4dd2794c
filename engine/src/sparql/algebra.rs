//! Walks over the algebra of a query, for the passes that rewrite it.

use oxrdf::Variable;
use spargebra::term::{GroundTermPattern, NamedNodePattern};
use sparopt::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};

/// Defines the walks once for shared references, and once for mutable ones.
macro_rules! walks {
    ($children:ident, $expressions:ident, $operands:ident, $variables:ident, $in_term:ident $(, $mut:tt)?) => {
        /// The patterns directly below a pattern, apart from those in its expressions.
        pub fn $children(pattern: &$($mut)? GraphPattern) -> Vec<&$($mut)? GraphPattern> {
            use GraphPattern::*;
            match pattern {
                QuadPattern { .. } | Path { .. } | Graph { .. } | Values { .. } | Service { .. } => Vec::new(),
                Join { left, right, .. }
                | LeftJoin { left, right, .. }
                | Lateral { left, right }
                | Minus { left, right, .. } => vec![&$($mut)? **left, &$($mut)? **right],
                Union { inner } => Vec::from_iter(inner),
                Filter { inner, .. }
                | Extend { inner, .. }
                | OrderBy { inner, .. }
                | Project { inner, .. }
                | Distinct { inner }
                | Reduced { inner }
                | Slice { inner, .. }
                | Group { inner, .. } => vec![&$($mut)? **inner],
            }
        }

        /// A pattern's own expressions.
        pub fn $expressions(pattern: &$($mut)? GraphPattern) -> Vec<&$($mut)? Expression> {
            use GraphPattern::*;
            let mut found = Vec::new();
            match pattern {
                Filter { expression, .. } | Extend { expression, .. } | LeftJoin { expression, .. } => {
                    found.push(expression);
                }
                OrderBy { expression, .. } => {
                    for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                        found.push(key);
                    }
                }
                Group { aggregates, .. } => {
                    for (_, aggregate) in aggregates {
                        if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                            found.push(expr);
                        }
                    }
                }
                _ => {}
            }
            found
        }

        /// The expressions directly below an expression, apart from those in the pattern of an `EXISTS`.
        pub fn $operands(expression: &$($mut)? Expression) -> Vec<&$($mut)? Expression> {
            use Expression::*;
            match expression {
                NamedNode(_) | Literal(_) | Variable(_) | Bound(_) | Exists(_) => Vec::new(),
                Or(all) | And(all) | Coalesce(all) | FunctionCall(_, all) => Vec::from_iter(all),
                UnaryPlus(a) | UnaryMinus(a) | Not(a) => vec![&$($mut)? **a],
                Equal(a, b) | SameTerm(a, b) | Greater(a, b) | GreaterOrEqual(a, b) | Less(a, b) | LessOrEqual(a, b)
                | Add(a, b) | Subtract(a, b) | Multiply(a, b) | Divide(a, b) => vec![&$($mut)? **a, &$($mut)? **b],
                If(a, b, c) => vec![&$($mut)? **a, &$($mut)? **b, &$($mut)? **c],
            }
        }

        /// The variables that a pattern itself names, apart from those in its children and its expressions.
        pub fn $variables(pattern: &$($mut)? GraphPattern) -> Vec<&$($mut)? Variable> {
            use GraphPattern::*;
            let (mut found, mut terms, mut names) = (Vec::new(), Vec::new(), Vec::new());
            match pattern {
                QuadPattern { subject, predicate, object, graph_name } => {
                    terms.extend([subject, object]);
                    names.extend(std::iter::once(predicate).chain(graph_name));
                }
                Path { subject, object, graph_name, .. } => {
                    terms.extend([subject, object]);
                    names.extend(graph_name);
                }
                Graph { graph_name } => names.push(graph_name),
                Values { variables, .. } | Project { variables, .. } => found.extend(variables),
                Extend { variable, .. } => found.push(variable),
                Group { variables, aggregates, .. } => {
                    found.extend(variables);
                    for (variable, _) in aggregates {
                        found.push(variable);
                    }
                }
                _ => {}
            }
            found.extend(terms.into_iter().flat_map($in_term));
            for name in names {
                if let NamedNodePattern::Variable(variable) = name {
                    found.push(variable);
                }
            }
            found
        }

        /// The variables in a term of a pattern.
        pub fn $in_term(term: &$($mut)? GroundTermPattern) -> Vec<&$($mut)? Variable> {
            match term {
                GroundTermPattern::Variable(variable) => vec![variable],
                #[cfg(feature = "rdf-12")]
                GroundTermPattern::Triple(triple) => {
                    let mut found = $in_term(&$($mut)? triple.subject);
                    if let NamedNodePattern::Variable(variable) = &$($mut)? triple.predicate {
                        found.push(variable);
                    }
                    found.extend($in_term(&$($mut)? triple.object));
                    found
                }
                _ => Vec::new(),
            }
        }
    };
}

walks!(children, expressions, operands, own_variables, term_variables);
walks!(children_mut, expressions_mut, operands_mut, own_variables_mut, term_variables_mut, mut);

/// The patterns of the outermost `EXISTS`s in an expression.
pub fn existence_tests(expression: &mut Expression) -> Vec<&mut GraphPattern> {
    match expression {
        Expression::Exists(pattern) => vec![&mut **pattern],
        _ => operands_mut(expression).into_iter().flat_map(existence_tests).collect(),
    }
}

/// Calls `visit` on every pattern, also in `EXISTS`, after the patterns below it.
pub fn bottom_up(pattern: &mut GraphPattern, visit: &mut impl FnMut(&mut GraphPattern)) {
    children_mut(pattern).into_iter().for_each(|child| bottom_up(child, visit));
    expressions_mut(pattern).into_iter().flat_map(existence_tests).for_each(|test| bottom_up(test, visit));
    visit(pattern);
}

/// Takes a pattern out, and leaves the empty one in its place.
pub fn take(pattern: &mut GraphPattern) -> GraphPattern {
    std::mem::replace(pattern, GraphPattern::empty())
}

/// The operands of nested `&&`s.
pub fn conjuncts(expression: Expression) -> Vec<Expression> {
    match expression {
        Expression::And(all) => all.into_iter().flat_map(conjuncts).collect(),
        always if always.effective_boolean_value() == Some(true) => Vec::new(),
        single => vec![single],
    }
}

/// The solutions of `inner` that pass all the filters, which are tried in order.
pub fn filtered(inner: GraphPattern, filters: Vec<Expression>) -> GraphPattern {
    if filters.is_empty() {
        return inner;
    }
    GraphPattern::Filter { inner: Box::new(inner), expression: Expression::And(filters) }
}
