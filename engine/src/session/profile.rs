//! Profiles: the time, derivations and indexes of each rule, and its calls of builtins outside their domains.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use n3flow_runtime::{ClauseStats, Evaluator, IndexSize};
use n3flow_terms::{Terms, Triple};

use super::diagnostics::Describer;
use super::environment::Environment;
use crate::api::Profile;

/// Accumulates the work of each rule, by its label.
#[derive(Default)]
pub(super) struct Profiler {
    rules: BTreeMap<String, ClauseStats>,
}

impl Profiler {
    /// Adds the work that the evaluator has counted since its counts were last reset.
    pub(super) fn record(&mut self, evaluator: &Evaluator, describer: Describer<'_>) {
        for (clause, stats) in &evaluator.work().clauses {
            let label = evaluator.read().clause(*clause).map(|clause| describer.clause_label(clause));
            self.rules.entry(label.unwrap_or_else(|| "(removed rules)".to_owned())).or_default().add(*stats);
        }
    }

    pub(super) fn report(&self, evaluator: &Evaluator, describer: Describer<'_>) -> Profile {
        let evaluator = evaluator.read();
        let mut rules: BTreeMap<String, (ClauseStats, BTreeSet<usize>)> =
            self.rules.iter().map(|(label, stats)| (label.clone(), (*stats, BTreeSet::new()))).collect();
        for installed in evaluator.clauses().filter(|installed| installed.rule.is_some()) {
            rules.entry(describer.clause_label(installed)).or_default().1.extend(evaluator.used_indexes(installed.id));
        }
        let mut rules: Vec<_> = rules.into_iter().map(|(label, (stats, indexes))| (label, stats, indexes)).collect();
        rules.sort_by_key(|(_, stats, _)| std::cmp::Reverse(stats.time));
        let describe = |IndexSize { number, spec, sizes }: IndexSize<'_>| {
            (number, describer.with_naming(None, |naming| spec.describe(naming)), sizes)
        };
        let mut indexes: Vec<_> = evaluator.indexes().map(describe).collect();
        indexes.sort();
        Profile { rules, indexes }
    }
}

/// What is counted of each rule, whether or not a profile is kept.
#[derive(Default)]
pub(super) struct RuleCounts {
    /// The calls of builtins outside their domains. The rules of the start-up sources are told apart by `file:line`.
    /// All others share one label, so that the labels are few and hold no text from a transaction.
    outside_domain: BTreeMap<String, u64>,
    work: HashMap<Triple, ClauseStats>,
    /// The size of `work` when the rules that have gone were last dropped from it.
    pruned_at: usize,
}

impl RuleCounts {
    /// Adds what the evaluator has counted since its counts were last reset.
    pub(super) fn record(&mut self, terms: &Terms, evaluator: &Evaluator, env: &Environment) {
        for (clause, stats) in &evaluator.work().clauses {
            if let Some(rule) = evaluator.read().clause(*clause).and_then(|clause| clause.rule) {
                self.work.entry(rule).or_default().add(*stats);
            }
        }
        if self.work.len() > 2 * self.pruned_at + 64 {
            let rules = evaluator.read().clauses().filter_map(|clause| clause.rule);
            self.work = rules.map(|rule| (rule, self.work_of(rule))).collect();
            self.pruned_at = self.work.len();
        }
        for (clause, stats) in evaluator.work().clauses.iter().filter(|(_, stats)| stats.outside_domain > 0) {
            let place = evaluator.read().clause(*clause).and_then(|clause| env.describer(terms).clause_place(clause));
            let label = match place.filter(|place| env.setup.files.iter().any(|file| file == place.file())) {
                Some(place) => format!("{}:{}", place.file(), place.line()),
                None => "(other rules)".to_owned(),
            };
            *self.outside_domain.entry(label).or_default() += stats.outside_domain;
        }
    }

    pub(super) fn work_of(&self, rule: Triple) -> ClauseStats {
        self.work.get(&rule).copied().unwrap_or_default()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, u64)> {
        self.outside_domain.iter().map(|(label, count)| (label.as_str(), *count))
    }
}
