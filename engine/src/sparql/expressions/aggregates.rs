//! `MIN` and `MAX` that return one of their terms as it is spelled, and `SUM` and `AVG` over numbers of any size.

use std::cmp::Ordering;

use oxrdf::{NamedNode, Term};
use spareval::{AggregateFunctionAccumulator, QueryEvaluator};
use spargebra::algebra::AggregateFunction;

use super::number::Number;
use super::order::sort_key;
use super::spelling;

#[derive(Clone, Copy, Debug)]
pub(super) enum Aggregate {
    Min,
    Max,
    Sum,
    Average,
}

impl Aggregate {
    pub(super) fn register(evaluator: QueryEvaluator) -> QueryEvaluator {
        let add = |evaluator: QueryEvaluator, it: Self| {
            evaluator.with_custom_aggregate_function(it.iri(), move || it.start())
        };
        [Self::Min, Self::Max, Self::Sum, Self::Average].into_iter().fold(evaluator, add)
    }

    pub(super) fn replacing(function: &AggregateFunction) -> Option<Self> {
        match function {
            AggregateFunction::Min => Some(Self::Min),
            AggregateFunction::Max => Some(Self::Max),
            AggregateFunction::Sum => Some(Self::Sum),
            AggregateFunction::Avg => Some(Self::Average),
            _ => None,
        }
    }

    /// The name has a space, so no query can call it.
    pub(super) fn iri(self) -> NamedNode {
        NamedNode::new_unchecked(format!("aggregate {self:?}"))
    }

    fn start(self) -> Box<dyn AggregateFunctionAccumulator + Send + Sync> {
        let total = |is_average| Total { is_average, sum: Some(Number::Integer(0.into())), count: 0 };
        match self {
            Self::Min => Box::new(Extreme { wanted: Ordering::Less, best: None }),
            Self::Max => Box::new(Extreme { wanted: Ordering::Greater, best: None }),
            Self::Sum => Box::new(total(false)),
            Self::Average => Box::new(total(true)),
        }
    }
}

struct Extreme {
    /// How a term compares to the best so far, if it is to replace it.
    wanted: Ordering,
    /// With its sort key.
    best: Option<(Term, String)>,
}

impl AggregateFunctionAccumulator for Extreme {
    fn accumulate(&mut self, term: Term) {
        let key = sort_key(&term);
        // Equal values are told apart by spelling, so that the order of the solutions doesn't matter.
        let beats = |(best, best_key): &(Term, String)| {
            term != *best && key.cmp(best_key).then_with(|| term.to_string().cmp(&best.to_string())) == self.wanted
        };
        if self.best.as_ref().is_none_or(beats) {
            self.best = Some((term, key));
        }
    }

    fn finish(&mut self) -> Option<Term> {
        self.best.take().map(|(term, _)| spelling::verbatim(term))
    }
}

struct Total {
    is_average: bool,
    /// `None` after a term that is no number.
    sum: Option<Number>,
    count: u64,
}

impl AggregateFunctionAccumulator for Total {
    fn accumulate(&mut self, term: Term) {
        self.sum = self.sum.take().and_then(|sum| sum.add(&Number::of(&term)?));
        self.count += 1;
    }

    fn finish(&mut self) -> Option<Term> {
        let sum = self.sum.take()?;
        let result =
            if self.is_average && self.count > 0 { sum.divide(&Number::Integer(self.count.into()))? } else { sum };
        Some(result.to_term())
    }
}
