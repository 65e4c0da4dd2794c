//! Where the work has gone, rule by rule.

use std::collections::{BTreeMap, BTreeSet};

use super::Session;
use crate::api::Profile;
use n3flow_runtime::{ClauseStats, IndexSize};

/// The label of the work that no rule is the source of.
const MACHINERY: &str = "(graphs and lists)";

/// The tallies so far, by the label of the rule.
pub(super) type Recorder = BTreeMap<String, ClauseStats>;

impl Session {
    /// Adds the work since the meter began to the profile, if one is kept.
    pub(super) fn record_profile(&mut self) {
        if self.setup.settings.profile {
            let terms = self.setup.terms.read_recursive();
            for (clause, tally) in &self.run.evaluator.work().clauses {
                let label = self.run.evaluator.read().clause(*clause).map(|clause| self.clause_label(&terms, clause));
                self.profile.entry(label.unwrap_or_else(|| "(removed rules)".to_owned())).or_default().add(*tally);
            }
        }
    }

    pub(super) fn clause_label(&self, terms: &n3flow_terms::Terms, clause: &n3flow_compiler::Installed) -> String {
        let label = clause.rule.map_or_else(|| MACHINERY.to_owned(), |rule| self.label(terms, rule));
        if clause.family { label + " and others of its form" } else { label }
    }

    pub(crate) fn profile(&self) -> Option<Profile> {
        if !self.setup.settings.profile {
            return None;
        }
        let (terms, evaluator) = (self.setup.terms.read_recursive(), self.run.evaluator.read());
        let mut rules: BTreeMap<String, (ClauseStats, BTreeSet<usize>)> =
            self.profile.iter().map(|(label, tally)| (label.clone(), (*tally, BTreeSet::new()))).collect();
        for installed in evaluator.clauses().filter(|installed| installed.rule.is_some()) {
            rules
                .entry(self.clause_label(&terms, installed))
                .or_default()
                .1
                .extend(evaluator.used_indexes(installed.id));
        }
        let mut rules: Vec<_> = rules.into_iter().map(|(label, (tally, indexes))| (label, tally, indexes)).collect();
        rules.sort_by_key(|(_, tally, _)| std::cmp::Reverse(tally.time));
        let describe = |IndexSize { number, spec, sizes }: IndexSize<'_>| {
            (number, self.with_naming(&terms, None, |naming| spec.describe(naming)), sizes)
        };
        let mut indexes: Vec<_> = evaluator.indexes().map(describe).collect();
        indexes.sort();
        Some(Profile { rules, indexes })
    }
}
