//! Rewrites joins into lookups in the estimator's order, and applies each filter as soon as its variables are bound.

use spargebra::algebra::PropertyPathExpression;
use spargebra::term::NamedNodePattern;
use sparopt::algebra::{Expression, GraphPattern, JoinAlgorithm, LeftJoinAlgorithm};

use super::estimate::{Bindings, Estimator, join_operands};
use super::scope::{Scope, Variables};
use crate::query::budget;
use crate::sparql::algebra::{children, children_mut, conjuncts, existence_tests, expressions_mut, filtered, take};

pub(super) struct Planner<'a> {
    estimator: Estimator<'a>,
}

fn lateral(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    // Converting the plan for the evaluator would turn a lateral join of two triple patterns back into a plain join.
    let left = match left {
        GraphPattern::QuadPattern { .. } => lateral(GraphPattern::empty_singleton(), left),
        _ => left,
    };
    GraphPattern::Lateral { left: Box::new(left), right: Box::new(right) }
}

/// Removes and returns the filters that can be applied once the `certain` variables are bound, of all the `possible`.
fn take_ready(filters: &mut Vec<Expression>, certain: &Variables, possible: &Variables) -> Vec<Expression> {
    let is_ready = |filter: &mut Expression| {
        let scope = Scope::of_expression(filter);
        !scope.is_volatile && scope.mentioned.intersection(possible).all(|variable| certain.contains(variable))
    };
    filters.extract_if(.., is_ready).collect()
}

/// Removes and returns the filters on a pattern that can be applied to its first child.
fn take_for_first_child(filters: &mut Vec<Expression>, pattern: &GraphPattern) -> Vec<Expression> {
    if filters.is_empty() {
        return Vec::new();
    }
    take_ready(filters, &Scope::of(children(pattern)[0]).certain, &Scope::of(pattern).possible)
}

impl<'a> Planner<'a> {
    pub(super) fn new(estimator: Estimator<'a>) -> Self {
        Self { estimator }
    }

    /// A plan for the solutions of `pattern` that pass `filters`. `input` only guides estimates.
    pub(super) fn plan(&self, pattern: GraphPattern, mut filters: Vec<Expression>, input: &Bindings) -> GraphPattern {
        use GraphPattern::*;
        budget::check_time();
        let early = match pattern {
            LeftJoin { .. } | Lateral { .. } | Extend { .. } | Minus { .. } => {
                take_for_first_child(&mut filters, &pattern)
            }
            _ => Vec::new(),
        };
        let output = if filters.is_empty() { Bindings::default() } else { input.after(&pattern) };
        let planned = match pattern {
            Filter { inner, expression } => return self.plan(*inner, [conjuncts(expression), filters].concat(), input),
            Join { .. } => self.join(&pattern, &mut filters, input),
            LeftJoin { left, right, expression, .. } => self.left_join([*left, *right], expression, early, input),
            Lateral { left, right } => {
                let after = input.after(&left);
                lateral(self.plan(*left, early, input), self.plan(*right, Vec::new(), &after))
            }
            Project { inner, variables } => {
                Project { inner: Box::new(self.plan(*inner, early, &input.projected(&variables))), variables }
            }
            QuadPattern { .. } | Path { .. } => lookup(pattern),
            mut other => {
                if expressions_mut(&mut other).into_iter().any(|it| !existence_tests(it).is_empty()) {
                    let after = input.after(children(&other)[0]);
                    expressions_mut(&mut other).into_iter().for_each(|it| self.plan_existence_tests(it, &after));
                }
                let mut early = Some(early);
                for child in children_mut(&mut other) {
                    *child = self.plan(take(child), early.take().unwrap_or_default(), input);
                }
                other
            }
        };
        self.filter(planned, filters, &output)
    }

    fn plan_existence_tests(&self, expression: &mut Expression, bound: &Bindings) {
        existence_tests(expression).into_iter().for_each(|test| *test = self.plan(take(test), Vec::new(), bound));
    }

    fn filter(&self, planned: GraphPattern, mut filters: Vec<Expression>, bound: &Bindings) -> GraphPattern {
        filters.iter_mut().for_each(|filter| self.plan_existence_tests(filter, bound));
        filtered(planned, filters)
    }

    /// Leaves in `filters` those that have to wait for the whole join.
    fn join(&self, join: &GraphPattern, filters: &mut Vec<Expression>, input: &Bindings) -> GraphPattern {
        let (operands, possible) = (join_operands(join), Scope::of(join).possible);
        let (mut planned, mut bound, mut certain) = (None, input.clone(), Variables::default());
        for step in self.estimator.order(&operands, input).0 {
            let (operand, scope) = (operands[step.operand], Scope::of(operands[step.operand]));
            let own = take_ready(filters, &scope.certain, &possible);
            let next = self.plan(operand.clone(), own, if step.is_lookup { &bound } else { input });
            let joined = match planned {
                None => next,
                Some(left) if step.is_lookup => lateral(left, next),
                Some(left) => GraphPattern::Join {
                    left: Box::new(left),
                    right: Box::new(next),
                    algorithm: JoinAlgorithm::default(),
                },
            };
            bound.add(operand, &scope.possible);
            certain.extend(scope.certain);
            planned = Some(self.filter(joined, take_ready(filters, &certain, &possible), &bound));
        }
        planned.unwrap_or_else(GraphPattern::empty_singleton)
    }

    /// `filters` are those on the left side.
    fn left_join(
        &self,
        [left, right]: [GraphPattern; 2],
        mut expression: Expression,
        filters: Vec<Expression>,
        input: &Bindings,
    ) -> GraphPattern {
        let left_join = |left, right, expression| GraphPattern::LeftJoin {
            left: Box::new(left),
            right: Box::new(right),
            expression,
            algorithm: LeftJoinAlgorithm::default(),
        };
        let (possible, mut after) = (Scope::of(&left).possible, input.clone());
        after.add(&left, &possible);
        let rows = || self.estimator.estimate(&left, input).rows;
        let is_lookup =
            Scope::of(&right).accepts(&possible) && self.estimator.prefers_lookups(&right, [input, &after], rows);
        let left = self.plan(left, filters, input);
        if is_lookup {
            // The evaluator runs this form as a nested-loop outer join.
            let right = self.plan(right, conjuncts(expression), &after);
            return lateral(left, left_join(GraphPattern::empty_singleton(), right, true.into()));
        }
        self.plan_existence_tests(&mut expression, &after.after(&right));
        left_join(left, self.plan(right, Vec::new(), input), expression)
    }
}

/// A triple pattern or a path, in a form for which the evaluator gives the same solutions whichever parts are bound.
fn lookup(pattern: GraphPattern) -> GraphPattern {
    match &pattern {
        // With both ends bound, it gives a graph once for each first step.
        GraphPattern::Path { path, graph_name: Some(NamedNodePattern::Variable(_)), .. }
            if !matches!(path, PropertyPathExpression::NegatedPropertySet(_)) =>
        {
            GraphPattern::Distinct { inner: Box::new(pattern) }
        }
        #[cfg(feature = "rdf-12")]
        GraphPattern::QuadPattern { subject, object, .. } | GraphPattern::Path { subject, object, .. } => {
            let tests = [subject, object].map(well_formed).concat();
            if tests.is_empty() { pattern } else { lateral(filtered(GraphPattern::empty_singleton(), tests), pattern) }
        }
        _ => pattern,
    }
}

/// Tests that the bound variables of a triple term make a legal one. The evaluator fails on any other.
#[cfg(feature = "rdf-12")]
fn well_formed(term: &spargebra::term::GroundTermPattern) -> Vec<Expression> {
    use spargebra::algebra::Function;
    use spargebra::term::GroundTermPattern;

    let GroundTermPattern::Triple(triple) = term else { return Vec::new() };
    let is_any = |kinds: &[Function], variable: &oxrdf::Variable| {
        let tests = kinds.iter().map(|kind| Expression::call(kind.clone(), vec![variable.clone().into()]));
        Expression::Coalesce(vec![Expression::or_all(tests), true.into()])
    };
    let mut tests = well_formed(&triple.object);
    if let GroundTermPattern::Variable(subject) = &triple.subject {
        tests.push(is_any(&[Function::IsIri, Function::IsBlank], subject));
    }
    if let NamedNodePattern::Variable(predicate) = &triple.predicate {
        tests.push(is_any(&[Function::IsIri], predicate));
    }
    tests
}
