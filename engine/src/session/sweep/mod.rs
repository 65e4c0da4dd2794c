//! Garbage collection of the dictionary: frees unused terms, so that a stream of ever new IRIs takes bounded memory.
//!
//! This drives the dictionary's incremental mark and sweep (see [`Terms::begin_sweep`]), one step between transactions.
//! A sweep keeps what these held when it began:
//!
//! | Root | Scanned | If it changes before its scan |
//! |---|---|---|
//! | The compiled rules | At the beginning | |
//! | The dataflow's facts | In steps | It reports what it removes |
//! | The dataset | In steps | It marks what it removes |
//! | Documents, database snapshots | In steps | The scan has its own reference to the old version |
//! | `Facts`, explanations, listings | In steps, if still alive | They never change |
//!
//! Beginning, ending the marking and freeing need the dictionary's write lock. Other threads may be reading, so a step
//! waits for it only briefly, and otherwise leaves its work to later steps.

mod pacer;

#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use n3flow_dataset::{Dataset, DatasetScan};
use n3flow_model::SharedTerms;
use n3flow_model::roots::{Marker, RootScan, Roots};
use n3flow_runtime::Evaluator;
use n3flow_terms::Terms;

use super::environment::Environment;
use super::materialisation::{Dataflow, Materialisation};
use pacer::{Pacer, SLICE, Size};

/// How long a step waits for readers to let go of the dictionary.
const LOCK_TIMEOUT: Duration = Duration::from_micros(500);
/// How long a sweep that can't be put off waits for them.
const URGENT_LOCK_TIMEOUT: Duration = Duration::from_millis(200);

/// The state of the sweep between steps.
#[derive(Default)]
pub(super) struct Sweeper {
    pacer: Pacer,
    phase: Phase,
    is_urgent: bool,
    /// Nothing is swept while a clone of this is alive.
    pub(super) pauses: Arc<()>,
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

impl Sweeper {
    /// Starts to measure the dictionary's growth from its present size.
    pub(super) fn enable(&mut self, env: &Environment) {
        env.lexicon.expect_sweeps();
        self.pacer = Pacer::new(Size::of(&env.setup.terms.read_recursive()), env.settings().sweep_from);
    }

    /// Does an amount of sweeping in proportion to the dictionary's growth since the last call.
    pub(super) fn step_if_due(
        &mut self,
        env: &mut Environment,
        materialisation: &mut Materialisation,
        add_roots: impl FnOnce(&mut Roots),
    ) {
        if self.is_paused() {
            return;
        }
        let size = Size::of(&env.setup.terms.read_recursive());
        let mut budget = self.pacer.grant(size, !matches!(self.phase, Phase::Idle));
        if budget > 0 {
            let _span = tracing::debug_span!("sweep").entered();
            if let Err(Busy) = self.step(env, materialisation, add_roots, &mut budget) {
                self.pacer.defer(budget);
            }
        }
    }

    /// Frees all unused terms at once, and tells whether readers have let it.
    pub(super) fn sweep_whole(
        &mut self,
        env: &mut Environment,
        materialisation: &mut Materialisation,
        add_roots: impl FnOnce(&mut Roots),
    ) -> bool {
        let _span = tracing::debug_span!("sweep").entered();
        self.is_urgent = true;
        // A sweep that is under way keeps all that was interned since it began.
        let is_done = !self.is_paused()
            && self.finish(env, materialisation).is_ok()
            && self.begin(&env.setup.terms.clone(), env, materialisation, add_roots).is_ok()
            && self.finish(env, materialisation).is_ok();
        self.is_urgent = false;
        is_done
    }

    fn finish(&mut self, env: &mut Environment, materialisation: &mut Materialisation) -> Result<(), Busy> {
        while !matches!(self.phase, Phase::Idle) {
            self.step(env, materialisation, |_| (), &mut { SLICE })?;
        }
        Ok(())
    }

    fn is_paused(&self) -> bool {
        Arc::strong_count(&self.pauses) > 1
    }

    fn lock_timeout(&self) -> Duration {
        if self.is_urgent { URGENT_LOCK_TIMEOUT } else { LOCK_TIMEOUT }
    }

    fn step(
        &mut self,
        env: &mut Environment,
        materialisation: &mut Materialisation,
        add_roots: impl FnOnce(&mut Roots),
        budget: &mut usize,
    ) -> Result<(), Busy> {
        let shared = env.setup.terms.clone();
        if matches!(self.phase, Phase::Idle) {
            self.begin(&shared, env, materialisation, add_roots)?;
        }
        let evaluator = &mut materialisation.dataflow.evaluator;
        if self.mark(&shared.read_recursive(), &env.dataset, evaluator, budget) {
            self.finish_marking(&shared, env, evaluator)?;
        }
        self.free(&shared, budget)
    }

    fn begin(
        &mut self,
        shared: &SharedTerms,
        env: &mut Environment,
        materialisation: &mut Materialisation,
        add_roots: impl FnOnce(&mut Roots),
    ) -> Result<(), Busy> {
        shared.try_write_for(self.lock_timeout()).ok_or(Busy)?.begin_sweep();
        let terms = shared.read_recursive();
        let size = Size::of(&terms);
        tracing::debug!(epoch = terms.sweep_epoch(), terms = size.terms, bytes = size.bytes, "sweep began");
        self.pacer.note_beginning(size);

        let Dataflow { program, evaluator, .. } = &mut materialisation.dataflow;
        program.roots(&mut |term| terms.mark(term));
        let rules = evaluator.read().clauses().filter_map(|installed| installed.rule);
        rules.flatten().for_each(|term| terms.mark(term));
        evaluator.begin_root_scan();

        let mut others = Roots::default();
        env.documents.retain(&materialisation.replies.documents().collect());
        env.documents.documents().for_each(|document| others.add_holder(document.clone()));
        env.dataset.start_up_sources().iter().for_each(|source| others.add_holder(source.clone()));
        // In this order, since another thread may read `Facts` from a snapshot and then drop the snapshot.
        add_roots(&mut others);
        others.add(env.lexicon.holders.scan());
        self.phase = Phase::Marking { dataset: DatasetScan::default(), others };
        Ok(())
    }

    /// Marks while the budget lasts, and tells whether the marking is ready to be finished.
    fn mark(&mut self, terms: &Terms, dataset: &Dataset, evaluator: &mut Evaluator, budget: &mut usize) -> bool {
        let Phase::Marking { dataset: scan, others } = &mut self.phase else { return false };
        let mut marker = Marker::new(terms, *budget);
        // Tracing first keeps the list of untraced terms short.
        let is_done = terms.trace(&mut marker.budget)
            && scan.advance(dataset, &mut marker)
            && others.advance(&mut marker)
            && mark_dataflow(evaluator, terms, &mut marker.budget)
            && terms.trace(&mut marker.budget);
        *budget = marker.budget;
        is_done
    }

    /// Condemns the unmarked terms, and empties the caches that would mistake a reused id for one of them.
    fn finish_marking(
        &mut self,
        shared: &SharedTerms,
        env: &mut Environment,
        evaluator: &mut Evaluator,
    ) -> Result<(), Busy> {
        shared.try_write_for(self.lock_timeout()).ok_or(Busy)?.finish_marking();
        let terms = shared.read_recursive();
        evaluator.retain_terms(|term| !terms.is_condemned(term));
        env.warnings.clear();
        env.dataset.origins_mut().retain(|rule| !rule.iter().any(|&term| terms.is_condemned(term)));
        self.phase = Phase::Freeing { freed_terms: 0 };
        Ok(())
    }

    /// Frees condemned terms while the budget lasts. Readers get their turn after each slice.
    fn free(&mut self, shared: &SharedTerms, budget: &mut usize) -> Result<(), Busy> {
        let timeout = self.lock_timeout();
        while *budget > 0
            && let Phase::Freeing { freed_terms } = &mut self.phase
        {
            let mut terms = shared.try_write_for(timeout).ok_or(Busy)?;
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
