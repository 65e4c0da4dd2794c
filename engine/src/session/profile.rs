//! Where the work has gone, rule by rule.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::Session;
use n3flow_runtime::{ClauseStats, IndexSize};

/// The label of the work that no rule is the source of.
const MACHINERY: &str = "(graphs and lists)";

/// The time, derivations and indexes of each rule. It displays as a table, most costly rule first.
#[derive(Clone, Debug)]
pub struct Profile {
    rules: Vec<(String, ClauseStats, BTreeSet<usize>)>,
    /// The number, description, keys, entries and KiB of each index.
    indexes: Vec<(usize, String, [usize; 3])>,
}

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

impl fmt::Display for Profile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{:>10} {:>12} {:>12} {:>13}  rule [indexes]", "ms", "derivations", "lookups", "index entries")?;
        for (label, ClauseStats { derivations, lookups, time, .. }, indexes) in &self.rules {
            let entries: usize =
                self.indexes.iter().filter(|index| indexes.contains(&index.0)).map(|index| index.2[1]).sum();
            let (milliseconds, indexes) = (time.as_secs_f64() * 1e3, Vec::from_iter(indexes));
            writeln!(out, "{milliseconds:>10.1} {derivations:>12} {lookups:>12} {entries:>13}  {label} {indexes:?}")?;
        }
        write!(out, "\n{:>10} {:>12} {:>12} {:>13}  of", "index", "keys", "entries", "KiB")?;
        for (number, description, [keys, entries, size]) in &self.indexes {
            write!(out, "\n{number:>10} {keys:>12} {entries:>12} {size:>13}  {description}")?;
        }
        Ok(())
    }
}
