//! Changes to the set of clauses, from when they are asked for until they are committed.
//!
//! The committed state has the derivations of the committed clauses. So when a window is abandoned, the planner goes
//! back to those clauses, and the changes wait again as if they had just been asked for. The caller then asks for their
//! inverse, and the two cancel without a derivation being touched.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use n3flow_compiler::{Clause, ClauseId, InstalledClause};

use super::clauses::{Planner, SplitClause};
use crate::round::Mode;
use crate::shards::Shards;

#[derive(Default)]
pub(crate) struct ClauseEdits {
    /// Clauses that are started once the input is in, so that their plans have its statistics.
    to_add: Vec<InstalledClause>,
    to_remove: Vec<ClauseId>,
    /// The clauses that the open window has started, and the committed clauses that it has stopped.
    added: BTreeSet<ClauseId>,
    removed: Vec<SplitClause>,
}

impl ClauseEdits {
    pub(crate) fn request(&mut self, removed: &[ClauseId], added: Vec<InstalledClause>) {
        if !removed.is_empty() {
            let mut removed_ids: HashSet<ClauseId> = removed.iter().copied().collect();
            self.to_add.retain(|clause| !removed_ids.remove(&clause.id));
            self.to_remove.extend(removed.iter().filter(|id| removed_ids.contains(id)));
        }
        self.to_add.extend(added);
    }

    pub(crate) fn has_additions(&self) -> bool {
        !self.to_add.is_empty()
    }

    /// Stops the clauses that are to go. One that is to be added again in the same form only changes its name.
    pub(crate) fn apply_removals(&mut self, planner: &mut Planner, shards: &mut Shards) {
        if self.to_remove.is_empty() {
            return;
        }
        let mut going: HashMap<Arc<Clause>, Vec<ClauseId>> = HashMap::default();
        for installed in self.to_remove.iter().filter(|_| !planner.has_deferred()).filter_map(|id| planner.clause(*id))
        {
            going.entry(installed.clause.clone()).or_default().push(installed.id);
        }
        for installed in std::mem::take(&mut self.to_add) {
            let same = going.get_mut(&installed.clause).and_then(Vec::pop);
            let Some(parts) = same.and_then(|id| self.stop(planner, shards, id, false)) else {
                self.to_add.push(installed);
                continue;
            };
            self.note_added(shards, installed.id);
            planner.attach(shards, SplitClause { installed, parts });
        }
        std::mem::take(&mut self.to_remove).into_iter().for_each(|id| drop(self.stop(planner, shards, id, true)));
    }

    /// Stops a clause if it is running, and returns its parts.
    fn stop(
        &mut self,
        planner: &mut Planner,
        shards: &mut Shards,
        id: ClauseId,
        retract: bool,
    ) -> Option<Vec<Arc<Clause>>> {
        let clause = planner.remove(shards, id, retract)?;
        let parts = clause.parts.clone();
        if shards.mode() == Mode::Versioned && !self.added.remove(&id) {
            self.removed.push(clause);
        }
        Some(parts)
    }

    fn note_added(&mut self, shards: &Shards, id: ClauseId) {
        self.added.extend((shards.mode() == Mode::Versioned).then_some(id));
    }

    pub(crate) fn apply_additions(&mut self, planner: &mut Planner, shards: &mut Shards) {
        let clauses = std::mem::take(&mut self.to_add);
        clauses.iter().for_each(|clause| self.note_added(shards, clause.id));
        planner.add(shards, clauses);
    }

    pub(crate) fn commit(&mut self) {
        self.added.clear();
        self.removed.clear();
    }

    /// Brings the planner back to the committed clauses, and makes the window's changes wait again.
    pub(crate) fn rewind(&mut self, planner: &mut Planner, shards: &mut Shards) {
        let requested = std::mem::take(&mut self.to_remove);
        for id in std::mem::take(&mut self.added) {
            self.to_add.extend(planner.remove(shards, id, false).map(|clause| clause.installed));
        }
        self.request(&requested, Vec::new());
        for clause in std::mem::take(&mut self.removed) {
            self.to_remove.push(clause.installed.id);
            planner.attach(shards, clause);
        }
    }
}
