//! Windows: transactions that go through the dataflow together, and still get one answer each.
//!
//! The dataset applies the transactions one after the other. Their changes are then fed as consecutive versions, and
//! the runtime derives all versions in one pass. A transaction's answer is what changes at its version.
//!
//! A window never refuses a transaction, and never changes the clauses. When it meets a fuse, a limit, a new document
//! or a change of clauses, it commits the transactions before that point. The next one then runs alone. So each
//! transaction gets the answer that it would have got on its own.

mod attempt;
mod replay;
mod sizing;

use std::time::Instant;

use n3flow_model::Row;
use n3flow_runtime::{Diff, Version};
use n3flow_terms::Terms;

pub(super) use sizing::WindowSizing;

use super::Session;
use super::limits::Budget;
use super::lints::Removals;
use super::transaction::Step;
use crate::api::{Error, Transaction};
use attempt::{Attempt, Outcome};
use replay::Replay;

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
    /// Its changes to the closure, if they are being captured.
    pub(crate) closure_changes: Vec<(Row, Diff)>,
}

impl Session {
    /// Applies a transaction to the dataset as the next of a window.
    ///
    /// `Ok(false)` means that the window can't take it, because the window is full or the transaction has to run alone.
    /// An error is the dataset's refusal, and is valid only if the transactions staged before it are committed. Neither
    /// leaves a trace.
    pub(crate) fn stage(&mut self, window: &mut Window, transaction: &Transaction) -> Result<bool, Error> {
        if window.given_changes >= MOST_GIVEN_CHANGES || !self.window_sizing.has_room(window.steps.len()) {
            return Ok(false);
        }
        let shared = self.terms();
        let terms = shared.read_recursive();
        if window.steps.is_empty() {
            self.arm_for_window(&terms);
        }
        let step = match Step::apply(&terms, &mut self.env, transaction) {
            Ok(step) => step,
            Err(error) => {
                self.memory.note_abandoned(&terms);
                return if terms.interrupt().is_raised() { Ok(false) } else { Err(error) };
            }
        };
        if step.refreshes()
            || step.clock.is_some() && self.materialisation.replies.clock_readers().next().is_some()
            || step.removals.may_be_inherited(&self.materialisation.dataflow.evaluator)
            || !self.materialisation.is_plain_data(&terms, &self.env, (&step.changes, step.undo.records()))
        {
            self.env.dataset.undo(&terms, step.undo);
            self.window_sizing.note_end(window.steps.len());
            return Ok(false);
        }
        self.memory.note_changes(&terms, &step.changes);
        window.given_changes += step.changes.len();
        window.steps.push(step);
        Ok(true)
    }

    fn arm_for_window(&mut self, terms: &Terms) {
        self.arm(terms, Budget::new(self.env.settings()).for_window(self.window_sizing.patience()));
    }

    /// Derives the conclusions of a window, and commits as many of its first transactions as it can.
    ///
    /// The others are rolled back. The first of those has to run alone, which decides whether it is refused.
    pub(crate) fn commit_window(&mut self, Window { mut steps, .. }: Window) -> Result<Vec<Committed>, Error> {
        let (shared, staged) = (self.terms(), steps.len());
        let terms = shared.read_recursive();
        self.env.disarm();
        while !steps.is_empty() {
            self.arm_for_window(&terms);
            let (mut replay, began) = (Replay::default(), Instant::now());
            let attempt = Attempt {
                materialisation: &mut self.materialisation,
                sizing: &mut self.window_sizing,
                replay: &mut replay,
            };
            let outcome = attempt.derive(&terms, &steps, self.budget);
            self.env.disarm();
            self.materialisation.record_profile(&terms, &self.env);
            let outcome = match outcome {
                _ if self.env.check_interrupter().is_err() => Outcome::Failed(0),
                Outcome::Derived(count)
                    if self.materialisation.check_answer(&terms, &self.env, self.budget).is_err() =>
                {
                    Outcome::Failed(count / 4)
                }
                Outcome::Derived(count) => self.check_removals(&mut steps[..count]),
                failed => failed,
            };
            let kept = match outcome {
                Outcome::Derived(count @ 1..) => {
                    self.window_sizing.note_work(
                        steps.len(),
                        self.materialisation.dataflow.evaluator.work(),
                        began.elapsed(),
                    );
                    self.rule_counts.record(&terms, &self.materialisation.dataflow.evaluator, &self.env);
                    self.undo_after(&terms, &mut steps, count);
                    self.materialisation.dataflow.evaluator.commit(Version(count as u16));
                    break;
                }
                Outcome::Derived(count) | Outcome::Failed(count) => count,
            };
            tracing::debug!(transactions = steps.len(), kept, "window abandoned");
            self.memory.note_abandoned(&terms);
            self.materialisation.dataflow.evaluator.abandon();
            self.materialisation.reporter.clear();
            replay.roll_back(&terms, &mut self.materialisation);
            // What the compiler needs is fed from the dataset, which has to be in its committed state for that.
            self.undo_after(&terms, &mut steps, if replay.has_needs() { 0 } else { kept });
            let edits = replay.into_edits();
            if !edits.is_empty() {
                if !steps.is_empty() {
                    self.materialisation.ignore_dataset();
                }
                edits.into_iter().for_each(|edit| self.materialisation.apply_edit(&terms, &mut self.env, edit));
                self.commit_unreported(&terms)?;
                self.env.warnings.discard();
            }
        }
        let count = steps.len();
        if count < staged {
            self.window_sizing.note_end(count);
        }
        let rows = self.materialisation.reporter.take_answers(count);
        let mut closure_changes = self.materialisation.reporter.take_closure_changes_each(count).into_iter();
        tracing::debug!(staged, committed = count, "window committed");
        let committed =
            |(step, rows)| Committed { step, rows, closure_changes: closure_changes.next().unwrap_or_default() };
        Ok(steps.into_iter().zip(rows).map(committed).collect())
    }

    /// Notes the first removals that leave their facts true. The window ends with their transaction, since the warning
    /// names the graphs that state those facts at that time. In strict mode it ends before it.
    fn check_removals(&self, steps: &mut [Step]) -> Outcome {
        let evaluator = &self.materialisation.dataflow.evaluator;
        let in_vain = Removals::in_vain(steps.iter().map(|step| &step.removals), evaluator);
        let Some(&(first, _)) = in_vain.first() else { return Outcome::Derived(steps.len()) };
        let earlier = usize::from(first.0) - 1;
        if self.env.settings().strict {
            return Outcome::Failed(earlier);
        }
        steps[earlier].still_true =
            in_vain.into_iter().filter(|(version, _)| *version == first).map(|(_, row)| row).collect();
        Outcome::Derived(earlier + 1)
    }

    /// Undoes all but the first `kept` steps in the dataset.
    fn undo_after(&mut self, terms: &Terms, steps: &mut Vec<Step>, kept: usize) {
        steps.drain(kept..).rev().for_each(|step| self.env.dataset.undo(terms, step.undo));
    }

    /// Gives the warnings about a transaction that a window has committed.
    pub(crate) fn lint(&mut self, transaction: &Transaction, step: &Step) {
        let shared = self.terms();
        let terms = shared.read_recursive();
        step.lint(&terms, &mut self.env, transaction);
        self.env.linter(&terms).check_removals(transaction, &step.still_true);
    }
}
