//! A reasoner used as a database: multi-step transactions, group commit, and snapshots for other threads.
//!
//! One thread owns the [`Database`]. It applies any number of transactions in memory, and then makes them all durable
//! with one call of [`Database::save`]. Other threads read from a [`Snapshot`] or a [`Listing`], which later
//! transactions don't change.
//!
//! ```
//! use std::time::Duration;
//!
//! use n3flow_engine::database::Database;
//! use n3flow_engine::{Reasoner, Transaction};
//!
//! let mut database = Database::start(Reasoner::builder(), None, Duration::from_secs(60))?;
//! let indexes = database.index_builder().build();
//! database.install_indexes(indexes);
//! let before = database.snapshot().unwrap();
//!
//! let put = Transaction::default().put("<urn:visit:1>", "<urn:kim> <urn:has> <urn:fever> .");
//! database.write(|transaction| transaction.apply(&put))?;
//! database.save()?;
//!
//! assert_eq!(before.graphs().count(), 0);
//! assert_eq!(database.snapshot().unwrap().graphs().count(), 1);
//! # Ok::<(), n3flow_engine::Error>(())
//! ```
//!
//! The `n3flow` crate doesn't re-export this module, so it may change in any version.

mod enquiry;
mod listing;
mod load;
mod prepared;
mod refresh;
mod scheduler;
mod storage;
mod transaction;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub use enquiry::{describe, describe_after, query_count, start_query, try_out};
pub use listing::Listing;
pub use load::{Loaded, load};
pub use n3flow_documents::Prefetch;
pub use n3flow_terms::TermId;
pub use prepared::{PreparedWrite, WriteOutcome};
pub use refresh::{DocumentVersion, WatchedDocument};
pub use scheduler::{Postponed, Scheduler};
pub use storage::StoredFeed;
pub use transaction::WriteTransaction;

pub use crate::indexes::{IndexBuilder, IndexSnapshot as Snapshot, SnapshotIndexes};
pub use crate::reasoner::Update;
pub use crate::session::{Description, TrialOptions};

use crate::api::{Builder, Changes, Error, Facts};
use crate::reasoner::{Reasoner, Unsaved};
use n3flow_dataset::Summary;
use n3flow_model::Row;
pub use n3flow_store::{Answer, Backup, FeedReader, Receipt, Retention, dump, purge, restore};

/// A reasoner whose transactions reach the disk in groups, and whose closure other threads can read.
///
/// Between a write and the next [`save`](Self::save) it is ahead of the disk, and must not be read.
pub struct Database {
    reasoner: Reasoner,
    unsaved: Unsaved,
}

impl Database {
    /// Starts a reasoner, and loads the store if one is given. `timeout` limits each transaction, unless the builder
    /// has its own limit.
    pub fn start(builder: Builder, store: Option<&Path>, timeout: Duration) -> Result<Self, Error> {
        let mut reasoner = match store {
            Some(folder) => builder.open(folder)?.0,
            None => builder.start_live()?,
        };
        reasoner.session.serve(timeout);
        Ok(Self::of(reasoner))
    }

    pub(crate) fn of(reasoner: Reasoner) -> Self {
        Self { reasoner, unsaved: Unsaved::default() }
    }

    /// The reasoner, to read from.
    pub fn reasoner(&self) -> &Reasoner {
        &self.reasoner
    }

    /// The number of the latest transaction.
    pub fn tx(&self) -> u64 {
        self.reasoner.tx
    }

    /// Runs `edit` as one transaction, in memory. An error rolls it back.
    pub fn write<E: From<Error>>(
        &mut self,
        edit: impl FnOnce(&mut WriteTransaction) -> Result<(), E>,
    ) -> Result<Changes, E> {
        let _span = tracing::debug_span!("commit", tx = self.tx() + 1).entered();
        self.sweep_if_due();
        let open = self.reasoner.begin();
        let mut transaction = WriteTransaction { database: self, open };
        let (outcome, open) = (edit(&mut transaction), transaction.open);
        self.reasoner.finish(outcome, open, &mut self.unsaved)
    }

    /// Group commit: makes all writes since the last call durable. An error rolls all of them back.
    pub fn save(&mut self) -> Result<(), Error> {
        self.save_with(&[])
    }

    /// As [`save`](Self::save), for a caller that has written out the answers already, or has receipts to keep with them.
    pub fn save_with(&mut self, answers: &[Answer]) -> Result<(), Error> {
        self.reasoner.save_with(std::mem::take(&mut self.unsaved), answers)
    }

    /// The way to have transactions make way.
    pub fn scheduler(&mut self) -> Scheduler<'_> {
        Scheduler(self)
    }

    /// An estimate of the memory in use, and its limit.
    pub fn memory(&self) -> [usize; 2] {
        self.reasoner.session.memory()
    }

    /// Does a step of the dictionary's sweep, if one is due and every write is saved.
    pub fn sweep_if_due(&mut self) {
        if self.unsaved.is_empty() {
            self.reasoner.sweep_if_due(std::iter::empty());
        }
    }

    /// The first step in enabling snapshots: copies the rows, so that another thread can index them. Writes may
    /// continue meanwhile, and are logged.
    pub fn index_builder(&mut self) -> IndexBuilder {
        self.reasoner.indexes.begin(&mut self.reasoner.session)
    }

    /// The last step in enabling snapshots: applies the logged writes to the indexes. Every later write updates them.
    pub fn install_indexes(&mut self, indexes: SnapshotIndexes) {
        self.reasoner.indexes.install(&self.reasoner.session.terms().read_recursive(), indexes);
    }

    /// Takes a snapshot of the closure and the named graphs, in constant time. `None` until indexes are installed.
    pub fn snapshot(&mut self) -> Option<Arc<Snapshot>> {
        self.reasoner.index_snapshot()
    }

    /// Whether a snapshot would have other rows than the latest one has.
    pub fn has_outdated_snapshot(&self) -> bool {
        self.reasoner.indexes.has_changed()
    }

    /// All the conclusions, as if the latest transaction had added them.
    pub fn conclusions(&self) -> Changes {
        self.reasoner.conclusions_as_changes()
    }

    /// Those conclusions whose subject and predicate are among these IRIs. An empty list allows any term.
    pub fn conclusions_with(&self, subjects: &[String], predicates: &[String]) -> Changes {
        let session = &self.reasoner.session;
        let shared = session.terms();
        let find = |iri: &String| shared.read_recursive().find_iri(iri);
        let allowed = [subjects, predicates]
            .map(|iris| (!iris.is_empty()).then(|| iris.iter().filter_map(find).collect::<Vec<_>>()));
        let mut rows = Vec::new();
        session.for_each_conclusion(|row| {
            if allowed.iter().zip(row).all(|(ids, term)| ids.as_ref().is_none_or(|ids| ids.contains(&term))) {
                rows.push(row);
            }
        });
        let [added, removed] = [rows, Vec::new()].map(|rows| Facts::new(session.lexicon(), rows));
        Changes::new(self.tx(), added, removed)
    }

    /// Resolves a graph's name, as a change would write it, to an IRI.
    pub fn resolve(&self, name: &str) -> Result<String, Error> {
        self.reasoner.session.dataset().resolve(name)
    }

    /// How many triples are given in the graph with this IRI, or in the default graph. `None` if there is no such graph.
    pub fn graph_size(&self, iri: Option<&str>) -> Option<usize> {
        self.reasoner.session.dataset().size(self.reasoner.find_graph(iri)?)
    }

    /// Lists all the named graphs, or only the one with this IRI.
    pub fn list_graphs(&self, iri: Option<&str>) -> Listing<Summary> {
        let session = &self.reasoner.session;
        let graphs: Vec<_> = match self.reasoner.find_graph(iri) {
            None => Vec::new(),
            Some(Some(name)) => session.dataset().summary(name).into_iter().collect(),
            Some(None) => session.dataset().summaries().collect(),
        };
        let lexicon = session.lexicon();
        Listing { items: lexicon.holders.register(graphs), lexicon }
    }

    /// Lists all the conclusions, as rows of term ids.
    pub fn list_conclusions(&self) -> Listing<Row> {
        let lexicon = self.reasoner.session.lexicon();
        Listing { items: lexicon.holders.register(self.reasoner.session.conclusions()), lexicon }
    }

    /// The documents that rules currently depend on.
    pub fn watched_documents(&self) -> Vec<WatchedDocument> {
        WatchedDocument::all(&self.reasoner.session)
    }

    /// The prefixes of the start-up sources.
    pub fn prefixes(&self) -> Vec<(String, String)> {
        self.reasoner.prefixes()
    }

    /// The number of named graphs, and of terms in the dictionary.
    pub fn sizes(&self) -> (usize, usize) {
        let session = &self.reasoner.session;
        (session.dataset().graph_count(), session.terms().read_recursive().len())
    }

    /// Closes the store cleanly. The rest is not freed, since ending the process does that much faster.
    pub fn close(mut self) {
        self.reasoner.store = None;
        std::mem::forget(self);
    }
}
