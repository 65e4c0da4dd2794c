//! A copy of a database's committed state, which other threads read while a long transaction runs.
//!
//! The `n3flow` crate doesn't re-export this module, so it may change in any version.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::database::{Database, Snapshot};

type BuildSnapshot = Box<dyn FnOnce() -> Option<Arc<Snapshot>> + Send>;

/// The given graphs and the conclusions at one transaction. The dictionary is not swept while it is alive.
pub struct Frozen {
    /// It has no rules and no store, so it can't explain a fact, or be written to.
    database: Mutex<Database>,
    /// Present if the database had no indexes yet, until the first query calls it.
    build: Mutex<Option<BuildSnapshot>>,
    snapshot: OnceLock<Option<Arc<Snapshot>>>,
    _sweep_pause: Arc<()>,
}

impl Frozen {
    /// Copies a database whose writes are all saved. This takes time and memory in proportion to its data.
    pub fn of(database: &mut Database) -> Self {
        let mut scheduler = database.scheduler();
        let build = scheduler.snapshot_builder().map(|build| Box::new(build) as BuildSnapshot);
        let (copy, _sweep_pause) = scheduler.copy();
        Self { database: Mutex::new(copy), build: Mutex::new(build), snapshot: OnceLock::new(), _sweep_pause }
    }

    /// Reads graphs or conclusions.
    pub fn read<T>(&self, read: impl FnOnce(&Database) -> T) -> T {
        read(&self.database.lock())
    }

    /// A snapshot for queries, unless the database had its own. It is valid only while this is alive.
    pub fn snapshot(&self) -> Option<Arc<Snapshot>> {
        self.snapshot.get_or_init(|| self.build.lock().take()?()).clone()
    }
}
