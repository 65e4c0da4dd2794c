//! Notices, in a monotone run, the clauses that look up much more than they derive, and so may be repeating searches.
//!
//! Whether a clause gains from being [factorised](n3flow_compiler::factorise) depends on tables that are still empty when
//! it starts. A monotone run counts no derivations, so it can change the form of a clause later, and lose nothing.

use foldhash::{HashMap, HashSet};
use n3flow_compiler::ClauseId;

use crate::output::WorkCounts;

#[derive(Default)]
pub(super) struct Repetition {
    /// For each clause that has been looked at, its number of lookups at that time.
    examined: HashMap<ClauseId, u64>,
    pub(super) factorised: HashSet<ClauseId>,
}

impl Repetition {
    /// The clauses with at least `least_lookups` that are worth a look, each with its lookups.
    /// One comes again when those have grown by half.
    pub(super) fn suspects(&mut self, work: &WorkCounts, least_lookups: u64) -> Vec<(ClauseId, u64)> {
        let mut found = Vec::new();
        for (id, stats) in work.clauses.iter().filter(|(id, _)| !self.factorised.contains(*id)) {
            let least = self.examined.get(id).map_or(least_lookups, |lookups| lookups + lookups / 2);
            if stats.lookups >= least && 2 * stats.lookups > 3 * stats.derivations {
                self.examined.insert(*id, stats.lookups);
                found.push((*id, stats.lookups));
            }
        }
        found.sort_unstable();
        found
    }
}
