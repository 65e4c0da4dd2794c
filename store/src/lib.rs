#![doc = include_str!("../README.md")]

mod backup;
mod folder;
mod read_only;
mod records;

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fmt, io};

use foldhash::HashSet;
use n3flow_model::internal::*;
use n3flow_terms::Terms;
use redb::{Database, ReadableDatabase, ReadableTable, TableDefinition};

pub use backup::{Backup, dump, restore};
use folder::Folder;
pub use records::Position;
use records::Record;

use n3flow_dataset::{Dataset, Touch};
use n3flow_model::{Error, ErrorKind};

/// The version of all that is stored: the folder, the records, images of graphs and packed terms.
const FORMAT: u32 = 1;
const RECORDS: TableDefinition<&[u8], &[u8]> = TableDefinition::new("records");
/// Records are read once, at the start, so the cache need hold little more than the upper levels of the tree.
const CACHE_BYTES: usize = 16 << 20;
/// Opening after a failed write reads the whole file, so it is not tried for every request.
const RETRY_AFTER: Duration = Duration::from_secs(1);

/// An open store. It holds the lock on its folder until it is dropped.
pub struct Store {
    /// `None` until the first write, and after one has failed. It closes before the folder is unlocked.
    database: Option<Database>,
    folder: Folder,
    position: Position,
    /// The fingerprints of the names of the start-up graphs, whose absence has to be recorded.
    from_sources: HashSet<u64>,
    /// Records that a change to the start-up sources has outdated, to be replaced at the next write.
    corrections: Vec<Record>,
    failure: Option<(Instant, Error)>,
}

impl Store {
    /// Locks the folder, making it if need be, and applies its records to a dataset that holds the start-up sources.
    pub fn open(path: &Path, terms: &Terms, dataset: &mut Dataset, placed: u64) -> Result<Self, Error> {
        let _span = tracing::info_span!("load").entered();
        let folder = Folder::open_or_create(path)?;
        let from_sources = dataset.names().map(|name| terms.fingerprint(name)).collect();
        let mut load = || {
            records::load(&read_only::open(&folder.data())?.begin_read()?.open_table(RECORDS)?, terms, dataset, placed)
        };
        let (position, corrections) = load().map_err(|error| folder.unreadable(error))?;
        dataset.settle_restored(terms, position.additions)?;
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

    /// Records what has been touched since the last write as `dataset` now has it, and waits for the disk.
    pub fn write(
        &mut self,
        terms: &Terms,
        dataset: &Dataset,
        touches: &[Touch],
        position: Position,
    ) -> Result<(), Error> {
        let database = self.take_database()?;
        let write = || -> Result<(), redb::Error> {
            let transaction = database.begin_write()?;
            let mut table = transaction.open_table(RECORDS)?;
            for (key, value) in &self.corrections {
                table.insert(&key[..], &value[..])?;
            }
            records::save(&mut table, terms, dataset, touches, &self.from_sources)?;
            position.save(&mut table)?;
            drop(table);
            Ok(transaction.commit()?)
        };
        write().map_err(|error| self.fail(error))?;
        (self.database, self.position, self.corrections, self.failure) = (Some(database), position, Vec::new(), None);
        Ok(())
    }

    /// The store as it is now, which later writes leave alone.
    pub fn backup(&mut self) -> Result<Backup, Error> {
        let database = self.take_database()?;
        Backup::of(self.database.insert(database)).map_err(|error| self.folder.unreadable(error))
    }

    fn take_database(&mut self) -> Result<Database, Error> {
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

    fn fail(&mut self, error: redb::Error) -> Error {
        let error = failed(format_args!("write to the store {}", self.folder.path().display()), error);
        self.failure = Some((Instant::now(), error.clone()));
        error
    }
}

/// `doing` completes "cannot ...".
fn failed(doing: impl fmt::Display, error: redb::Error) -> Error {
    match error {
        redb::Error::Io(cause) => Error::io(doing, &cause),
        other => Error::new(ErrorKind::Io, format!("cannot {doing}: {other}")),
    }
}

/// Visits every record, in the order of the keys.
fn scan(
    table: &impl ReadableTable<&'static [u8], &'static [u8]>,
    mut visit: impl FnMut(&[u8], &[u8]) -> Result<(), redb::Error>,
) -> Result<(), redb::Error> {
    for record in table.iter()? {
        let (key, value) = record?;
        visit(key.value(), value.value())?;
    }
    Ok(())
}
