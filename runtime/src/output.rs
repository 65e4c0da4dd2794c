//! What the workers hand back to the driver: the changes that it watches, and counts of their work.

use std::time::Duration;

use foldhash::{HashMap, HashSet};
use n3flow_compiler::{ClauseId, Level};
use n3flow_terms::TermId;
use serde::{Deserialize, Serialize};

use crate::block::{Block, Diff};
use crate::limits::LimitExceeded;

/// What one clause has done.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ClauseStats {
    /// The derivations that it has counted in or out.
    pub derivations: u64,
    /// How many times it derived anything. A rule that runs away does so in every round.
    pub bursts: u64,
    /// The bindings that it has looked up, or called a function with.
    pub lookups: u64,
    /// The calls of builtins outside their domains, for the bindings that were added.
    pub outside_domain: u64,
    /// The time that it has taken, if the evaluator keeps a profile.
    pub time: Duration,
}

impl ClauseStats {
    /// Adds the counts of another.
    pub fn add(&mut self, other: Self) {
        self.derivations += other.derivations;
        self.bursts += other.bursts;
        self.lookups += other.lookups;
        self.outside_domain += other.outside_domain;
        self.time += other.time;
    }
}

/// The work done since the counts were last reset.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct WorkCounts {
    pub(crate) rounds: u64,
    /// In versioned mode, the levels at which a round has changed a fact.
    pub(crate) levels: HashSet<Level>,
    /// In versioned mode, the levels that facts have moved down from.
    pub(crate) vacated_levels: HashSet<Level>,
    /// The rounds in which a clause that can make new terms derived something.
    pub inventive_rounds: u64,
    /// The last of those rounds.
    pub(crate) invented_at: Option<Level>,
    /// The derivations by such clauses.
    pub inventions: u64,
    /// In a further process, the bindings that one slice has sent to the first, because a call needed the dictionary.
    pub(crate) forwarded_calls: u64,
    /// The tags of the scopes that have had a match after they were decided.
    pub late_scopes: Vec<TermId>,
    /// The work of each clause that has done some.
    pub clauses: HashMap<ClauseId, ClauseStats>,
}

impl WorkCounts {
    /// Sets all counts to zero. The sets keep their room, so that a small transaction allocates nothing for them.
    pub(crate) fn reset(&mut self) {
        (self.rounds, self.inventive_rounds, self.invented_at) = Default::default();
        self.inventions = 0;
        self.late_scopes.clear();
        for levels in [&mut self.levels, &mut self.vacated_levels] {
            levels.clear();
            levels.shrink_to(64);
        }
        self.clauses.clear();
        self.clauses.shrink_to(64);
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct RoundOutput {
    pub(crate) work: WorkCounts,
    /// The number of changes to facts, ever.
    pub(crate) changes: usize,
    /// The changes to reported relations and to control tables.
    pub(crate) watched: Vec<(Block, Diff)>,
    pub(crate) exceeded: Option<LimitExceeded>,
}

impl RoundOutput {
    /// Adds the outputs of the workers that shared a slice.
    pub(crate) fn absorb(&mut self, others: Vec<Self>) {
        let work = &mut self.work;
        work.rounds += others.iter().map(|other| other.work.rounds).max().unwrap_or(0);
        work.inventive_rounds += others.iter().map(|other| other.work.inventive_rounds).max().unwrap_or(0);
        for mut other in others {
            work.levels.extend(other.work.levels);
            work.vacated_levels.extend(other.work.vacated_levels);
            work.late_scopes.append(&mut other.work.late_scopes);
            work.inventions += other.work.inventions;
            other
                .work
                .clauses
                .into_iter()
                .for_each(|(clause, stats)| work.clauses.entry(clause).or_default().add(stats));
            self.changes += other.changes;
            self.watched.append(&mut other.watched);
            self.exceeded = self.exceeded.take().or(other.exceeded);
        }
    }
}
