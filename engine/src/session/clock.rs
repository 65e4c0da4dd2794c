//! Feeds the dataset's clock to the dataflow, as the one row of [`Relation::CLOCK`].

use n3flow_compiler::{Relation, clock_row};
use n3flow_runtime::{Diff, Evaluator};
use n3flow_terms::TermId;

/// The readings of the clock before and after a transaction.
#[derive(Clone, Copy)]
pub(super) struct ClockMove(pub(super) [TermId; 2]);

impl ClockMove {
    /// Replaces the row, or with a `sign` of -1 puts the old one back.
    pub(super) fn feed(self, evaluator: &mut Evaluator, sign: Diff) {
        let [old, new] = self.0;
        feed(evaluator, old, -sign);
        feed(evaluator, new, sign);
    }
}

pub(super) fn feed(evaluator: &mut Evaluator, reading: TermId, diff: Diff) {
    evaluator.feed(Relation::CLOCK, &clock_row(reading).columns, diff);
}

/// Whether any running clause reads the clock.
pub(super) fn is_read(evaluator: &Evaluator) -> bool {
    evaluator.read().clauses().any(|it| it.clause.atoms().iter().any(|atom| atom.relation == Relation::CLOCK))
}
