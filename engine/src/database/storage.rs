//! What a database offers because it has a store: the lasting feed, backups, upkeep and purging.

use n3flow_store::{Backup, FeedReader, Retention, Store};

use super::Database;
use crate::api::Error;

/// The feed that a store has kept.
pub struct StoredFeed {
    /// Reads its answers.
    pub reader: FeedReader,
    /// The key and the transaction of each of its receipts, oldest first.
    pub receipts: Vec<(u64, u64)>,
}

impl Database {
    /// Sets how long answers are kept, and returns those that are. `None` if there is no store.
    pub fn stored_feed(&mut self, retention: Retention) -> Option<StoredFeed> {
        let store = self.reasoner.store.as_mut()?;
        Some(StoredFeed { reader: store.keep_answers(retention), receipts: store.take_receipts() })
    }

    /// Whether the store refuses writes, because the disk is full or the store is damaged.
    pub fn store_is_failing(&self) -> bool {
        self.reasoner.store.as_ref().is_some_and(Store::is_failing)
    }

    /// The damage that has been found in the store since the start, if any.
    pub fn store_damage(&self) -> Option<&Error> {
        self.reasoner.store.as_ref()?.damage()
    }

    /// Does a short step of the store's upkeep, and tells whether more is due. Call it about once a second.
    pub fn maintain_store(&mut self) -> bool {
        self.reasoner.store.as_mut().is_some_and(Store::maintain)
    }

    /// A consistent view of the store, to be written out as a backup. `None` if there is no store.
    pub fn backup(&self) -> Option<Backup> {
        self.reasoner.store.as_ref().map(Store::backup)
    }

    /// Whether a [`Backup`] is still being read, which rules out a purge.
    pub fn is_backing_up(&self) -> bool {
        self.reasoner.store.as_ref().is_some_and(Store::is_backing_up)
    }

    /// Leaves nothing of dropped or replaced data in the store, and empties its feed. Every write must be saved.
    pub fn purge(&mut self) -> Result<(), Error> {
        self.reasoner.session.forget_warnings();
        // On a full disk this may fail, and the purge is then what makes room.
        _ = self.reasoner.save_clock();
        self.reasoner.store.as_mut().map_or(Ok(()), Store::purge)
    }
}
