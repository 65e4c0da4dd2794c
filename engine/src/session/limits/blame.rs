//! Builds the error for an exceeded limit, and finds the rule that is most likely responsible.

use n3flow_compiler::{CallLimit, ClauseId, InstalledClause, Level};
use n3flow_model::internal::*;
use n3flow_model::{Message, Setting};
use n3flow_runtime::{ClauseStats, Evaluator, LimitExceeded};

use super::{Budget, INVENTIONS, INVENTIVE_ROUNDS, max_depth};
use crate::api::{Error, ErrorKind, Settings, describe_failure};
use crate::session::diagnostics::Describer;

/// Attributes an exceeded limit to a rule, from the evaluator's counts of the work of each clause.
pub(in crate::session) struct Blame<'a> {
    pub(in crate::session) evaluator: &'a Evaluator,
    pub(in crate::session) settings: &'a Settings,
    pub(in crate::session) describer: Describer<'a>,
}

impl Blame<'_> {
    pub(in crate::session) fn error(&self, exceeded: LimitExceeded, budget: &Budget) -> Error {
        let by_rounds = |stats: &ClauseStats| stats.bursts;
        let by_work = |stats: &ClauseStats| stats.derivations + stats.lookups;
        let (what, setting, clause) = match exceeded {
            LimitExceeded::Rounds => {
                let what = match budget.rounds {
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
            LimitExceeded::Time | LimitExceeded::Memory | LimitExceeded::Preempted => {
                let (what, setting) = overrun(&exceeded, budget);
                (what, Some(setting), self.busiest(false, by_work))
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
            LimitExceeded::Call(clause, CallLimit::Depth) => (
                format!("makes terms nested more than {} deep", max_depth(self.settings)),
                Some(Setting::MaxDepth),
                Some(clause),
            ),
            LimitExceeded::Call(clause, CallLimit::Size(reason)) => {
                (format!("passes a limit: {reason}"), None, Some(clause))
            }
            LimitExceeded::LateMatch(tag) => {
                let finds = |installed: &&InstalledClause| installed.clause.heads()[0].tag() == Some(tag);
                let clause = self.evaluator.read().clauses().find(finds).map(|installed| installed.id);
                ("has a scope whose backward rules were still answering when it was decided".to_owned(), None, clause)
            }
            LimitExceeded::Derivations => {
                ("derives one fact in more than two billion ways".to_owned(), None, self.busiest(false, by_work))
            }
            LimitExceeded::Unstable => {
                ("is derived and withdrawn again without end".to_owned(), None, self.busiest(false, by_rounds))
            }
            LimitExceeded::Panic(reason) => return describe_failure(&reason),
        };
        let installed = clause.and_then(|clause| self.evaluator.read().clause(clause));
        let error = match installed.and_then(|installed| Some((installed.rule?, installed.family))) {
            Some((rule, false)) => {
                self.describer.rule_error(ErrorKind::Limit, rule, None, &format!("this rule {what}"))
            }
            Some((rule, true)) => self.describer.rule_error(
                ErrorKind::Limit,
                rule,
                None,
                &format!("this rule, or one of the same form, {what}"),
            ),
            None if matches!(setting, Some(Setting::MaxMemory)) && self.evaluator.work().clauses.is_empty() => {
                let help = Message::from("drop some data, or set a higher ").then(Setting::MaxMemory);
                return Error::new(ErrorKind::Limit, format!("the data {what}")).help(help);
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

    /// The clause of a rule that scores highest by `measure`. With `inventive`, those that can make terms are favoured.
    fn busiest(&self, inventive: bool, measure: impl Fn(&ClauseStats) -> u64) -> Option<ClauseId> {
        let evaluator = self.evaluator;
        let rank = |(id, stats): (&ClauseId, &ClauseStats)| {
            let installed = evaluator.read().clause(*id).filter(|installed| installed.rule.is_some())?;
            // A clause that merely fired once along the way is not the one that runs away.
            let weight = if inventive && installed.clause.invents() { 8 } else { 1 };
            Some((measure(stats).saturating_mul(weight), std::cmp::Reverse(*id)))
        };
        evaluator.work().clauses.iter().filter_map(rank).max().map(|(_, id)| id.0)
    }
}

/// The error for a `stage` other than the rules that has passed the limit on time or on memory.
pub(in crate::session) fn stage_error(stage: &str, exceeded: &LimitExceeded, budget: &Budget) -> Error {
    let (what, setting) = overrun(exceeded, budget);
    let help = Message::from("if this much is intended, set a higher ").then(setting);
    Error::new(ErrorKind::Limit, format!("{stage} {what}")).help(help)
}

fn overrun(exceeded: &LimitExceeded, budget: &Budget) -> (String, Setting) {
    match (exceeded, budget.bytes) {
        (LimitExceeded::Memory, bytes @ ..0x10_0000) => {
            (format!("takes memory past the limit of {bytes} bytes"), Setting::MaxMemory)
        }
        (LimitExceeded::Memory, bytes) => {
            (format!("takes memory past the limit of {} MiB", bytes >> 20), Setting::MaxMemory)
        }
        _ => (
            format!("is still running at the time limit of {:?}", budget.timeout.unwrap_or_default()),
            Setting::Timeout,
        ),
    }
}
