//! Lets a server keep its one writer from being held up.
//!
//! A transaction can't be paused, since its changes are in the state that others would read. But it can be abandoned at
//! any point, and run again later. That is how it makes way for readers, and how it waits for a document.

use std::sync::Arc;
use std::time::Duration;

use n3flow_documents::Prefetch;
use n3flow_terms::Cause;

use super::Database;
use crate::indexes::{IndexMaintainer, IndexSnapshot};
use crate::reasoner::Reasoner;

/// The limits of a database, and the ways to have its transactions make way.
pub struct Scheduler<'a>(pub(super) &'a mut Database);

/// Why a write has been abandoned. Its error is no refusal: it is to be tried again, with this [`Prefetch`].
pub enum Postponed {
    /// The function given to [`Scheduler::preempt_when`] has asked for that.
    Preempted(Prefetch),
    /// It needs documents from the network, which [`Prefetch::fetch_missing`] gets.
    LacksDocuments(Prefetch),
}

impl Scheduler<'_> {
    /// The time that one transaction may take.
    pub fn timeout(&self) -> Duration {
        self.0.reasoner.session.timeout().unwrap_or(Duration::MAX)
    }

    /// Has `must_make_way` asked every few milliseconds, on another thread, with the time that a transaction has taken.
    pub fn preempt_when(&self, must_make_way: impl Fn(Duration) -> bool + Send + 'static) {
        self.0.reasoner.session.set_preemption(Box::new(must_make_way));
    }

    /// About how much memory the indexes for snapshots would take.
    pub fn index_bytes(&self) -> usize {
        self.0.reasoner.session.index_bytes()
    }

    /// A database with a copy of the graphs and the conclusions, and what keeps its terms from being swept.
    pub(crate) fn copy(&self) -> (Database, Arc<()>) {
        let (session, pause) = self.0.reasoner.session.frozen_copy();
        let mut reasoner = Reasoner::new(session, self.0.tx(), None);
        reasoner.arrivals = self.0.reasoner.arrivals.clone();
        (Database::of(reasoner), pause)
    }

    /// If the database has no indexes, copies its rows, and returns a function that sorts them into one snapshot.
    pub(crate) fn snapshot_builder(&mut self) -> Option<impl FnOnce() -> Option<Arc<IndexSnapshot>> + Send + use<>> {
        (!self.0.reasoner.indexes.is_installed()).then_some(())?;
        let (tx, session, mut maintainer) = (self.0.tx(), &mut self.0.reasoner.session, IndexMaintainer::default());
        let (rows, terms) = (session.without_counting_indexes(|session| maintainer.begin(session)), session.terms());
        Some(move || {
            let indexes = rows.build();
            maintainer.install(&terms.read_recursive(), indexes);
            maintainer.snapshot(tx, terms)
        })
    }

    /// Runs writes that wait for the network, and runs them again if a standing query has had to be ended for one.
    pub(crate) fn insist<T>(self, mut write: impl FnMut(&mut Database) -> T) -> T {
        // A trial may have left the flag set.
        self.0.reasoner.session.take_preempted();
        loop {
            let outcome = write(self.0);
            if !self.0.reasoner.session.take_preempted() {
                return outcome;
            }
        }
    }

    /// Runs writes without waiting for the network. Only one that has run alone can be postponed.
    pub fn attempt<T>(self, prefetch: Prefetch, write: impl FnOnce(&mut Database) -> T) -> Result<T, Postponed> {
        let session = &self.0.reasoner.session;
        let (network, interrupt) =
            (session.access().network.clone(), session.terms().read_recursive().interrupt().clone());
        network.defer(prefetch, move || interrupt.raise(Cause::Preempted));
        let outcome = write(self.0);
        match (self.0.reasoner.session.take_preempted(), network.end_deferring()) {
            (false, _) => Ok(outcome),
            (true, prefetch) if prefetch.is_complete() => Err(Postponed::Preempted(prefetch)),
            (true, prefetch) => Err(Postponed::LacksDocuments(prefetch)),
        }
    }
}
