//! The limits that stop runaway rules, and the errors that name the rule.
//!
//! Rules that make no new terms always finish, so the default limits only count what makes terms. The limits are checked
//! between slices, and at twice their size inside a round, where less is known about which rule is to blame.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use n3flow_compiler::{ClauseId, Excess, Level};
use n3flow_model::internal::*;
use n3flow_model::{Message, Setting};
use n3flow_runtime::Evaluator;
use n3flow_runtime::{ClauseStats, LimitExceeded, Limits};
use n3flow_terms::Terms;

use super::Session;
use crate::api::{Error, ErrorKind, Settings};

/// The default limit on rounds in which rules make new terms.
const INVENTIVE_ROUNDS: u64 = 100_000;
const DEFAULT_DEPTH: u32 = 1000;
/// The default limits on new terms, on their text, and on derivations by rules that can make terms. Each is a number,
/// and so much more for each fact that is held at the start.
const NEW_TERMS: (usize, usize) = (2_000_000, 4);
const NEW_TEXT_BYTES: (usize, usize) = (32 << 20, 200);
const INVENTIONS: (usize, usize) = (50_000_000, 100);
/// How often the rules that hold may change again after all was quiet.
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

/// What one run or transaction may take.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// False while a transaction is undone: the state that it returns to was within the limits.
    enforced: bool,
    rounds: Option<u64>,
    timeout: Option<(Duration, Instant)>,
    bytes: Option<usize>,
}

/// An allowance that is being spent.
pub(super) struct Meter {
    allowance: Allowance,
    limits: Limits,
    /// The facts at the start, and the size of the dictionary without what rules have made.
    facts: usize,
    terms: [usize; 2],
    pub(super) passes: u64,
}

impl Allowance {
    pub(super) const UNLIMITED: Self = Self { enforced: false, rounds: None, timeout: None, bytes: None };

    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            enforced: true,
            rounds: settings.max_rounds,
            timeout: settings.timeout.map(|timeout| (timeout, Instant::now())),
            bytes: settings.max_memory.map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX)),
        }
    }

    /// The same, but with no more than this much time.
    pub(super) fn within(self, most: Duration) -> Self {
        let (timeout, start) = self.timeout.unwrap_or_else(|| (most, Instant::now()));
        Self { timeout: Some((timeout.min(most), start)), ..self }
    }

    /// Limits memory alone.
    pub(super) fn of_memory(settings: &Settings) -> Self {
        let bytes = settings.max_memory.map_or(*DEFAULT_MEMORY, |bytes| usize::try_from(bytes).unwrap_or(usize::MAX));
        Self { enforced: true, rounds: Some(u64::MAX), bytes: Some(bytes), ..Self::UNLIMITED }
    }

    pub(super) fn begin(self, evaluator: &mut Evaluator, terms: &Terms) -> Meter {
        evaluator.reset_work();
        evaluator.take_exceeded();
        let mut meter =
            Meter { allowance: self, limits: Limits::NONE, facts: evaluator.triples(), terms: [0; 2], passes: 0 };
        meter.excuse(evaluator, terms, [0; 2]);
        meter
    }
}

pub(super) fn size_of_dictionary(terms: &Terms) -> [usize; 2] {
    [terms.len(), terms.text_bytes()]
}

impl Meter {
    /// Doesn't count against the rules what the dictionary has grown by since it had this size.
    pub(super) fn excuse(&mut self, evaluator: &mut Evaluator, terms: &Terms, since: [usize; 2]) {
        self.terms = [0, 1].map(|part| self.terms[part] + size_of_dictionary(terms)[part] - since[part]);
        let Allowance { enforced, timeout, bytes, .. } = self.allowance;
        let limits = |slack: usize| {
            // Whoever sets the memory has said how much may be made.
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
        self.allowance
            .rounds
            .map_or(u64::MAX, |rounds| rounds.saturating_add(2).saturating_sub(evaluator.rounds()).max(1))
    }

    pub(super) fn check(&self, evaluator: &mut Evaluator, terms: &Terms) -> Result<(), LimitExceeded> {
        let breach = evaluator.take_exceeded();
        if !self.allowance.enforced {
            return breach.filter(|_| evaluator.is_halted()).map_or(Ok(()), Err);
        }
        breach.map_or(Ok(()), Err)?;
        // The round that takes in the given facts is not a round of the rules.
        let too_many = match self.allowance.rounds {
            Some(rounds) => evaluator.rounds() > rounds.saturating_add(1),
            None => evaluator.work().inventive_rounds > INVENTIVE_ROUNDS,
        };
        if too_many {
            return Err(LimitExceeded::Rounds);
        } else if evaluator.latest_level().round() > Level::MAX_ROUND {
            return Err(LimitExceeded::Levels);
        } else if self.passes > PASSES {
            return Err(LimitExceeded::Unstable);
        }
        self.limits.check(evaluator.bytes(terms), terms, evaluator.work().inventions)
    }
}

impl Session {
    pub(super) fn breached(&self, terms: &Terms, breach: LimitExceeded, allowance: &Allowance) -> Error {
        let by_rounds = |tally: &ClauseStats| tally.bursts;
        let by_work = |tally: &ClauseStats| tally.derivations + tally.lookups;
        let (what, setting, clause) = match breach {
            LimitExceeded::Rounds => {
                let what = match allowance.rounds {
                    Some(1) => "is still firing after 1 round".to_owned(),
                    Some(rounds) => format!("is still firing after {rounds} rounds"),
                    None => format!("is still making new terms after {INVENTIVE_ROUNDS} rounds"),
                };
                (what, Some(Setting::MaxRounds), self.busiest(true, by_rounds))
            }
            LimitExceeded::Levels => (
                format!("has derivations more than {} steps long", Level::MAX_ROUND),
                None,
                self.busiest(true, by_rounds),
            ),
            LimitExceeded::Time => {
                let timeout = allowance.timeout.map(|(timeout, _)| timeout).unwrap_or_default();
                (
                    format!("is still running at the time limit of {timeout:?}"),
                    Some(Setting::Timeout),
                    self.busiest(false, by_work),
                )
            }
            LimitExceeded::Memory => {
                let bytes = allowance.bytes.unwrap_or(*DEFAULT_MEMORY);
                let limit = if bytes < 1 << 20 { format!("{bytes} bytes") } else { format!("{} MiB", bytes >> 20) };
                (
                    format!("takes memory past the limit of {limit}"),
                    Some(Setting::MaxMemory),
                    self.busiest(false, by_work),
                )
            }
            LimitExceeded::Terms => (
                "makes more new terms than the default limit allows".to_owned(),
                Some(Setting::MaxMemory),
                self.busiest(true, by_work),
            ),
            LimitExceeded::Inventions => {
                let what = format!("is still making terms after more than {} derivations", INVENTIONS.0);
                (what, Some(Setting::MaxMemory), self.busiest(true, by_work))
            }
            LimitExceeded::Call(clause, Excess::Depth) => (
                format!("makes terms nested more than {} deep", max_depth(&self.setup.settings)),
                Some(Setting::MaxDepth),
                Some(clause),
            ),
            LimitExceeded::Call(clause, Excess::Size(reason)) => {
                (format!("passes a limit: {reason}"), None, Some(clause))
            }
            LimitExceeded::LateMatch => {
                ("has a scope whose backward rules were still answering when it was decided".to_owned(), None, None)
            }
            LimitExceeded::Derivations => {
                ("derives one fact in more than two billion ways".to_owned(), None, self.busiest(false, by_work))
            }
            LimitExceeded::Unstable => {
                ("is derived and withdrawn again without end".to_owned(), None, self.busiest(false, by_rounds))
            }
            LimitExceeded::Panic(reason) => {
                return Error::new(ErrorKind::Rule, format!("evaluating a rule has panicked: {reason}"));
            }
        };
        let installed = clause.and_then(|clause| self.run.evaluator.read().clause(clause));
        let error = match installed.and_then(|installed| Some((installed.rule?, installed.family))) {
            Some((rule, false)) => self.about_rule(terms, ErrorKind::Limit, rule, &format!("this rule {what}")),
            Some((rule, true)) => {
                self.about_rule(terms, ErrorKind::Limit, rule, &format!("this rule, or one of the same form, {what}"))
            }
            None => Error::new(ErrorKind::Limit, format!("a rule {what}")),
        };
        match setting {
            Some(setting) => {
                error.help(Message::from("if the rule is meant to go this far, set a higher ").then(setting))
            }
            None => error,
        }
    }

    /// The rule's clause that has done most, preferring if asked those that can make new terms.
    fn busiest(&self, inventive: bool, measure: impl Fn(&ClauseStats) -> u64) -> Option<ClauseId> {
        let evaluator = &self.run.evaluator;
        let rank = |(id, tally): (&ClauseId, &ClauseStats)| {
            let installed = evaluator.read().clause(*id).filter(|installed| installed.rule.is_some())?;
            // A clause that merely fired once along the way is not the one that runs away.
            let weight = if inventive && installed.clause.invents() { 8 } else { 1 };
            Some((measure(tally).saturating_mul(weight), std::cmp::Reverse(*id)))
        };
        evaluator.work().clauses.iter().filter_map(rank).max().map(|(_, id)| id.0)
    }
}
