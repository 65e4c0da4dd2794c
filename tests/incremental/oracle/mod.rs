//! A naive evaluator that shares nothing with the product and starts from scratch after every transaction.
//!
//! Where the specification allows more than one answer, or a closure grows too large, it says so in place of guessing.
//! The generator and the shrinker then leave that transaction or case out.

mod builtins;
mod closure;
mod dataset;
mod facts;
mod graphs;
mod instances;
mod perfect;
mod rule;
mod solve;
mod step;
mod strata;
mod tests;

use std::collections::BTreeSet;

pub(crate) use dataset::{Dataset, Origin};
pub(crate) use perfect::Shape;
pub(crate) use step::World;

use crate::case::{Case, Change};
use crate::term::{Rows, Term, Triple};

/// Why a transaction has no conclusions to compare.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stop {
    Refused(Refusal),
    /// No one answer is right, for this reason.
    Undecided(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Refusal {
    Syntax,
    Fuse,
    ContradictoryKinds,
}

/// What one rule, or one triple that accepts a graph, concludes beyond the given facts.
#[derive(Clone)]
pub(crate) struct Firing {
    pub(crate) rule: Triple,
    pub(crate) context: Option<Term>,
    pub(crate) concluded: BTreeSet<Triple>,
}

/// A dataset and what follows from it.
#[derive(Clone)]
pub(crate) struct State {
    pub(crate) dataset: Dataset,
    /// What must be printed, less any rules.
    pub(crate) rows: Rows,
    /// What a graph says of itself. A rule that concludes it again may or may not have it printed.
    pub(crate) optional: Rows,
    pub(crate) firings: Vec<Firing>,
    /// Of the recursion through scopes in the default graph.
    pub(crate) shape: Shape,
}

impl State {
    pub(crate) fn start(case: &Case) -> Result<State, Stop> {
        graphs::evaluate(case, Dataset::new(case.unstated).apply(&case.start, Origin::File)?)
    }

    pub(crate) fn after(&self, case: &Case, transaction: &[Change]) -> Result<State, Stop> {
        graphs::evaluate(case, self.dataset.apply(transaction, Origin::Put)?)
    }
}

/// The right answer to the start-up file and to each transaction of a case.
pub(crate) struct Expected {
    pub(crate) start: State,
    pub(crate) steps: Vec<Result<State, Refusal>>,
}

impl Expected {
    /// None if the start-up file is refused, or anything is undecided.
    pub(crate) fn of(case: &Case) -> Option<Expected> {
        let mut expected = Expected { start: State::start(case).ok()?, steps: Vec::new() };
        case.transactions.iter().all(|transaction| expected.extend(case, transaction)).then_some(expected)
    }

    /// Takes one more transaction, unless its answer is undecided.
    pub(crate) fn extend(&mut self, case: &Case, transaction: &[Change]) -> bool {
        self.steps.push(match self.last().after(case, transaction) {
            Ok(state) => Ok(state),
            Err(Stop::Refused(refusal)) => Err(refusal),
            Err(Stop::Undecided(_)) => return false,
        });
        true
    }

    /// The state that so many transactions leave.
    pub(crate) fn after(&self, transactions: usize) -> &State {
        self.steps[..transactions].iter().flatten().next_back().unwrap_or(&self.start)
    }

    pub(crate) fn last(&self) -> &State {
        self.after(self.steps.len())
    }
}
