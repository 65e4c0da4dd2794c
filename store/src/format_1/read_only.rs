//! Opens a database without writing to it.
//!
//! After a crash the database repairs itself as it opens, and may only then find damage. Here its writes go to
//! memory, so that a store is checked and read in full before any of it is changed.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use parking_lot::Mutex;
use redb::{BackendError, Database, StorageBackend};

/// Records are read once, so the cache need hold little more than the upper levels of the tree.
const CACHE_BYTES: usize = 16 << 20;

pub(super) fn open(path: &Path) -> Result<Database, redb::Error> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    if length == 0 {
        return Err(redb::Error::Corrupted("the file is empty".to_owned()));
    }
    let overlay = Overlay(Mutex::new(Layers { file, on_disk: length, length, writes: Vec::new() }));
    Ok(Database::builder()
        .set_cache_size(CACHE_BYTES)
        .set_check_integrity_on_open(true)
        .create_with_backend(overlay)?)
}

#[derive(Debug)]
struct Overlay(Mutex<Layers>);

#[derive(Debug)]
struct Layers {
    file: File,
    /// How many bytes of the file have not been truncated away.
    on_disk: u64,
    length: u64,
    /// Offsets and bytes, oldest first. Opening makes only a few.
    writes: Vec<(u64, Vec<u8>)>,
}

impl StorageBackend for Overlay {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.0.lock().length)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let mut layers = self.0.lock();
        let end = offset.saturating_add(out.len() as u64);
        if end > layers.length {
            return Err(std::io::Error::from(std::io::ErrorKind::UnexpectedEof).into());
        }
        let (stored, beyond) = out.split_at_mut(end.min(layers.on_disk).saturating_sub(offset) as usize);
        layers.file.seek(SeekFrom::Start(offset))?;
        layers.file.read_exact(stored)?;
        beyond.fill(0);
        for (start, bytes) in &layers.writes {
            let (from, to) = (offset.max(*start), end.min(start + bytes.len() as u64));
            if from < to {
                let within = |base: u64| (from - base) as usize..(to - base) as usize;
                out[within(offset)].copy_from_slice(&bytes[within(*start)]);
            }
        }
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        let mut layers = self.0.lock();
        (layers.length, layers.on_disk) = (length, layers.on_disk.min(length));
        layers.writes.iter_mut().for_each(|(start, bytes)| bytes.truncate(length.saturating_sub(*start) as usize));
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.0.lock().writes.push((offset, data.to_vec()));
        Ok(())
    }
}
