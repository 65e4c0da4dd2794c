//! Frees the terms that nothing uses, so that a stream of ever new IRIs takes flat memory.
//!
//! This drives the dictionary's incremental mark and sweep (see [`Terms::begin_sweep`]), one step between transactions.
//! A sweep keeps what these held when it began:
//!
//! | Root | Scanned | If it changes before its scan |
//! |---|---|---|
//! | The compiled rules | At the beginning | |
//! | The dataflow's facts | In steps | It reports what it removes |
//! | The dataset | In steps | It marks what it removes |
//! | Documents, the daemon's snapshots | In steps | The scan has its own reference to the old version |
//! | `Facts`, explanations, listings | In steps, if still alive | They never change |
//!
//! Beginning, ending the marking and freeing need the dictionary's write lock. Other threads may be reading, so a step
//! waits for it only briefly, and otherwise leaves its work to later steps.

mod pacer;

#[cfg(test)]
mod tests;

use std::time::Duration;

use n3flow_dataset::DatasetScan;
use n3flow_model::SharedTerms;
use n3flow_model::roots::{Marker, RootScan, Roots};
use n3flow_runtime::Evaluator;
use n3flow_terms::Terms;

use super::Session;
use pacer::{Pacer, SLICE, Size};

/// How long a step waits for readers to let go of the dictionary.
const PATIENCE: Duration = Duration::from_micros(500);

/// The state of the sweep between steps.
#[derive(Default)]
pub(super) struct Sweeper {
    pacer: Pacer,
    phase: Phase,
}

#[derive(Default)]
enum Phase {
    #[default]
    Idle,
    Marking {
        dataset: DatasetScan,
        others: Roots,
    },
    Freeing {
        freed_terms: usize,
    },
}

/// Readers have kept the dictionary locked.
struct Busy;

impl Session {
    /// Takes the present size of the dictionary as the one from which growth is measured.
    pub(super) fn expect_sweeps(&mut self) {
        self.lexicon.expect_sweeps();
        let size = Size::of(&self.setup.terms.read_recursive());
        self.sweeper.pacer = Pacer::new(size, self.setup.settings.sweep_from);
    }

    /// Does the share of sweeping that the dictionary's growth since the last call has paid for.
    ///
    /// When a sweep begins, `add_roots` adds what the caller holds that is not a registered holder. There must be no
    /// other ids outside the session: no step that may yet be taken back, and no rows that are not yet `Facts`.
    pub(crate) fn sweep_if_due(&mut self, add_roots: impl FnOnce(&mut Roots)) {
        let size = Size::of(&self.setup.terms.read_recursive());
        let mut budget = self.sweeper.pacer.grant(size, !matches!(self.sweeper.phase, Phase::Idle));
        if budget > 0 {
            let _span = tracing::debug_span!("sweep").entered();
            if let Err(Busy) = self.sweep(add_roots, &mut budget) {
                self.sweeper.pacer.defer(budget);
            }
        }
    }

    fn sweep(&mut self, add_roots: impl FnOnce(&mut Roots), budget: &mut usize) -> Result<(), Busy> {
        let shared = self.terms();
        if matches!(self.sweeper.phase, Phase::Idle) {
            self.begin_sweep(&shared, add_roots)?;
        }
        if self.mark(&shared.read_recursive(), budget) {
            self.finish_marking(&shared)?;
        }
        self.sweeper.free(&shared, budget)
    }

    fn begin_sweep(&mut self, shared: &SharedTerms, add_roots: impl FnOnce(&mut Roots)) -> Result<(), Busy> {
        shared.try_write_for(PATIENCE).ok_or(Busy)?.begin_sweep();
        let terms = shared.read_recursive();
        let size = Size::of(&terms);
        tracing::debug!(epoch = terms.sweep_epoch(), terms = size.terms, bytes = size.bytes, "sweep began");
        self.sweeper.pacer.note_beginning(size);

        self.run.program.roots(&mut |term| terms.mark(term));
        let blamed = self.run.evaluator.read().clauses().filter_map(|installed| installed.rule);
        blamed.flatten().for_each(|term| terms.mark(term));
        self.run.evaluator.begin_root_scan();

        let mut others = Roots::default();
        self.documents.retain(&self.run.answers.documents().collect());
        self.documents.documents().for_each(|document| others.add_holder(document.clone()));
        others.add(self.lexicon.holders.scan());
        add_roots(&mut others);
        self.sweeper.phase = Phase::Marking { dataset: DatasetScan::default(), others };
        Ok(())
    }

    /// Marks while the budget lasts, and tells whether the marking is ready to be finished.
    fn mark(&mut self, terms: &Terms, budget: &mut usize) -> bool {
        let Phase::Marking { dataset, others } = &mut self.sweeper.phase else { return false };
        let mut marker = Marker::new(terms, *budget);
        // Tracing first keeps the list of untraced terms short.
        let is_done = terms.trace(&mut marker.budget)
            && dataset.advance(&self.dataset, &mut marker)
            && others.advance(&mut marker)
            && mark_dataflow(&mut self.run.evaluator, terms, &mut marker.budget)
            && terms.trace(&mut marker.budget);
        *budget = marker.budget;
        is_done
    }

    /// Condemns the unmarked terms, and empties the caches that would mistake a reused id for one of them.
    fn finish_marking(&mut self, shared: &SharedTerms) -> Result<(), Busy> {
        shared.try_write_for(PATIENCE).ok_or(Busy)?.finish_marking();
        let terms = shared.read_recursive();
        self.run.evaluator.retain_terms(|term| !terms.is_condemned(term));
        self.warned.clear();
        self.mentioned.clear();
        self.dataset.origins_mut().retain(|rule| !rule.iter().any(|&term| terms.is_condemned(term)));
        self.sweeper.phase = Phase::Freeing { freed_terms: 0 };
        Ok(())
    }
}

/// Marks the terms of the dataflow's facts while the budget lasts, and tells whether all have been marked.
fn mark_dataflow(evaluator: &mut Evaluator, terms: &Terms, budget: &mut usize) -> bool {
    let mut marked = 0;
    // Most facts have two terms beside their predicate.
    let is_complete = evaluator.scan_roots(*budget / 2, &mut |term| {
        terms.mark(term);
        marked += 1;
    });
    *budget = budget.saturating_sub(marked);
    is_complete
}

impl Sweeper {
    /// Frees condemned terms while the budget lasts. Readers get their turn after each slice.
    fn free(&mut self, shared: &SharedTerms, budget: &mut usize) -> Result<(), Busy> {
        while *budget > 0
            && let Phase::Freeing { freed_terms } = &mut self.phase
        {
            let mut terms = shared.try_write_for(PATIENCE).ok_or(Busy)?;
            let (before, mut slice) = (Size::of(&terms), SLICE.min(*budget));
            *budget -= slice;
            let is_done = terms.free_unmarked(&mut slice);
            let (after, epoch) = (Size::of(&terms), terms.sweep_epoch());
            drop(terms);
            self.pacer.note_freed(before.minus(after));
            *freed_terms += before.terms - after.terms;
            if is_done {
                tracing::debug!(epoch, freed = *freed_terms, terms = after.terms, bytes = after.bytes, "sweep ended");
                self.phase = Phase::Idle;
            }
        }
        Ok(())
    }
}
