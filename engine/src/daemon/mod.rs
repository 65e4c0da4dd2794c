//! What the server needs of the engine. None of it is promised to anybody else, and any version may change it.

mod draft;
mod listing;
mod mirror;
mod refresh;
mod snapshot;
mod tree;
mod write;

use std::path::Path;
use std::sync::{Arc, Weak};
use std::time::Duration;

pub use draft::{Draft, Node};
pub use listing::{ConclusionListing, GraphListing};
pub use mirror::{Mirror, Unindexed};
pub use n3flow_terms::TermId;
pub use refresh::{Revision, Watched};
pub use snapshot::Snapshot;
pub use write::{Outcome, Write};

use crate::api::{Builder, Changes, Error, Facts};
use crate::reasoner::{Reasoner, Unsaved};
use mirror::Follower;
use n3flow_model::DEFAULT_GRAPH;
pub use n3flow_store::{Backup, dump, restore};

/// A reasoner whose transactions reach the disk in groups, and whose closure other threads can read.
///
/// Between a write and the next [`save`](Self::save) it is ahead of the disk, and must not be read.
pub struct Live {
    reasoner: Reasoner,
    unsaved: Unsaved,
    follower: Follower,
    /// Their terms have to survive a sweep.
    snapshots: Vec<Weak<Snapshot>>,
}

impl Live {
    /// Starts, from the store if there is one. A transaction may take `timeout`, unless the builder has set a limit.
    pub fn start(builder: Builder, store: Option<&Path>, timeout: Duration) -> Result<Self, Error> {
        let mut reasoner = match store {
            Some(folder) => builder.open(folder)?.0,
            None => builder.start_live()?,
        };
        reasoner.session.default_timeout(timeout);
        let (unsaved, follower, snapshots) = Default::default();
        Ok(Self { reasoner, unsaved, follower, snapshots })
    }

    /// The reasoner, to read from.
    pub fn reasoner(&self) -> &Reasoner {
        &self.reasoner
    }

    /// The number of the latest transaction.
    pub fn tx(&self) -> u64 {
        self.reasoner.tx
    }

    /// Makes one transaction of all that `edit` does. After an error there is no trace of it.
    pub fn write<E: From<Error>>(&mut self, edit: impl FnOnce(&mut Draft) -> Result<(), E>) -> Result<Changes, E> {
        let _span = tracing::debug_span!("commit", tx = self.tx() + 1).entered();
        self.sweep_if_due();
        let (mark, open) = (self.follower.mark(), self.reasoner.session.begin());
        let mut draft = Draft { live: self, open };
        let outcome = edit(&mut draft);
        let steps = draft.open.steps;
        let changes = self.reasoner.finish(outcome, steps, &mut self.unsaved);
        if changes.is_err() {
            self.follower.rewind(&self.reasoner.session.terms().read_recursive(), mark);
        }
        changes
    }

    /// Waits until the writes since the last call are on disk. After an error there is no trace of any of them.
    pub fn save(&mut self) -> Result<(), Error> {
        let saved = self.reasoner.save(std::mem::take(&mut self.unsaved));
        if saved.is_err() {
            self.follower.rewind(&self.reasoner.session.terms().read_recursive(), 0);
        }
        self.follower.settle();
        saved
    }

    /// Does a step of the dictionary's sweep, if one is due and every write is saved.
    pub fn sweep_if_due(&mut self) {
        self.snapshots.retain(|snapshot| snapshot.strong_count() > 0);
        if self.unsaved.is_empty() {
            self.reasoner.session.sweep_if_due(|roots| {
                let snapshots: Vec<_> = self.snapshots.iter().filter_map(Weak::upgrade).collect();
                self.follower.add_roots(snapshots.iter().map(|snapshot| &snapshot.indexes), roots);
            });
        }
    }

    /// The first step towards snapshots: a copy of all that they hold, to be indexed on another thread.
    pub fn copy(&mut self) -> Unindexed {
        self.follower.begin(&mut self.reasoner.session)
    }

    /// The last step towards snapshots. From now on every write updates the indexes.
    pub fn adopt(&mut self, mirror: Mirror) {
        self.follower.adopt(&self.reasoner.session.terms().read_recursive(), mirror);
    }

    /// The closure and the named graphs as they are now, in constant time, once a mirror is adopted.
    pub fn snapshot(&mut self) -> Option<Arc<Snapshot>> {
        let indexes = self.follower.indexes()?.clone();
        let snapshot = Arc::new(Snapshot { tx: self.tx(), terms: self.reasoner.session.terms(), indexes });
        self.snapshots.push(Arc::downgrade(&snapshot));
        Some(snapshot)
    }

    /// All the conclusions, as if the latest transaction had added them.
    pub fn conclusions(&self) -> Changes {
        self.reasoner.conclusions_as_changes()
    }

    /// The IRI that a name in a change stands for.
    pub fn resolve(&self, name: &str) -> Result<String, Error> {
        self.reasoner.session.dataset().resolve(name)
    }

    /// How many triples are given in the graph with this IRI, or in the default graph. `None` if there is no such graph.
    pub fn graph_size(&self, iri: Option<&str>) -> Option<usize> {
        self.reasoner.session.dataset().size(self.find_graph(iri)?)
    }

    /// Those triples.
    pub fn graph(&self, iri: Option<&str>) -> Option<Facts> {
        let session = &self.reasoner.session;
        let triples = match self.find_graph(iri)? {
            Some(name) => session.dataset().members(&session.terms().read_recursive(), name)?,
            None => session.dataset().default_triples().collect(),
        };
        Some(Facts::new(session.lexicon(), triples.into_iter().map(|[s, p, o]| [s, p, o, DEFAULT_GRAPH]).collect()))
    }

    fn find_graph(&self, iri: Option<&str>) -> Option<Option<TermId>> {
        iri.map_or(Some(None), |iri| self.reasoner.session.terms().read_recursive().find_iri(iri).map(Some))
    }

    /// The prefixes of the start-up sources.
    pub fn prefixes(&self) -> Vec<(String, String)> {
        self.reasoner.session.dataset().prefixes().iter().map(|(name, iri)| (name.into(), iri.into())).collect()
    }

    /// The number of named graphs, and of terms in the dictionary.
    pub fn sizes(&self) -> (usize, usize) {
        let session = &self.reasoner.session;
        (session.dataset().graph_count(), session.terms().read_recursive().len())
    }

    /// Whether the latest attempt to write to the store failed.
    pub fn store_is_failing(&self) -> bool {
        self.reasoner.store.as_ref().is_some_and(|store| store.is_failing())
    }

    /// The store as it is now, if there is one.
    pub fn backup(&mut self) -> Option<Result<Backup, Error>> {
        self.reasoner.store.as_mut().map(|store| store.backup())
    }

    /// Closes the store cleanly. The rest is not freed, since ending the process does that much faster.
    pub fn close(mut self) {
        self.reasoner.store = None;
        std::mem::forget(self);
    }
}
