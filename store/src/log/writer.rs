//! Appends commits to the log, and removes or rewrites its oldest segments.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::Path;

use super::entry::Batch;
use super::head::{self, Head};
use super::segments::{Address, HEADER, Kind, Segments, number_of};
use crate::files;

/// The name of a rewritten segment, until it is complete.
pub(super) const REWRITTEN: &str = "log.new";
/// Zeros are written this far ahead. Syncing a file whose length stays the same spares the file system's journal.
const AHEAD: u64 = 256 << 10;

/// Makes an empty log.
pub(crate) fn create(folder: &Path, identity: u64) -> io::Result<()> {
    let (id, end) = (RandomState::new().hash_one(folder), Address { segment: 1, offset: 0 });
    files::create(&Segments { folder: folder.to_owned(), id }.path(end.segment))?;
    files::create(&folder.join(head::NAME))?.write_all(&Head { id, first: end.segment, end, tx: 0, identity }.encode())
}

/// Finds the segments and the extent of a log, without changing it.
pub(crate) fn locate(folder: &Path) -> io::Result<(Segments, Head)> {
    let head = Head::read(folder)?;
    let segments = Segments { folder: folder.to_owned(), id: head.id };
    let end = segments.last_commit(head.end)?;
    Ok((segments, Head { end, ..head }))
}

pub(crate) struct LogWriter {
    segments: Segments,
    head: Head,
    head_file: File,
    is_head_synced: bool,
    /// `None` if something other than zeros may follow the last commit: at first, and after a failed write.
    tail: Option<Tail>,
}

/// The segment that is being written.
struct Tail {
    file: File,
    at: Address,
    /// The length of the file.
    allocated: u64,
}

impl LogWriter {
    /// Discards whatever follows `head`, and makes all before it durable.
    pub(crate) fn open(segments: Segments, head: Head) -> io::Result<Self> {
        let head_file = files::writable().open(segments.folder.join(head::NAME))?;
        let mut writer = Self { segments, head, head_file, is_head_synced: false, tail: None };
        writer.tail = Some(writer.truncate()?);
        writer.set_head(head)?;
        writer.sync_head().map(|()| writer)
    }

    pub(crate) fn head(&self) -> Head {
        self.head
    }

    /// Appends a commit and waits for the disk. Returns the addresses of its frames. After an error nothing is left.
    ///
    /// A frame starts a new segment if the current one has reached `segment_bytes`.
    pub(crate) fn append(
        &mut self,
        batch: &Batch,
        segment_bytes: u64,
        [tx, identity]: [u64; 2],
    ) -> io::Result<Vec<Address>> {
        let before = self.head;
        let mut append = || {
            let mut tail = self.tail.take().map_or_else(|| self.truncate(), Ok)?;
            let (mut frames, mut addresses) = (batch.frames().peekable(), Vec::new());
            while let Some(payload) = frames.next() {
                if tail.at.offset >= segment_bytes.max(1) {
                    tail = self.seal(tail)?;
                }
                addresses.push(tail.at);
                let kind = if frames.peek().is_some() { Kind::Part } else { Kind::Commit };
                tail.write(self.segments.frame(tail.at, kind, payload))?;
            }
            tail.file.sync_data()?;
            self.set_head(Head { end: tail.at, tx, identity, ..before })?;
            self.tail = Some(tail);
            Ok(addresses)
        };
        // If this fails too, the next append tries again.
        append().inspect_err(|_| self.tail = self.set_head(before).and_then(|()| self.truncate()).ok())
    }

    /// Writes zeros ahead, if few are left. A full disk is no error here.
    pub(crate) fn allocate_ahead(&mut self) {
        if let Some(tail) = self.tail.as_mut().filter(|tail| tail.allocated < tail.at.offset + AHEAD / 8) {
            let bytes = AHEAD.min(tail.at.offset.next_multiple_of(4096));
            match files::write_zeros(&tail.file, tail.allocated, bytes) {
                Ok(()) => tail.allocated += bytes,
                Err(_) => _ = tail.file.set_len(tail.allocated),
            }
        }
    }

    /// Fails unless a commit of `bytes` would fit.
    pub(crate) fn probe(&mut self, bytes: u64) -> io::Result<()> {
        let tail = self.tail.take().map_or_else(|| self.truncate(), Ok)?;
        let written = files::write_zeros(&tail.file, tail.at.offset, bytes).and_then(|()| tail.file.sync_data());
        self.tail = Some(self.truncate()?);
        written
    }

    pub(crate) fn sync_head(&mut self) -> io::Result<()> {
        if !self.is_head_synced {
            self.head_file.sync_data()?;
            self.is_head_synced = true;
        }
        Ok(())
    }

    /// Deletes the segments before `first`, which must hold nothing that is needed.
    pub(crate) fn remove_before(&mut self, first: u32) -> io::Result<()> {
        let old = self.head.first;
        self.set_head(Head { first, ..self.head })?;
        self.sync_head()?;
        (old..first).try_for_each(|segment| files::remove_if_present(&self.segments.path(segment)))?;
        files::sync_folder(&self.segments.folder)
    }

    /// Replaces the entries of a sealed segment.
    pub(crate) fn rewrite(&mut self, segment: u32, batch: &Batch) -> io::Result<()> {
        // Recovery reads on from the head, which must therefore not point into this segment.
        self.sync_head()?;
        let path = self.segments.folder.join(REWRITTEN);
        let write = || {
            let (mut file, mut at) = (files::create(&path)?, Address { segment, offset: 0 });
            for (kind, payload) in batch.frames().map(|it| (Kind::Commit, it)).chain([(Kind::Seal, &[][..])]) {
                let frame = self.segments.frame(at, kind, payload);
                file.write_all(&frame)?;
                at.offset += frame.len() as u64;
            }
            file.sync_data()?;
            fs::rename(&path, self.segments.path(segment))
        };
        write().inspect_err(|_| _ = fs::remove_file(&path))?;
        files::sync_folder(&self.segments.folder)
    }

    fn set_head(&mut self, head: Head) -> io::Result<()> {
        (self.head, self.is_head_synced) = (head, false);
        files::write_at(&self.head_file, 0, &head.encode())
    }

    /// Ends a segment, and starts the next.
    fn seal(&self, tail: Tail) -> io::Result<Tail> {
        let at = Address { segment: tail.at.segment + 1, offset: 0 };
        let file = files::create(&self.segments.path(at.segment))?;
        files::sync_folder(&self.segments.folder)?;
        files::write_at(&tail.file, tail.at.offset, &self.segments.frame(tail.at, Kind::Seal, &[]))?;
        tail.file.set_len(tail.at.offset + HEADER)?;
        tail.file.sync_data()?;
        Ok(Tail { file, at, allocated: 0 })
    }

    /// Removes all that is outside the extent of the log.
    fn truncate(&self) -> io::Result<Tail> {
        let Head { first, end, .. } = self.head;
        let file = files::writable().open(self.segments.path(end.segment))?;
        let allocated = file.metadata()?.len().min(end.offset + HEADER);
        file.set_len(allocated)?;
        files::write_zeros(&file, end.offset, allocated.saturating_sub(end.offset))?;
        file.sync_data()?;
        for entry in fs::read_dir(&self.segments.folder)?.flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if name == REWRITTEN || number_of(&name).is_some_and(|number| !(first..=end.segment).contains(&number)) {
                fs::remove_file(entry.path())?;
            }
        }
        Ok(Tail { file, at: end, allocated })
    }
}

impl Tail {
    /// Leaves room for a seal after the frame, so that a segment can be ended on a full disk.
    fn write(&mut self, mut frame: Vec<u8>) -> io::Result<()> {
        let end = self.at.offset + frame.len() as u64;
        frame.extend([0; HEADER as usize]);
        files::write_at(&self.file, self.at.offset, &frame)?;
        (self.at.offset, self.allocated) = (end, self.allocated.max(end + HEADER));
        Ok(())
    }
}

impl Drop for LogWriter {
    fn drop(&mut self) {
        _ = self.sync_head();
        if let Some(tail) = self.tail.as_ref().filter(|tail| tail.allocated > tail.at.offset + HEADER) {
            _ = tail.file.set_len(tail.at.offset + HEADER);
        }
    }
}
