//! Decides which of the waiting transactions share a window, and which run alone.

use super::Reasoner;
use super::durable::Unsaved;
use super::editor::Editor;
use crate::api::{Changes, Error, Transaction};
use crate::session::{Session, Window};

/// Follows a window as its transactions are staged, and then as they are answered.
pub(crate) trait Observer {
    /// Sees the dataset just before each transaction is staged, and may refuse it.
    fn admit(&mut self, _session: &Session) -> Result<(), Error> {
        Ok(())
    }

    /// Takes the outcome of a transaction. Its warnings have been given, and those of the next have not.
    fn answer(&mut self, outcome: Result<Changes, Error>);
}

impl Observer for Vec<Result<Changes, Error>> {
    fn answer(&mut self, outcome: Result<Changes, Error>) {
        self.push(outcome);
    }
}

impl Reasoner {
    /// Commits the next window of `waiting`, or else its first transaction, and returns their outcomes in order.
    pub(crate) fn commit_next<'a>(
        &mut self,
        mut waiting: impl Iterator<Item = &'a Transaction> + Clone,
        unsaved: &mut Unsaved,
    ) -> Vec<Result<Changes, Error>> {
        let mut outcomes = Vec::new();
        if self.commit_window(waiting.clone(), unsaved, &mut outcomes) == 0 {
            outcomes.extend(waiting.next().map(|first| self.commit_alone(first, unsaved)));
        }
        outcomes
    }

    pub(super) fn commit_alone(&mut self, transaction: &Transaction, unsaved: &mut Unsaved) -> Result<Changes, Error> {
        self.edit_alone(|editor| editor.apply(transaction), unsaved)
    }

    /// Runs `edit` as one transaction, and again if a standing query has had to be ended for it.
    pub(super) fn edit_alone(
        &mut self,
        edit: impl Fn(&mut Editor<'_>) -> Result<(), Error>,
        unsaved: &mut Unsaved,
    ) -> Result<Changes, Error> {
        let _span = tracing::debug_span!("commit", tx = self.tx + 1).entered();
        loop {
            let mut open = self.begin();
            let outcome = edit(&mut Editor { reasoner: self, open: &mut open });
            let outcome = self.finish(outcome, open, unsaved);
            if outcome.is_ok() || !self.session.take_preempted() {
                return outcome;
            }
        }
    }

    /// Answers a prefix of `waiting` from one window, and returns its length. If that is 0, the first has to run alone.
    pub(crate) fn commit_window<'a>(
        &mut self,
        waiting: impl Iterator<Item = &'a Transaction> + Clone,
        unsaved: &mut Unsaved,
        observer: &mut impl Observer,
    ) -> usize {
        if std::mem::take(&mut self.next_runs_alone) || waiting.clone().nth(1).is_none() {
            return 0;
        }
        let _span = tracing::debug_span!("window", first = self.tx + 1).entered();
        // For each transaction that the dataset has seen: itself if it is staged, or else the refusal.
        let (mut window, mut staged) = (Window::default(), Vec::new());
        for transaction in waiting {
            match observer.admit(&self.session).and_then(|()| self.session.stage(&mut window, transaction)) {
                Ok(true) => staged.push(Ok(transaction)),
                Ok(false) => break,
                Err(refusal) => staged.push(Err(refusal)),
            }
        }
        let count = staged.len();
        let mut committed = match self.session.commit_window(window) {
            Ok(committed) => committed.into_iter(),
            Err(failure) => {
                (0..count).for_each(|_| observer.answer(Err(failure.clone())));
                return count;
            }
        };
        for (answered, staged) in staged.into_iter().enumerate() {
            let outcome = match staged {
                Ok(transaction) => {
                    let Some(next) = committed.next() else {
                        self.next_runs_alone = answered > 0;
                        return answered;
                    };
                    self.session.lint(transaction, &next.step);
                    self.indexes.record(&self.session, next.closure_changes, &next.step);
                    Ok(self.accept(next.rows, [next.step], unsaved))
                }
                Err(refusal) => Err(refusal),
            };
            observer.answer(outcome);
        }
        count
    }
}
