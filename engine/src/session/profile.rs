//! Profiles: the time, derivations and indexes of each rule.

use std::collections::{BTreeMap, BTreeSet};

use n3flow_runtime::{ClauseStats, Evaluator, IndexSize};

use super::diagnostics::Describer;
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
