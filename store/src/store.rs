//! An open store: restores the dataset from it, writes commits, and decides when to compact.

use std::path::Path;
use std::sync::Arc;

use foldhash::HashSet;
use n3flow_dataset::{Dataset, Restorer, Touch};
use n3flow_model::Error;
use n3flow_model::internal::*;
use n3flow_terms::Terms;

use crate::answer::{self, Answer, Retention};
use crate::backup::Backup;
use crate::commit::{Commit, Encoder};
use crate::compaction::{self, Pace};
use crate::feed::FeedReader;
use crate::files::{failed, refuse};
use crate::folder::Folder;
use crate::log::Batch;
use crate::purge::purge_table;
use crate::records::{KeyedRecord, Position};
use crate::recovery::{Recovered, recover};
use crate::table::{Room, Table};

/// While writes go on, a step of compaction is considered after this many bytes. So it is faster than they are.
const STEP_BYTES: u64 = 512 << 10;

/// An open store. It holds the lock on its folder until it is dropped.
pub struct Store {
    /// It closes before the folder is unlocked.
    table: Table,
    folder: Folder,
    /// The fingerprints of the names of the start-up graphs.
    from_sources: HashSet<u64>,
    records: Vec<KeyedRecord>,
    receipts: Vec<(u64, u64)>,
    /// Each backup holds a clone. Compaction waits for them, since it deletes the files that they read.
    backups: Arc<()>,
    /// The bytes that have been written since compaction was last considered.
    written: u64,
    /// Whether there has been a write since the last call of [`maintain`](Self::maintain).
    is_busy: bool,
}

impl Store {
    /// Locks the folder, making or migrating it if need be, and applies its records to a dataset that holds the start-up
    /// sources.
    ///
    /// `positional` is the [`Dataset::positional_digest`] of those sources. `kinds` names the kinds of keyed record that
    /// the caller knows.
    pub fn open(
        path: &Path,
        terms: &Terms,
        dataset: &mut Dataset,
        positional: u64,
        kinds: &[&'static str],
    ) -> Result<Self, Error> {
        let _span = tracing::info_span!("load").entered();
        let mut folder = Folder::open_or_vacant(path)?;
        let mut contents = Table::read(&mut folder)?;
        let from_sources = dataset.names().map(|name| terms.fingerprint(name)).collect();
        let mut restorer = Restorer::new(terms, dataset);
        let Recovered { keyed, mut corrections, merged, doubtful } =
            recover(&contents, terms, &mut restorer, positional).map_err(|error| failed("read", path, &error))?;
        let records = keyed.into_iter().map(|record| recognise(path, kinds, record)).collect::<Result<_, _>>()?;
        let position = contents.index.position();
        restorer.finish(position.additions)?;
        if doubtful > 0 {
            tracing::warn!(
                records = doubtful,
                "stored changes are about a `[]` of a start-up file that has changed, and may now be about another node"
            );
        }
        let receipts = std::mem::take(&mut contents.receipts);
        let mut table = Table::open(&folder, contents)?;
        let merged: Vec<_> = merged.into_iter().map(Touch::Graph).collect();
        Encoder { terms, dataset, index: &table.index, from_sources: &from_sources }.encode(&merged, &mut corrections);
        if corrections.bytes() > 0 {
            table.commit(&corrections, position.tx, Room::FromReserve)?;
        }
        let backups = Arc::default();
        Ok(Self { table, folder, from_sources, records, receipts, backups, written: 0, is_busy: false })
    }

    /// The keyed records that the store held when it was opened, in no particular order. A second call gets none.
    pub fn take_records(&mut self) -> Vec<KeyedRecord> {
        std::mem::take(&mut self.records)
    }

    /// The key and the transaction of each receipt that the feed then held, oldest first. A second call gets none.
    pub fn take_receipts(&mut self) -> Vec<(u64, u64)> {
        std::mem::take(&mut self.receipts)
    }

    /// The position of the last successful write.
    pub fn position(&self) -> Position {
        self.table.index.position()
    }

    /// The number of the transaction after `tx`. The first in a store that was restored or copied leaps ahead.
    pub fn next_tx(&self, tx: u64) -> u64 {
        self.table.next_tx(tx)
    }

    /// Writes the current state of all that the commit has touched, and waits for the disk.
    ///
    /// On a full disk a commit that only removes is still written, if need be with gaps in place of its answers.
    pub fn write(&mut self, terms: &Terms, dataset: &Dataset, commit: Commit<'_>) -> Result<(), Error> {
        for touch in commit.touches {
            if let Touch::ReloadedGraph(name) = touch {
                self.from_sources.insert(terms.fingerprint(*name));
            }
        }
        let room = if commit.only_shrinks(dataset) { Room::FromReserve } else { Room::BesideReserve };
        self.write_in(room, terms, dataset, commit).or_else(|error| {
            let gaps: Vec<_> = commit.answers.iter().map(|answer| Answer::gap(answer.tx)).collect();
            if room == Room::BesideReserve || gaps == commit.answers {
                return Err(error);
            }
            self.write_in(room, terms, dataset, Commit { answers: &gaps, ..commit })
        })?;
        self.is_busy = true;
        if self.written >= STEP_BYTES {
            self.compact(Pace::Busy);
        }
        Ok(())
    }

    fn write_in(&mut self, room: Room, terms: &Terms, dataset: &Dataset, commit: Commit<'_>) -> Result<(), Error> {
        let (mut batch, index) = (Batch::default(), &self.table.index);
        Encoder { terms, dataset, index, from_sources: &self.from_sources }.encode(commit.touches, &mut batch);
        for record in commit.records {
            match &record.value {
                Some(value) => batch.set(&record.stored_key(), value),
                None => batch.delete(&record.stored_key()),
            }
        }
        if !self.table.shared.catalog.lock().retention.age.is_zero() {
            answer::push_all(&mut batch, index.position().tx, commit.answers);
        }
        batch.set(Position::KEY, &commit.position.encode());
        self.written += batch.bytes();
        self.table.commit(&batch, commit.position.tx, room)
    }

    /// Does a short step of upkeep, and tells whether more is due. A long-lived owner calls it about once a second.
    ///
    /// It deletes expired answers, gives space back, and notices when a full disk has room again.
    pub fn maintain(&mut self) -> bool {
        let is_busy = std::mem::take(&mut self.is_busy);
        let has_more = self.compact(if is_busy { Pace::Busy } else { Pace::Idle });
        // The next call tries again.
        _ = self.table.log.sync_head();
        if !has_more {
            self.table.probe();
        }
        has_more
    }

    /// A failure is not the caller's: its writes are safe, and damage makes the next one fail.
    fn compact(&mut self, pace: Pace) -> bool {
        if self.is_backing_up() || self.table.shared.damage.get().is_some() {
            return false;
        }
        let has_worked = compaction::step(&mut self.table, pace).unwrap_or_else(|error| {
            tracing::debug!(error = self.table.shared.failed("compact", &error).message(), "compaction has to wait");
            false
        });
        self.written = if has_worked { self.written.saturating_sub(STEP_BYTES) } else { 0 };
        has_worked
    }

    /// Whether writes are refused, because the disk is full or the store is damaged.
    pub fn is_failing(&self) -> bool {
        self.table.is_failing()
    }

    /// The damage that has been found since the store was opened, if any.
    pub fn damage(&self) -> Option<&Error> {
        self.table.shared.damage.get()
    }

    /// Sets how long answers are kept, and returns a reader of them.
    pub fn keep_answers(&mut self, retention: Retention) -> FeedReader {
        self.table.shared.catalog.lock().retention = retention;
        FeedReader(self.table.shared.clone())
    }

    /// A snapshot of the store, which later writes don't change. It needs no room on the disk.
    pub fn backup(&self) -> Backup {
        Backup::new(self.table.shared.clone(), self.table.log.head(), self.backups.clone())
    }

    /// Whether a [`Backup`] is alive.
    pub fn is_backing_up(&self) -> bool {
        Arc::strong_count(&self.backups) > 1
    }

    /// Leaves nothing of dropped, replaced or removed data in the files, and empties the feed.
    pub fn purge(&mut self) -> Result<(), Error> {
        if self.is_backing_up() {
            return Err(refuse(self.folder.path(), "cannot be purged while a backup is being read"));
        }
        self.damage().cloned().map_or_else(|| purge_table(&mut self.table), Err)
    }
}

fn recognise(path: &Path, kinds: &[&'static str], [kind, key, value]: [Vec<u8>; 3]) -> Result<KeyedRecord, Error> {
    match kinds.iter().find(|known| known.as_bytes() == kind) {
        Some(kind) => Ok(KeyedRecord { kind, key, value: Some(value) }),
        None => {
            let what = format!("has records of the kind `{}`, which this program doesn't know", kind.escape_ascii());
            Err(refuse(path, what).help("use the version of n3flow that wrote it, or a later one"))
        }
    }
}
