//! The limits that stop runaway rules.
//!
//! Rules that make no new terms always terminate, so the default limits only count work that makes terms. Limits are
//! checked between slices. The workers also check looser ones inside a round, in case a single round runs away; it is
//! harder to tell there which rule is responsible.

mod blame;

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use n3flow_compiler::Level;
use n3flow_runtime::{Evaluator, LimitExceeded, Limits};
use n3flow_terms::Terms;

pub(super) use blame::Blame;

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

/// Half of the machine's memory, where that is known.
static DEFAULT_MEMORY: LazyLock<usize> = LazyLock::new(|| {
    let total = || {
        let text = std::fs::read_to_string("/proc/meminfo").ok()?;
        text.strip_prefix("MemTotal:")?.split_whitespace().next()?.parse::<usize>().ok()?.checked_mul(1024)
    };
    total().map_or(usize::try_from(8_u64 << 30).unwrap_or(usize::MAX), |bytes| bytes / 2)
});

pub(super) fn max_depth(settings: &Settings) -> u32 {
    settings.max_depth.unwrap_or(DEFAULT_DEPTH)
}

/// The rounds, time and memory that one run or transaction may take.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// False while a transaction is rolled back, since the state that it returns to was within the limits.
    enforced: bool,
    rounds: Option<u64>,
    timeout: Option<(Duration, Instant)>,
    bytes: Option<usize>,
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

impl Budget {
    pub(super) const UNLIMITED: Self = Self { enforced: false, rounds: None, timeout: None, bytes: None };

    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            enforced: true,
            rounds: settings.max_rounds,
            timeout: settings.timeout.map(|timeout| (timeout, Instant::now())),
            bytes: settings.max_memory.map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX)),
        }
    }

    /// The same budget, with its time limit capped at `most`.
    pub(super) fn within(self, most: Duration) -> Self {
        let (timeout, start) = self.timeout.unwrap_or_else(|| (most, Instant::now()));
        Self { timeout: Some((timeout.min(most), start)), ..self }
    }

    pub(super) fn memory_only(settings: &Settings) -> Self {
        let bytes = settings.max_memory.map_or(*DEFAULT_MEMORY, |bytes| usize::try_from(bytes).unwrap_or(usize::MAX));
        Self { enforced: true, rounds: Some(u64::MAX), bytes: Some(bytes), ..Self::UNLIMITED }
    }

    pub(super) fn begin(self, evaluator: &mut Evaluator, terms: &Terms) -> Meter {
        evaluator.reset_work();
        evaluator.take_exceeded();
        let mut meter =
            Meter { budget: self, limits: Limits::NONE, facts: evaluator.triples(), terms: [0; 2], passes: 0 };
        meter.exempt_growth(evaluator, terms, [0; 2]);
        meter
    }
}

/// The number of terms, and the bytes of their text.
pub(super) fn size_of_dictionary(terms: &Terms) -> [usize; 2] {
    [terms.len(), terms.text_bytes()]
}

impl Meter {
    /// Raises the limits by what the dictionary has grown since it had size `since`, for instance by reading documents.
    pub(super) fn exempt_growth(&mut self, evaluator: &mut Evaluator, terms: &Terms, since: [usize; 2]) {
        self.terms = [0, 1].map(|part| self.terms[part] + size_of_dictionary(terms)[part] - since[part]);
        let Budget { enforced, timeout, bytes, .. } = self.budget;
        let limits = |slack: usize| {
            // An explicit memory limit replaces the default limits on new terms.
            let most = |(base, per_fact)| {
                if bytes.is_some() { usize::MAX / 2 } else { slack * (base + per_fact * self.facts) }
            };
            Limits {
                deadline: timeout.and_then(|(timeout, start)| {
                    start.checked_add(timeout)?.checked_add(timeout / 4 * (slack as u32 - 1))
                }),
                bytes: bytes.unwrap_or(*DEFAULT_MEMORY),
                terms: [self.terms[0] + most(NEW_TERMS), self.terms[1] + most(NEW_TEXT_BYTES)],
                inventions: most(INVENTIONS) as u64,
            }
        };
        let [between_rounds, within_round] = [1, 2].map(|slack| if enforced { limits(slack) } else { Limits::NONE });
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
        exceeded.map_or(Ok(()), Err)?;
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
