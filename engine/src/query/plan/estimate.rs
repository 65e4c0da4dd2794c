//! Estimates what a pattern costs, and orders a join greedily: the operand with the fewest solutions comes next.

use std::cell::Cell;

use foldhash::HashMap;
use oxrdf::{Term, Variable};
use spargebra::term::{GroundTermPattern, NamedNodePattern};
use sparopt::algebra::{Expression, GraphPattern};

use super::scope::{Scope, Variables};
use super::statistics::{Slot, Statistics};
use crate::query::budget;
use crate::sparql::algebra::{children, term_variables};

/// Estimating nested joins takes exponential time, so after this many compound patterns the rest are guessed.
const MAX_ESTIMATES: usize = 2_000;
/// A lookup that reads up to this many rows is never worth a hash table.
const CHEAP_LOOKUP: f64 = 32.0;

/// The variables that may be bound before a pattern is evaluated, each with a typical value if the query gives one.
#[derive(Clone, Default)]
pub(super) struct Bindings(HashMap<Variable, Option<Term>>);

impl Bindings {
    /// Adds the variables of a pattern that has been evaluated.
    pub(super) fn add(&mut self, pattern: &GraphPattern, variables: &Variables) {
        variables.iter().for_each(|variable| _ = self.0.entry(variable.clone()).or_default());
        match pattern {
            GraphPattern::Values { variables, bindings } if let Some(row) = bindings.first() => {
                self.0.extend(variables.iter().cloned().zip(row.iter().map(|term| term.clone().map(Term::from))));
            }
            GraphPattern::Extend { variable, expression: Expression::NamedNode(iri), .. } => {
                self.0.insert(variable.clone(), Some(iri.clone().into()));
            }
            _ => {}
        }
    }

    pub(super) fn after(&self, pattern: &GraphPattern) -> Self {
        let mut after = self.clone();
        after.add(pattern, &Scope::of(pattern).possible);
        after
    }

    /// Those that a subquery with this projection sees.
    pub(super) fn projected(&self, variables: &[Variable]) -> Self {
        Self(variables.iter().filter_map(|it| Some((it.clone(), self.0.get(it)?.clone()))).collect())
    }

    fn has(&self, variable: &Variable) -> bool {
        self.0.contains_key(variable)
    }
}

/// The solutions of one evaluation of a pattern, and the rows that it reads.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub(super) rows: f64,
    work: f64,
}

/// One operand of a join.
pub(super) struct Step {
    pub(super) operand: usize,
    /// Whether it is looked up for each solution of the steps before it. Otherwise it is evaluated once, and hashed.
    pub(super) is_lookup: bool,
}

pub(super) struct Estimator<'a> {
    statistics: Statistics<'a>,
    estimates: Cell<usize>,
}

/// How large an operand counts if it shares no variable with those before it. A cross product is sure to cost its size,
/// while the estimate of a lookup may be far too high, so only a small one is chosen over a lookup.
fn cross_product_size(rows: f64) -> f64 {
    rows * (4.0 + rows / 64.0)
}

/// The operands of nested joins.
pub(super) fn join_operands(pattern: &GraphPattern) -> Vec<&GraphPattern> {
    match pattern {
        GraphPattern::Join { .. } => children(pattern).into_iter().flat_map(join_operands).collect(),
        operand => vec![operand],
    }
}

impl<'a> Estimator<'a> {
    pub(super) fn new(statistics: Statistics<'a>) -> Self {
        Self { statistics, estimates: Cell::new(0) }
    }

    pub(super) fn estimate(&self, pattern: &GraphPattern, bound: &Bindings) -> Estimate {
        use GraphPattern::*;
        budget::check_time();
        if let Some(rows) = self.matches(pattern, bound) {
            return Estimate { rows, work: 1.0 + rows };
        }
        if self.estimates.replace(self.estimates.get() + 1) > MAX_ESTIMATES {
            return Estimate { rows: CHEAP_LOOKUP, work: CHEAP_LOOKUP };
        }
        let scaled = |inner: &GraphPattern, rows: &dyn Fn(f64) -> f64| {
            let inner = self.estimate(inner, bound);
            Estimate { rows: rows(inner.rows), ..inner }
        };
        match pattern {
            Values { variables, bindings } => {
                let rows = bindings.len() as f64;
                let is_test = variables.iter().any(|variable| bound.has(variable));
                Estimate { rows: if is_test { rows.min(0.5) } else { rows }, work: rows / 8.0 }
            }
            Join { .. } => self.order(&join_operands(pattern), bound).1,
            LeftJoin { left, right, .. } | Lateral { left, right } => {
                let (left, right) = (self.estimate(left, bound), self.estimate(right, &bound.after(left)));
                Estimate { rows: left.rows * right.rows.max(1.0), work: left.work + left.rows * right.work }
            }
            Project { inner, variables } => self.estimate(inner, &bound.projected(variables)),
            Filter { inner, .. } => scaled(inner, &|rows| rows / 2.0),
            Slice { inner, length: Some(length), .. } => scaled(inner, &|rows| rows.min(*length as f64)),
            Group { inner, variables, .. } if variables.iter().all(|key| bound.has(key)) => scaled(inner, &|_| 1.0),
            Group { inner, .. } => scaled(inner, &|rows| rows / 4.0),
            _ => {
                let parts = children(pattern).into_iter().map(|child| self.estimate(child, bound));
                let sum = |a: Estimate, b: Estimate| Estimate { rows: a.rows + b.rows, work: a.work + b.work };
                parts.reduce(sum).unwrap_or(Estimate { rows: 1.0, work: 1.0 })
            }
        }
    }

    /// The solutions of a pattern that reads the indexes directly. `None` for any other.
    fn matches(&self, pattern: &GraphPattern, bound: &Bindings) -> Option<f64> {
        let statistics = &self.statistics;
        let variable = |variable: &Variable| match bound.0.get(variable) {
            None => Slot::Free,
            Some(typical) => match typical.clone().map(|term| statistics.constant(term)) {
                Some(known @ Slot::Known(_)) => known,
                _ => Slot::Joined,
            },
        };
        let name = |name: &NamedNodePattern| match name {
            NamedNodePattern::NamedNode(iri) => statistics.constant(iri.clone()),
            NamedNodePattern::Variable(it) => variable(it),
        };
        let term = |term: &GroundTermPattern| match term {
            GroundTermPattern::NamedNode(iri) => statistics.constant(iri.clone()),
            GroundTermPattern::Literal(literal) => statistics.constant(literal.clone()),
            _ => match term_variables(term)[..] {
                [it] if matches!(term, GroundTermPattern::Variable(_)) => variable(it),
                ref all if all.iter().all(|it| bound.has(it)) => Slot::Joined,
                _ => Slot::Free,
            },
        };
        Some(match pattern {
            GraphPattern::QuadPattern { subject, predicate, object, graph_name } => {
                statistics.quads([term(subject), name(predicate), term(object)], graph_name.as_ref().map(name))
            }
            GraphPattern::Path { subject, path, object, graph_name } => {
                statistics.path(term(subject), path, term(object), graph_name.as_ref().map(name))
            }
            GraphPattern::Graph { graph_name } => statistics.graphs(name(graph_name)),
            _ => return None,
        })
    }

    /// Whether to look a pattern up for each of `rows` solutions, with the bindings `after` them, or to evaluate it once
    /// with the bindings `before` them.
    pub(super) fn prefers_lookups(
        &self,
        pattern: &GraphPattern,
        [before, after]: [&Bindings; 2],
        rows: impl FnOnce() -> f64,
    ) -> bool {
        if matches!(pattern, GraphPattern::QuadPattern { .. } | GraphPattern::Path { .. }) {
            return true;
        }
        let lookup = self.estimate(pattern, after).work;
        lookup <= CHEAP_LOOKUP || {
            let (once, rows) = (self.estimate(pattern, before).work, rows());
            2.0 * lookup <= once && rows * lookup <= 4.0 * (once + rows)
        }
    }

    pub(super) fn order(&self, operands: &[&GraphPattern], input: &Bindings) -> (Vec<Step>, Estimate) {
        let candidate =
            |(operand, &pattern): (usize, &&GraphPattern)| (operand, Scope::of(pattern), self.estimate(pattern, input));
        let mut waiting: Vec<_> = operands.iter().enumerate().map(candidate).collect();
        let (mut bound, mut joined) = (input.clone(), Variables::default());
        let (mut steps, mut total) = (Vec::new(), Estimate { rows: 1.0, work: 0.0 });
        loop {
            let size = |(_, scope, estimate): &(usize, Scope, Estimate)| {
                let is_connected = scope.possible.iter().any(|variable| bound.has(variable));
                if is_connected { estimate.rows } else { cross_product_size(estimate.rows) }
            };
            let smallest = waiting.iter().map(size).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
            let Some((operand, scope, estimate)) = smallest.map(|(position, _)| waiting.remove(position)) else {
                return (steps, total);
            };
            let pattern = operands[operand];
            let is_lookup = steps.is_empty()
                || scope.accepts(&joined) && self.prefers_lookups(pattern, [input, &bound], || total.rows);
            total.work += if is_lookup { total.rows * estimate.work } else { self.estimate(pattern, input).work };
            total.rows *= estimate.rows;
            steps.push(Step { operand, is_lookup });

            let fresh: Variables = scope.possible.iter().filter(|variable| !bound.has(variable)).cloned().collect();
            bound.add(pattern, &fresh);
            joined.extend(scope.possible);
            for (other, _, estimate) in waiting.iter_mut().filter(|(_, it, _)| !it.mentioned.is_disjoint(&fresh)) {
                *estimate = self.estimate(operands[*other], &bound);
            }
        }
    }
}
