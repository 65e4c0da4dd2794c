//! Windows: transactions that go through the dataflow together, and still get one answer each.
//!
//! The dataset applies the transactions one after the other. Their changes are then fed as consecutive versions, and
//! the runtime derives all versions in one pass. A transaction's answer is what changes at its version.
//!
//! A window never refuses a transaction, and never changes the clauses. When it meets a fuse, a limit, a new document
//! or a change of clauses, it commits the transactions before that point. The next one then runs alone. So whatever a
//! window answers, the transaction would have got on its own.

mod replay;
mod sizing;

use std::time::Instant;

use n3flow_runtime::{Diff, LimitExceeded, Version};
use n3flow_terms::Terms;

pub(super) use sizing::WindowSizing;

use super::change_log::added_and_removed;
use super::control::ControlRow;
use super::{Allowance, Session, Step};
use crate::api::{Error, Transaction};
use n3flow_dataset::Applied;
use n3flow_model::Row;
use replay::Replay;

/// How often the compiler's rows may change a window's control rows again, before the window is given up.
const MOST_PASSES: usize = 8;
/// A window is full when the dataset has made this many changes for it.
const MOST_GIVEN_CHANGES: usize = 1 << 16;

/// Transactions that the dataset has applied, and whose conclusions have yet to be derived.
#[derive(Default)]
pub(crate) struct Window {
    steps: Vec<Step>,
    given_changes: usize,
}

/// A transaction of a window that has been committed.
pub(crate) struct Committed {
    pub(crate) step: Step,
    /// The conclusions that it adds, and those that it removes.
    pub(crate) rows: [Vec<Row>; 2],
    /// Its changes to the closure, if the closure is tapped.
    pub(crate) tapped: Vec<(Row, Diff)>,
}

/// How an attempt at a window has ended.
enum Attempt {
    /// So many of its first transactions have their conclusions.
    Derived(usize),
    /// It has to be abandoned, and is worth another attempt with so many of its first transactions.
    Failed(usize),
}

impl Session {
    /// Applies a transaction to the dataset as the next of a window.
    ///
    /// `Ok(false)` means that the window can't take it, because the window is full or the transaction has to run alone.
    /// An error is the dataset's refusal, and stands only if the transactions staged before it are committed. Neither
    /// leaves a trace.
    pub(crate) fn stage(&mut self, window: &mut Window, transaction: &Transaction) -> Result<bool, Error> {
        if window.given_changes >= MOST_GIVEN_CHANGES || !self.window_sizing.has_room(window.steps.len()) {
            return Ok(false);
        }
        let shared = self.terms();
        let terms = shared.read_recursive();
        let Applied { changes, refresh, undo } = self.dataset.apply(&terms, transaction)?;
        if !refresh.is_empty() || !self.is_plain_data(&terms, &changes) {
            self.dataset.undo(&terms, undo);
            self.window_sizing.note_end(window.steps.len());
            return Ok(false);
        }
        window.given_changes += changes.len();
        window.steps.push(Step::without_refresh(changes, undo));
        Ok(true)
    }

    /// Derives the conclusions of a window, and commits as many of its first transactions as it can.
    ///
    /// The others are taken back. The first of those has to run alone, which decides whether it is refused.
    pub(crate) fn commit_window(&mut self, Window { mut steps, .. }: Window) -> Result<Vec<Committed>, Error> {
        let (shared, staged) = (self.terms(), steps.len());
        let terms = shared.read_recursive();
        while !steps.is_empty() {
            let (mut replay, began) = (Replay::default(), Instant::now());
            let attempt = self.derive_window(&terms, &steps, &mut replay);
            self.record_profile();
            let kept = match attempt {
                Attempt::Derived(count @ 1..) => {
                    self.window_sizing.note_work(steps.len(), self.run.evaluator.work(), began.elapsed());
                    self.undo_after(&terms, &mut steps, count);
                    self.run.evaluator.commit(Version(count as u16));
                    break;
                }
                Attempt::Derived(count) | Attempt::Failed(count) => count,
            };
            tracing::debug!(transactions = steps.len(), kept, "window abandoned");
            self.run.evaluator.abandon();
            self.forget_changes();
            replay.take_back(&terms, &mut self.run);
            // What the compiler needs is fed from the dataset, which has to be in its committed state for that.
            self.undo_after(&terms, &mut steps, if replay.has_needs() { 0 } else { kept });
            let edits = replay.into_edits();
            if !edits.is_empty() {
                edits.into_iter().for_each(|edit| self.apply_edit(&terms, edit));
                self.settle_silently(&terms)?;
            }
        }
        let count = steps.len();
        if count < staged {
            self.window_sizing.note_end(count);
        }
        let (rows, mut tapped) = (self.run.changes.take_each(count, added_and_removed), Vec::new().into_iter());
        if let Some(log) = &mut self.tapped {
            tapped = log.take_each(count, <[_]>::to_vec).into_iter();
        }
        tracing::debug!(staged, committed = count, "window committed");
        let committed = |(step, rows)| Committed { step, rows, tapped: tapped.next().unwrap_or_default() };
        Ok(steps.into_iter().zip(rows).map(committed).collect())
    }

    /// Makes the dataset take back all but the first steps.
    fn undo_after(&mut self, terms: &Terms, steps: &mut Vec<Step>, kept: usize) {
        steps.drain(kept..).rev().for_each(|step| self.dataset.undo(terms, step.undo));
    }

    fn derive_window(&mut self, terms: &Terms, steps: &[Step], replay: &mut Replay) -> Attempt {
        let latest = Version(steps.len() as u16);
        for (version, step) in (1..).map(Version).zip(steps) {
            self.run.evaluator.set_version(version);
            step.changes.iter().for_each(|&(given, diff)| self.run.feed(terms, given, diff, self.run.feeds, false));
        }
        let allowance = Allowance::new(&self.setup.settings).within(self.window_sizing.patience());
        let (meter, mut valid) = (allowance.begin(&mut self.run.evaluator, terms), steps.len());
        for _ in 0..MOST_PASSES {
            let mut control_rows: Vec<((Version, ControlRow), Diff)> = Vec::new();
            self.run.evaluator.set_version(latest);
            while self.run.evaluator.advance(meter.rounds_left(&self.run.evaluator)) {
                self.observe(&mut control_rows);
                if let Err(exceeded) = meter.check(&mut self.run.evaluator, terms) {
                    return Attempt::Failed(self.before_runaway(steps.len(), &exceeded));
                }
            }
            match replay.take_in(terms, &mut self.run, control_rows, valid) {
                Ok((count, false)) => return Attempt::Derived(count),
                Ok((count, true)) => valid = count,
                Err(count) => return Attempt::Failed(count),
            }
        }
        Attempt::Failed(steps.len() / 2)
    }

    /// After a limit, guesses how many transactions come before the one that is to blame.
    fn before_runaway(&mut self, count: usize, exceeded: &LimitExceeded) -> usize {
        if matches!(exceeded, LimitExceeded::Time) {
            self.window_sizing.note_timeout();
        }
        let changes = self.run.changes.counts(count);
        let total: usize = changes.iter().sum();
        changes.iter().position(|changes| 3 * changes > total).unwrap_or(count / 4)
    }

    /// Gives the warnings about the text of a transaction that a window has committed.
    pub(crate) fn lint(&mut self, transaction: &Transaction, step: &Step) {
        self.check_spelling(&self.terms().read_recursive(), transaction);
        self.check_for_slips(transaction, step.changes.is_empty());
    }
}
