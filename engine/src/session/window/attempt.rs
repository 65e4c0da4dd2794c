//! One attempt to derive all the transactions of a window in the same pass.

use n3flow_runtime::{Diff, LimitExceeded, Version};
use n3flow_terms::Terms;

use super::replay::Replay;
use super::sizing::WindowSizing;
use crate::session::limits::Budget;
use crate::session::limits::rule_size::passed_limit;
use crate::session::materialisation::{ControlRow, Materialisation};
use crate::session::transaction::Step;

/// How often the compiler's rows may change a window's control rows again, before the attempt fails.
const MAX_PASSES: usize = 8;

/// How an attempt has ended.
pub(super) enum Outcome {
    /// The conclusions of this many leading transactions are complete.
    Derived(usize),
    /// The window has to be abandoned. Another attempt is worthwhile with this many leading transactions.
    Failed(usize),
}

/// Derives a window without committing anything.
pub(super) struct Attempt<'a> {
    pub(super) materialisation: &'a mut Materialisation,
    pub(super) sizing: &'a mut WindowSizing,
    pub(super) replay: &'a mut Replay,
}

impl Attempt<'_> {
    pub(super) fn derive(mut self, terms: &Terms, steps: &[Step], budget: Budget) -> Outcome {
        let materialisation = &mut *self.materialisation;
        let latest = Version(steps.len() as u16);
        for (version, step) in (1..).map(Version).zip(steps) {
            materialisation.feed_version(terms, version, (&step.changes, step.undo.records()));
            step.clock.iter().for_each(|moved| moved.feed(&mut materialisation.dataflow.evaluator, 1));
        }
        let (meter, mut valid) = (materialisation.begin_meter(terms, budget), steps.len());
        for _ in 0..MAX_PASSES {
            let mut control_rows: Vec<((Version, ControlRow), Diff)> = Vec::new();
            materialisation.dataflow.evaluator.set_version(latest);
            while materialisation.dataflow.evaluator.advance(meter.rounds_left(&materialisation.dataflow.evaluator)) {
                materialisation.drain_output(&mut control_rows);
                if let Err(exceeded) = meter.check(&mut materialisation.dataflow.evaluator, terms) {
                    return Outcome::Failed(self.before_runaway(steps.len(), &exceeded));
                }
            }
            // A window would otherwise compile it, if it is in an isolated graph.
            let is_too_long =
                |row: &ControlRow| row.rule().is_some_and(|it| passed_limit(terms, it.0, &budget).is_some());
            if let Some(((version, _), _)) = control_rows.iter().find(|((_, row), diff)| *diff > 0 && is_too_long(row))
            {
                return Outcome::Failed(usize::from(version.0).saturating_sub(1).min(steps.len() - 1));
            }
            match self.replay.take_in(terms, materialisation, control_rows, valid) {
                // The compiler may have stopped half way.
                _ if terms.interrupt().is_raised() => return Outcome::Failed(0),
                Ok((count, false)) => return Outcome::Derived(count),
                Ok((count, true)) => valid = count,
                Err(count) => return Outcome::Failed(count),
            }
        }
        Outcome::Failed(steps.len() / 2)
    }

    /// After a limit is exceeded, guesses how many transactions come before the one that is responsible.
    fn before_runaway(&mut self, count: usize, exceeded: &LimitExceeded) -> usize {
        if matches!(exceeded, LimitExceeded::Time) {
            self.sizing.note_timeout();
        }
        let changes = self.materialisation.reporter.change_counts(count);
        let total: usize = changes.iter().sum();
        changes.iter().position(|changes| 3 * changes > total).unwrap_or(count / 4)
    }
}
