//! Feeds the dataflow the triples of records that some clause can match, for as long as one can.
//!
//! The dataset gives each such triple a [`Path`], and the compiler tells which paths its clauses need. The dataflow has
//! exactly the triples whose paths are *fed*. The others are *withheld*: they hold all the same, so explanations look
//! them up in the dataset, and the log of the whole closure gets them from here.

#[cfg(test)]
mod tests;

use foldhash::HashSet;
use n3flow_compiler::{Program, Relation};
use n3flow_dataset::{Dataset, Path, RecordChanges, Withheld};
use n3flow_runtime::{Diff, Version};
use n3flow_terms::{Terms, Triple};

use super::dataflow::Dataflow;
use super::report::Reporter;

/// Paths that no record has any more are forgotten when there are this many more than twice those that were left.
const SPARE_PATHS: usize = 1024;

#[derive(Default)]
pub(in crate::session) struct RecordInputs {
    fed: HashSet<Path>,
    pub(in crate::session) withheld: HashSet<Path>,
    /// The version of the program's uses that the paths have been sorted by.
    version: u64,
    /// The fed paths that are no longer needed. They stay until the fixpoint, since retractions may still read them.
    unneeded: Vec<Path>,
    paths_left: usize,
    /// About how many triples the records have, fed or not.
    pub(in crate::session) triple_count: usize,
}

fn is_needed(program: &mut Program, path: Path) -> bool {
    program.tracked_uses().needs(path.predicate, |parent| path.may_follow(parent))
}

fn feed(dataflow: &mut Dataflow, [s, p, o]: Triple, diff: Diff) {
    dataflow.evaluator.feed(Relation::TRIPLE, &[p, s, o], diff);
}

impl RecordInputs {
    /// The state for a dataflow that has been fed no triple with a path.
    pub(super) fn new(dataset: &Dataset, program: &mut Program) -> Self {
        let Some(records) = dataset.records() else { return Self::default() };
        records.foreign_predicates().for_each(|predicate| program.open_predicate(Some(predicate)));
        let withheld: HashSet<Path> = records.paths().collect();
        let (paths_left, triple_count) = (withheld.len(), records.triple_count());
        Self { withheld, paths_left, triple_count, version: u64::MAX, ..Self::default() }
    }

    /// Whether feeding some changes leaves the needs of the program as they are.
    pub(super) fn is_plain_data(program: &Program, changes: &RecordChanges) -> bool {
        changes.foreign.iter().all(|predicate| program.uses().has_opened(Some(*predicate)))
    }

    /// Feeds the changes of one version, or with a `sign` of -1 their inverse.
    pub(super) fn feed_changes(
        &mut self,
        (dataflow, reporter): (&mut Dataflow, &mut Reporter),
        version: Version,
        changes: &RecordChanges,
        sign: Diff,
    ) {
        changes.foreign.iter().for_each(|predicate| dataflow.program.open_predicate(Some(*predicate)));
        for &((triple, path), diff) in &changes.triples {
            if path.is_none_or(|path| self.is_fed(&mut dataflow.program, path)) {
                feed(dataflow, triple, sign * diff);
            } else {
                reporter.log_withheld(version, triple, sign * diff);
            }
        }
    }

    fn is_fed(&mut self, program: &mut Program, path: Path) -> bool {
        if self.withheld.contains(&path) {
            return false;
        }
        self.fed.contains(&path) || {
            let is_needed = is_needed(program, path);
            if is_needed { &mut self.fed } else { &mut self.withheld }.insert(path);
            is_needed
        }
    }

    /// Feeds the paths that have come to be needed, from a dataset whose changes have all been fed. At a fixpoint, also
    /// retracts those that no longer are. Returns whether that has changed any row.
    pub(super) fn update(
        &mut self,
        terms: &Terms,
        dataset: &Dataset,
        (dataflow, reporter): (&mut Dataflow, &mut Reporter),
        is_at_fixpoint: bool,
    ) -> bool {
        let Some(records) = dataset.records() else { return false };
        self.triple_count = records.triple_count();
        if self.fed.len() + self.withheld.len() > 2 * self.paths_left + SPARE_PATHS {
            let live: HashSet<Path> = records.paths().collect();
            [&mut self.fed, &mut self.withheld].into_iter().for_each(|paths| paths.retain(|path| live.contains(path)));
            self.unneeded.retain(|path| live.contains(path));
            self.paths_left = live.len();
        }
        let (program, mut changed) = (&mut dataflow.program, HashSet::default());
        if self.version != program.uses().version() {
            changed.extend(self.withheld.extract_if(|path| is_needed(program, *path)));
            self.unneeded = self.fed.iter().copied().filter(|path| !is_needed(program, *path)).collect();
            self.fed.extend(&changed);
            self.version = program.uses().version();
        }
        if is_at_fixpoint {
            for path in self.unneeded.drain(..) {
                self.fed.remove(&path);
                self.withheld.insert(path);
                changed.insert(path);
            }
        }
        if changed.is_empty() {
            return false;
        }
        let mut has_fed = false;
        Withheld::new(terms, dataset, &changed).for_each(|triple, path| {
            let diff = if self.fed.contains(&path) { 1 } else { -1 };
            feed(dataflow, triple, diff);
            // The closure stays the same, so this cancels the change that will leave the dataflow.
            reporter.log_withheld(Version::FIRST, triple, -diff);
            has_fed = true;
        });
        has_fed
    }
}
