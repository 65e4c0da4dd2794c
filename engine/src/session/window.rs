//! Windows: transactions that go through the dataflow together, and still get one answer each.

use super::{Session, Step};
use crate::api::{Error, Row, Transaction};
use crate::dataflow::Diff;

/// Transactions that the dataset has applied, and whose conclusions have yet to be derived.
#[derive(Default)]
pub(crate) struct Window {
    steps: Vec<Step>,
}

/// A transaction of a window that has been committed.
pub(crate) struct Committed {
    pub(crate) step: Step,
    /// The conclusions that it adds, and those that it removes.
    pub(crate) rows: [Vec<Row>; 2],
    /// Its changes to the closure, if the closure is tapped.
    pub(crate) tapped: Vec<(Row, Diff)>,
}

impl Session {
    /// Applies a transaction to the dataset as the next of a window.
    ///
    /// `Ok(false)` means that the window can't take it, because the window is full or the transaction has to run alone.
    /// An error is the dataset's refusal, and stands only if the transactions staged before it are committed. Neither
    /// leaves a trace.
    pub(crate) fn stage(&mut self, _window: &mut Window, _transaction: &Transaction) -> Result<bool, Error> {
        Ok(false)
    }

    /// Derives the conclusions of a window, and commits as many of its first transactions as it can.
    ///
    /// The others are taken back. The first of those has to run alone, which decides whether it is refused.
    pub(crate) fn commit_window(&mut self, window: Window) -> Result<Vec<Committed>, Error> {
        self.take_back(window.steps).map(|()| Vec::new())
    }

    /// Gives the warnings about the text of a transaction that a window has committed.
    pub(crate) fn lint(&mut self, transaction: &Transaction, step: &Step) {
        self.check_spelling(&self.terms().read_recursive(), transaction);
        self.check_for_slips(transaction, step.changes.is_empty());
    }
}
