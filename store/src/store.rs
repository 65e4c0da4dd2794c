//! Opens a store and restores the dataset from it, and reopens the database after a failed write.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use foldhash::HashSet;
use n3flow_dataset::{Dataset, Restorer};
use n3flow_model::Error;
use n3flow_terms::Terms;
use redb::{Database, ReadableDatabase};

use crate::backup::Backup;
use crate::database::{CACHE_BYTES, RECORDS, failed};
use crate::folder::Folder;
use crate::read_only;
use crate::records::{self, Position, Record};

/// Opening after a failed write reads the whole file, so it is not tried for every request.
const RETRY_AFTER: Duration = Duration::from_secs(1);

/// An open store. It holds the lock on its folder until it is dropped.
pub struct Store {
    /// `None` until the first write, and after one has failed. It closes before the folder is unlocked.
    pub(crate) database: Option<Database>,
    folder: Folder,
    pub(crate) position: Position,
    /// The fingerprints of the names of the start-up graphs, for which a drop has to be recorded.
    pub(crate) from_sources: HashSet<u64>,
    /// New values for records that are out of date because the start-up sources changed. The next write stores them.
    pub(crate) corrections: Vec<Record>,
    pub(crate) failure: Option<(Instant, Error)>,
}

impl Store {
    /// Locks the folder, making it if need be, and applies its records to a dataset that holds the start-up sources.
    ///
    /// `positional` is the [`Dataset::positional_digest`] of those sources.
    pub fn open(path: &Path, terms: &Terms, dataset: &mut Dataset, positional: u64) -> Result<Self, Error> {
        let _span = tracing::info_span!("load").entered();
        let folder = Folder::open_or_create(path)?;
        let from_sources = dataset.names().map(|name| terms.fingerprint(name)).collect();
        let mut restorer = Restorer::new(terms, dataset);
        let mut load = || {
            records::load(
                &read_only::open(&folder.data())?.begin_read()?.open_table(RECORDS)?,
                terms,
                &mut restorer,
                positional,
            )
        };
        let (position, corrections) = load().map_err(|error| folder.unreadable(error))?;
        restorer.finish(position.additions)?;
        Ok(Self { database: None, folder, position, from_sources, corrections, failure: None })
    }

    /// The position of the last successful write.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Whether the last write failed.
    pub fn is_failing(&self) -> bool {
        self.failure.is_some()
    }

    /// A snapshot of the store, which later writes don't change.
    pub fn backup(&mut self) -> Result<Backup, Error> {
        let database = self.take_database()?;
        Backup::of(self.database.insert(database)).map_err(|error| self.folder.unreadable(error))
    }

    /// Takes the database out for a write, and opens it if it is closed.
    pub(crate) fn take_database(&mut self) -> Result<Database, Error> {
        if let Some(database) = self.database.take() {
            return Ok(database);
        } else if let Some((_, error)) = self.failure.as_ref().filter(|(when, _)| when.elapsed() < RETRY_AFTER) {
            return Err(error.clone());
        }
        let open = || -> Result<Database, redb::Error> {
            let database = Database::builder().set_cache_size(CACHE_BYTES).open(self.folder.data())?;
            let stored = Position::load(&database.begin_read()?.open_table(RECORDS)?)?;
            if stored != self.position {
                let message = "a write that was reported as failed has reached the disk; restart to take it up";
                return Err(io::Error::other(message).into());
            }
            Ok(database)
        };
        open().map_err(|error| self.fail(error))
    }

    /// Notes that a write has failed.
    pub(crate) fn fail(&mut self, error: redb::Error) -> Error {
        let error = failed(format_args!("write to the store {}", self.folder.path().display()), error);
        self.failure = Some((Instant::now(), error.clone()));
        error
    }
}
