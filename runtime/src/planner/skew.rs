//! Notices the cyclic clauses whose plans have not foreseen a key with many rows.
//!
//! Such a key can appear while its table hardly grows. The clause then makes many lookups that derive nothing. Once
//! those have cost about as much as planning does, the clause is planned again from fresh samples.

use foldhash::HashMap;
use n3flow_compiler::{Clause, ClauseId};

use crate::output::WorkCounts;

/// The lookups that a transaction may make without being noticed, and the further ones for each derivation.
const USUAL_LOOKUPS: (u64, u64) = (256, 8);
/// The wasted lookups after which a clause is first planned again. The allowance doubles each time.
const FIRST_ALLOWANCE: u64 = 1 << 16;

/// For each cyclic clause, its wasted lookups since it was last planned, and how many it is allowed.
#[derive(Default)]
pub(super) struct Skew(HashMap<ClauseId, (u64, u64)>);

impl Skew {
    pub(super) fn watch(&mut self, id: ClauseId, clause: &Clause) {
        if clause.is_cyclic() {
            self.0.insert(id, (0, FIRST_ALLOWANCE));
        }
    }

    pub(super) fn forget(&mut self, id: ClauseId) {
        self.0.remove(&id);
    }

    /// Takes in the work of some transactions, and returns the clauses to plan again.
    pub(super) fn wasteful(&mut self, work: &WorkCounts, transactions: u64) -> Vec<ClauseId> {
        let mut found = Vec::new();
        for (id, stats) in &work.clauses {
            let usual = USUAL_LOOKUPS.0 * transactions + USUAL_LOOKUPS.1 * stats.derivations;
            let Some(waste) = stats.lookups.checked_sub(usual) else { continue };
            let Some((wasted, allowance)) = self.0.get_mut(id) else { continue };
            *wasted += waste;
            if wasted > allowance {
                (*wasted, *allowance) = (0, allowance.saturating_mul(2));
                found.push(*id);
            }
        }
        found
    }
}
