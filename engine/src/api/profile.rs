//! The report of where the work has gone, rule by rule.

use std::collections::BTreeSet;
use std::fmt;

use n3flow_runtime::ClauseStats;

/// The time, derivations and indexes of each rule, and its calls of builtins outside their domains. It displays as a
/// table, most costly rule first.
#[derive(Clone, Debug)]
pub struct Profile {
    /// The label and the work of each rule, and the numbers of the indexes that it uses.
    pub(crate) rules: Vec<(String, ClauseStats, BTreeSet<usize>)>,
    /// The number, description, keys, entries and KiB of each index.
    pub(crate) indexes: Vec<(usize, String, [usize; 3])>,
}

impl fmt::Display for Profile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "{:>10} {:>12} {:>12} {:>13} {:>14}  rule [indexes]",
            "ms", "derivations", "lookups", "index entries", "outside domain"
        )?;
        for (label, ClauseStats { derivations, lookups, outside_domain, time, .. }, indexes) in &self.rules {
            let entries: usize =
                self.indexes.iter().filter(|index| indexes.contains(&index.0)).map(|index| index.2[1]).sum();
            let (milliseconds, indexes) = (time.as_secs_f64() * 1e3, Vec::from_iter(indexes));
            writeln!(
                out,
                "{milliseconds:>10.1} {derivations:>12} {lookups:>12} {entries:>13} {outside_domain:>14}  {label} {indexes:?}"
            )?;
        }
        write!(out, "\n{:>10} {:>12} {:>12} {:>13}  of", "index", "keys", "entries", "KiB")?;
        for (number, description, [keys, entries, size]) in &self.indexes {
            write!(out, "\n{number:>10} {keys:>12} {entries:>12} {size:>13}  {description}")?;
        }
        Ok(())
    }
}
