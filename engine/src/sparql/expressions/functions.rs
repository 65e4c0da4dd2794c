//! The operators that replace the evaluator's own. Each takes terms as they are spelled.

use std::cmp::Ordering;

use oxrdf::{Literal, NamedNode, Term, Variable};
use spareval::{ExpressionTerm, QueryEvaluator};
use sparopt::algebra::{Expression, Function};

use super::number::{self, Number};
use super::order::{self, Comparable};

#[derive(Clone, Copy, Debug)]
pub(super) enum Operator {
    /// Has the evaluator parse its operand.
    Canonical,
    /// The same, but first rounds a number that is too long for the evaluator.
    Value,
    SortKey,
    Equal,
    Less,
    LessOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
}

impl Operator {
    pub(super) fn register(evaluator: QueryEvaluator) -> QueryEvaluator {
        use Operator::*;
        let all = [Canonical, Value, SortKey, Equal, Less, LessOrEqual, Add, Subtract, Multiply, Divide, Negate];
        all.into_iter()
            .fold(evaluator, |evaluator, it| evaluator.with_custom_function(it.iri(), move |args| it.apply(args)))
    }

    /// The name has a space, so no query can call it.
    fn iri(self) -> NamedNode {
        NamedNode::new_unchecked(format!("operator {self:?}"))
    }

    pub(super) fn call(self, operands: Vec<Expression>) -> Expression {
        Expression::FunctionCall(Function::Custom(self.iri()), operands)
    }

    fn apply(self, operands: &[Term]) -> Option<Term> {
        let (a, b) = (operands.first()?, operands.last()?);
        let numbers = || Number::of(a).zip(Number::of(b));
        let exactly = |operation: fn(&Number, &Number) -> Option<Number>| {
            numbers().and_then(|(a, b)| operation(&a, &b)).map(|result| result.to_term())
        };
        match self {
            Self::Canonical => Some(a.clone()),
            Self::Value => Some(readable(a)),
            Self::SortKey => Some(Literal::from(order::sort_key(a)).into()),
            Self::Equal => equal(a, b),
            Self::Less => is_ordered(a, b, Ordering::is_lt),
            Self::LessOrEqual => is_ordered(a, b, Ordering::is_le),
            Self::Add => exactly(Number::add)
                .or_else(|| by_evaluator(Expression::Add, a, b))
                .or_else(|| by_evaluator(Expression::Add, b, a)),
            Self::Subtract => exactly(Number::subtract)
                .or_else(|| by_evaluator(Expression::Subtract, a, b))
                .or_else(|| time_between(a, b)),
            Self::Multiply => exactly(Number::multiply),
            Self::Divide => exactly(Number::divide),
            Self::Negate => match Number::of(a) {
                Some(number) => Some(number.multiply(&Number::Integer((-1).into()))?.to_term()),
                None => by_evaluator(|a, _| Expression::UnaryMinus(a), a, b),
            },
        }
    }
}

fn readable(term: &Term) -> Term {
    match term {
        Term::Literal(literal)
            if number::is_oversized(literal)
                && let unparsed @ ExpressionTerm::OtherTypedLiteral { .. } = term.clone().into()
                && let Some(number) = Number::of_parsed(&unparsed) =>
        {
            number.approximate()
        }
        _ => term.clone(),
    }
}

fn equal(a: &Term, b: &Term) -> Option<Term> {
    let is_equal = match (Comparable::of(a), Comparable::of(b)) {
        (Comparable::Number(a), Comparable::Number(b)) => a.compare(&b).is_some_and(Ordering::is_eq),
        (Comparable::Text { .. }, Comparable::Text { .. }) => a == b,
        _ if a.is_named_node() || a.is_blank_node() => a == b,
        _ => return by_evaluator(Expression::Equal, a, b),
    };
    Some(Literal::from(is_equal).into())
}

fn is_ordered(a: &Term, b: &Term, holds: fn(Ordering) -> bool) -> Option<Term> {
    let is_ordered = match (Comparable::of(a), Comparable::of(b)) {
        (Comparable::Number(a), Comparable::Number(b)) => a.compare(&b).is_some_and(holds),
        (first, second) => holds(first.compare(&second).or((a == b).then_some(Ordering::Equal))?),
    };
    Some(Literal::from(is_ordered).into())
}

/// The duration from `start` to `end`, also if only one of them is a date or has a time zone.
fn time_between(end: &Term, start: &Term) -> Option<Term> {
    let (Comparable::Moment(end), Comparable::Moment(start)) = (Comparable::of(end), Comparable::of(start)) else {
        return None;
    };
    Some(Literal::from(end.checked_sub(start)?).into())
}

/// Applies one of the evaluator's own operators.
fn by_evaluator(operator: fn(Box<Expression>, Box<Expression>) -> Expression, a: &Term, b: &Term) -> Option<Term> {
    let variables = ["a", "b"].map(Variable::new_unchecked);
    let [first, second] = variables.clone().map(|variable| Box::new(variable.into()));
    QueryEvaluator::new().evaluate_expression(&operator(first, second), variables.iter().zip([a.clone(), b.clone()]))
}
