//! Rewrites the expressions of a query, to replace the parts of the evaluator that lose terms or answers.
//!
//! The evaluator parses each literal that an expression reads, and so would turn `39.0` into `39`. Here it gets literals
//! [unparsed](spelling), and a variable is wrapped in a call that parses it wherever its value is needed. The evaluator's
//! numbers also have a fixed size, and a result that doesn't fit is unbound. So arithmetic, comparisons and the aggregates
//! that use them are custom functions.

mod aggregates;
mod functions;
mod number;
mod order;
pub mod spelling;

use oxrdf::Literal;
use oxrdf::vocab::xsd;
use spareval::QueryEvaluator;
use spargebra::algebra::AggregateFunction;
use sparopt::algebra::{AggregateExpression, Expression, Function, GraphPattern};

use super::algebra::{expressions_mut, operands_mut};
pub use number::{MAX_DIGITS, TooManyDigits};

use aggregates::Aggregate;
use functions::Operator;

/// An evaluator that knows the functions of rewritten expressions.
pub fn evaluator() -> QueryEvaluator {
    Aggregate::register(Operator::register(QueryEvaluator::new()))
}

/// What is needed of an expression's result.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Term,
    Value,
}

/// Rewrites a pattern's own expressions.
pub fn rewrite(pattern: &mut GraphPattern) {
    let is_test = matches!(pattern, GraphPattern::Filter { .. } | GraphPattern::LeftJoin { .. });
    let is_order = matches!(pattern, GraphPattern::OrderBy { .. });
    for expression in expressions_mut(pattern) {
        rewrite_expression(expression, if is_test { Need::Value } else { Need::Term });
        if is_order {
            wrap(expression, Operator::SortKey);
        }
    }
    if let GraphPattern::Group { aggregates, .. } = pattern {
        aggregates.iter_mut().for_each(|(_, aggregate)| rewrite_aggregate(aggregate));
    }
}

fn rewrite_aggregate(aggregate: &mut AggregateExpression) {
    let AggregateExpression::FunctionCall { name, expr, distinct } = aggregate else { return };
    // The results of an expression may be a mix of parsed and unparsed literals, which never count as equal.
    let is_extreme = matches!(name, AggregateFunction::Min | AggregateFunction::Max | AggregateFunction::Sample);
    if *distinct && !is_extreme && !matches!(expr, Expression::Variable(_)) {
        wrap(expr, Operator::Canonical);
    }
    if let Some(own) = Aggregate::replacing(name) {
        *name = AggregateFunction::Custom(own.iri());
    }
}

fn take(expression: &mut Expression) -> Expression {
    std::mem::replace(expression, Expression::Or(Vec::new()))
}

fn wrap(expression: &mut Expression, operator: Operator) {
    *expression = operator.call(vec![take(expression)]);
}

fn rewrite_expression(expression: &mut Expression, need: Need) {
    use Expression::*;
    let may_be_unparsed = match expression {
        Variable(_) | Add(..) | Subtract(..) | Multiply(..) | Divide(..) | UnaryMinus(_) => true,
        Literal(literal) => number::is_oversized(literal),
        #[cfg(feature = "rdf-12")]
        FunctionCall(Function::Object, _) => true,
        _ => false,
    };
    let needs = match expression {
        If(..) => [Need::Value, need],
        Coalesce(_) => [need; 2],
        Or(_) | And(_) | Not(_) | UnaryPlus(_) => [Need::Value; 2],
        FunctionCall(function, _) if !reads_terms(function) => [Need::Value; 2],
        _ => [Need::Term; 2],
    };
    for (position, operand) in operands_mut(expression).into_iter().enumerate() {
        rewrite_expression(operand, needs[position.min(1)]);
    }
    *expression = with_own_operator(take(expression));
    if need == Need::Value && may_be_unparsed {
        wrap(expression, Operator::Value);
    }
}

/// Whether a function works on literals that are not parsed.
fn reads_terms(function: &Function) -> bool {
    use Function::*;
    match function {
        Str | Datatype | Lang | IsIri | IsBlank | IsLiteral => true,
        // These take only strings, which need no parsing.
        Regex | Contains | StrStarts | StrEnds | StrLen | UCase | LCase | Concat | LangMatches => true,
        #[cfg(feature = "rdf-12")]
        Triple | Subject | Predicate | Object | IsTriple => true,
        Custom(cast) => *cast == xsd::STRING,
        _ => false,
    }
}

fn with_own_operator(expression: Expression) -> Expression {
    use Expression::*;
    let (operator, a, b) = match expression {
        Equal(a, b) if matches!((&*a, &*b), (NamedNode(_), _) | (_, NamedNode(_))) => return SameTerm(a, b),
        Equal(a, b) => (Operator::Equal, a, b),
        Less(a, b) | Greater(b, a) => (Operator::Less, a, b),
        LessOrEqual(a, b) | GreaterOrEqual(b, a) => (Operator::LessOrEqual, a, b),
        Add(a, b) => (Operator::Add, a, b),
        Subtract(a, b) => (Operator::Subtract, a, b),
        Multiply(a, b) => (Operator::Multiply, a, b),
        Divide(a, b) => (Operator::Divide, a, b),
        UnaryMinus(a) => return Operator::Negate.call(vec![*a]),
        FunctionCall(function, operands) => return call(function, operands),
        other => return other,
    };
    operator.call(vec![*a, *b])
}

fn call(function: Function, mut operands: Vec<Expression>) -> Expression {
    match (&function, &mut operands[..]) {
        // The evaluator parses the constants of a query itself.
        (Function::Str, [Expression::Literal(constant)]) => return Literal::from(constant.value()).into(),
        (Function::Datatype, [Expression::Literal(constant)]) => return constant.datatype().into_owned().into(),
        (Function::Custom(cast), [operand]) if *cast == xsd::STRING => wrap(operand, Operator::Canonical),
        _ => {}
    }
    Expression::FunctionCall(function, operands)
}
