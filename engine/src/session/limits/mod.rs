//! The limits that stop runaway rules and data.
//!
//! Rules that make no new terms always terminate, so the default limits only count work that makes terms. A [`Budget`]
//! is enforced in two ways. The [`Meter`] checks counts and an estimate of the state between slices, and the workers
//! check looser ones inside a round. The [`Watchdog`] follows the clock and the memory of the process, and interrupts
//! whichever stage is running.

mod account;
mod blame;
mod budget;
pub(super) mod rule_size;
mod watchdog;

use n3flow_compiler::Level;
use n3flow_runtime::{Evaluator, LimitExceeded, Limits};
use n3flow_terms::Terms;

pub(super) use account::MemoryAccount;
pub(super) use blame::{Blame, stage_error};
pub(super) use budget::{Budget, disarm, max_memory};
pub(crate) use watchdog::Preemption;
pub(super) use watchdog::Watchdog;

use crate::api::Settings;

/// The default limit on rounds in which rules make new terms.
const INVENTIVE_ROUNDS: u64 = 100_000;
const DEFAULT_DEPTH: u32 = 1000;
/// The default limits on new terms, on their text, and on derivations by rules that can make terms. Each is a pair:
/// a base, and an increment for each fact that holds at the start.
const NEW_TERMS: (usize, usize) = (2_000_000, 4);
const NEW_TEXT_BYTES: (usize, usize) = (32 << 20, 200);
const INVENTIONS: (usize, usize) = (50_000_000, 100);
/// How often the dataflow may reach a fixpoint and then be restarted by retracted rules or replies.
const PASSES: u64 = 1000;

pub(super) fn max_depth(settings: &Settings) -> u32 {
    settings.max_depth.unwrap_or(DEFAULT_DEPTH)
}

/// Measures one run to a fixpoint against its budget.
pub(super) struct Meter {
    budget: Budget,
    limits: Limits,
    /// The number of facts at the start.
    facts: usize,
    /// The size of the dictionary, not counting the terms that rules have made during this run.
    terms: [usize; 2],
    /// How often the run has been restarted from a fixpoint.
    pub(super) passes: u64,
}

/// The number of terms, and the bytes of their text.
pub(super) fn size_of_dictionary(terms: &Terms) -> [usize; 2] {
    [terms.len(), terms.text_bytes()]
}

impl Meter {
    pub(super) fn begin(budget: Budget, evaluator: &mut Evaluator, terms: &Terms, facts: usize) -> Self {
        evaluator.reset_work();
        evaluator.take_exceeded();
        let mut meter = Self { budget, limits: Limits::NONE, facts, terms: [0; 2], passes: 0 };
        meter.exempt_growth(evaluator, terms, [0; 2]);
        meter
    }

    /// Raises the limits by what the dictionary has grown since it had size `since`, for instance by reading documents.
    pub(super) fn exempt_growth(&mut self, evaluator: &mut Evaluator, terms: &Terms, since: [usize; 2]) {
        self.terms = [0, 1].map(|part| self.terms[part] + size_of_dictionary(terms)[part] - since[part]);
        let budget = self.budget;
        let limits = |slack: usize| {
            let most = |(base, per_fact)| {
                if budget.is_explicit { usize::MAX / 2 } else { slack * (base + per_fact * self.facts) }
            };
            Limits {
                deadline: budget.deadline(),
                bytes: budget.state_bytes(),
                terms: [self.terms[0] + most(NEW_TERMS), self.terms[1] + most(NEW_TEXT_BYTES)],
                inventions: most(INVENTIONS) as u64,
            }
        };
        let [between_rounds, within_round] =
            [1, 2].map(|slack| if budget.enforced { limits(slack) } else { Limits::NONE });
        self.limits = between_rounds;
        evaluator.set_limits(within_round);
    }

    pub(super) fn rounds_left(&self, evaluator: &Evaluator) -> u64 {
        self.budget.rounds.map_or(u64::MAX, |rounds| rounds.saturating_add(2).saturating_sub(evaluator.rounds()).max(1))
    }

    pub(super) fn check(&self, evaluator: &mut Evaluator, terms: &Terms) -> Result<(), LimitExceeded> {
        let exceeded = evaluator.take_exceeded();
        if !self.budget.enforced {
            return exceeded.filter(|_| evaluator.is_halted()).map_or(Ok(()), Err);
        }
        // An interrupt makes calls fail, so it is the better reason.
        terms.interrupt().cause().map(Into::into).or(exceeded).map_or(Ok(()), Err)?;
        // The round that takes in the given facts is not a round of the rules.
        let too_many = match self.budget.rounds {
            Some(rounds) => evaluator.rounds() > rounds.saturating_add(1),
            None => evaluator.work().inventive_rounds > INVENTIVE_ROUNDS,
        };
        if too_many {
            return Err(LimitExceeded::Rounds);
        } else if evaluator.latest_level().round() > Level::MAX_ROUND {
            return Err(LimitExceeded::Levels);
        } else if self.passes > PASSES {
            return Err(LimitExceeded::Unstable);
        } else if let Some(tag) = evaluator.work().late_scopes.first() {
            return Err(LimitExceeded::LateMatch(*tag));
        }
        self.limits.check(evaluator.bytes(terms), terms, evaluator.work().inventions)
    }
}
