//! The records and answers of a store, as bytes: the log with its index, and what happens when the disk is full.

use std::io;
use std::path::Path;
use std::sync::Arc;

use n3flow_model::Error;

use crate::catalog::Shared;
use crate::contents::Contents;
use crate::files::failed;
use crate::folder::{FORMAT, Folder};
use crate::index::Index;
use crate::log::{self, Batch, LogWriter, Reserve};
use crate::records::{Position, Visit, malformed};
use crate::{format_1, history};

/// Compaction moves one segment at a time while writers wait, and needs room for a copy of it.
const SEGMENT_BYTES: (u64, u64) = (512 << 10, 4 << 20);
/// A store that has failed is writable again when a commit as large as the failed one would fit, up to this size.
const PROBE_BYTES: u64 = 16 << 20;

/// What a commit may do to find room.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Room {
    /// It is refused unless the reserve is complete.
    BesideReserve,
    /// It helps to free space, so it may use up the reserve.
    FromReserve,
}

pub(crate) struct Table {
    pub(crate) log: LogWriter,
    pub(crate) index: Index,
    pub(crate) shared: Arc<Shared>,
    pub(crate) reserve: Reserve,
    /// The identity of the folder.
    identity: u64,
    /// The least number of the next transaction. It is 0 unless the store is a fork.
    least_tx: u64,
    /// The size of the last commit that failed, until there is room again.
    failed_bytes: Option<u64>,
}

impl Table {
    /// Checks the log in `folder`, after creating it or migrating from format 1 if need be.
    pub(crate) fn read(folder: &mut Folder) -> Result<Contents, Error> {
        let (verb, made) = match folder.format() {
            Some(FORMAT) => ("read", Ok(())),
            Some(_) => {
                ("migrate", folder.install(|path| Self::fill(path, history::ORIGINAL, |set| format_1::scan(path, set))))
            }
            None => {
                let position = Position::default().encode();
                let fill = |path: &Path| Self::fill(path, history::ORIGINAL, |set| set(Position::KEY, &position));
                ("create", folder.install(fill))
            }
        };
        made.map_err(|error| failed(verb, folder.path(), &error))?;
        Contents::of_folder(folder.path()).map_err(|error| failed("read", folder.path(), &error))
    }

    /// Makes a log of the records that `records` passes to its argument.
    pub(crate) fn fill(path: &Path, identity: u64, records: impl FnOnce(Visit) -> io::Result<()>) -> io::Result<()> {
        log::create(path, identity)?;
        let (segments, head) = log::locate(path)?;
        let (mut log, mut batch, mut position) = (LogWriter::open(segments, head)?, Batch::default(), None);
        let mut bytes = 0;
        records(&mut |key, value| {
            if key == Position::KEY {
                position = Position::decode(value);
            }
            batch.set(key, value);
            if batch.bytes() >= segment_bytes(bytes) {
                log.append(&batch, segment_bytes(bytes), [0, identity])?;
                bytes += std::mem::take(&mut batch).bytes();
            }
            Ok(())
        })?;
        log.append(&batch, segment_bytes(bytes), [position.ok_or_else(malformed)?.tx, identity])?;
        log.sync_head()
    }

    /// Opens a checked log for writing. Nothing in the folder has been changed before this.
    pub(crate) fn open(folder: &Folder, contents: Contents) -> Result<Self, Error> {
        let Contents { segments, mut head, index, catalog, .. } = contents;
        let open = || {
            folder.tidy()?;
            let identity = folder.identity()?;
            head.tx = index.position().tx;
            if head.identity == history::ORIGINAL {
                head.identity = identity;
            }
            let least_tx = if head.identity == identity { 0 } else { history::first_of_fork(head.tx) };
            let (log, reserve) = (LogWriter::open(segments.clone(), head)?, Reserve::open(folder.path())?);
            let shared = Shared::new(segments, catalog);
            Ok(Self { log, index, shared, reserve, identity, least_tx, failed_bytes: None })
        };
        open().map_err(|error| failed("open", folder.path(), &error))
    }

    /// The number of the transaction after `tx`.
    pub(crate) fn next_tx(&self, tx: u64) -> u64 {
        self.least_tx.max(tx + 1)
    }

    /// Commits a batch, after which the last transaction is `tx`.
    pub(crate) fn commit(&mut self, batch: &Batch, tx: u64, room: Room) -> Result<(), Error> {
        if let Some(damage) = self.shared.damage.get() {
            return Err(damage.clone());
        }
        let segment_bytes = segment_bytes(self.shared.catalog.lock().bytes + batch.bytes());
        let written = match room {
            Room::BesideReserve => self.fill_reserve().and_then(|()| self.append(batch, tx, segment_bytes)),
            Room::FromReserve => self.append_from_reserve(batch, tx, segment_bytes),
        };
        if written.is_err() {
            self.failed_bytes = Some(batch.bytes());
        } else if room == Room::BesideReserve || self.failed_bytes.is_none() {
            self.failed_bytes = None;
            self.log.allocate_ahead();
        }
        written.map_err(|error| self.shared.failed("write to", &error))
    }

    /// Commits a batch that changes no record, in a segment after `after`.
    pub(crate) fn append_after(&mut self, after: u32, batch: &Batch) -> io::Result<()> {
        let head = self.log.head();
        if head.end.segment == after {
            // The seal comes first, and the rest of the batch goes into segments of the usual size.
            self.append_from_reserve(&Batch::default(), head.tx, 0)?;
        }
        let segment_bytes = segment_bytes(self.shared.catalog.lock().bytes);
        self.append_from_reserve(batch, head.tx, segment_bytes)
    }

    fn append_from_reserve(&mut self, batch: &Batch, tx: u64, segment_bytes: u64) -> io::Result<()> {
        self.append(batch, tx, segment_bytes).or_else(|error| {
            self.failed_bytes.get_or_insert(batch.bytes());
            // A limit on the size of files is not helped by the reserve, but by a new segment.
            if error.kind() == io::ErrorKind::FileTooLarge {
                return self.append(batch, tx, 0);
            }
            self.reserve.release(batch.bytes())?;
            self.append(batch, tx, segment_bytes)
        })
    }

    fn append(&mut self, batch: &Batch, tx: u64, segment_bytes: u64) -> io::Result<()> {
        // A fork becomes a history of its own with its first transaction.
        let identity = if tx >= self.least_tx { self.identity } else { self.log.head().identity };
        let addresses = self.log.append(batch, segment_bytes, [tx, identity])?;
        let (mut catalog, end) = (self.shared.catalog.lock(), self.log.head().end);
        for (frame, payload) in addresses.into_iter().zip(batch.frames()) {
            log::entries(frame, payload, &mut |at, it| self.index.apply(at, it).and_then(|()| catalog.apply(at, it)))?;
        }
        catalog.extend_to(end.segment);
        catalog.end = end;
        Ok(())
    }

    /// Room for two segments: one to move, and one to fill with drops.
    fn reserve_bytes(&self) -> u64 {
        (self.shared.catalog.lock().bytes / 4).min(2 * SEGMENT_BYTES.1)
    }

    fn fill_reserve(&mut self) -> io::Result<()> {
        self.reserve.fill(self.reserve_bytes())
    }

    /// Whether a write has failed, and none is known to be possible since.
    pub(crate) fn is_failing(&self) -> bool {
        self.failed_bytes.is_some() || self.shared.damage.get().is_some()
    }

    /// Gives the reserve its proper size, and finds out whether there is room for writes.
    pub(crate) fn probe(&mut self) {
        if self.reserve.trim(self.reserve_bytes()).and_then(|()| self.fill_reserve()).is_err() {
            self.failed_bytes.get_or_insert(0);
        } else if self.failed_bytes.is_some_and(|bytes| self.log.probe(bytes.clamp(16 << 10, PROBE_BYTES)).is_ok()) {
            self.failed_bytes = None;
        }
    }
}

/// The size at which a segment ends, in a log of `bytes`.
fn segment_bytes(bytes: u64) -> u64 {
    (bytes / 8).clamp(SEGMENT_BYTES.0, SEGMENT_BYTES.1)
}
