//! A file of zeros that holds back room, so that drops and compaction still work on a full disk.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::files;

pub(super) const NAME: &str = "reserve";
/// The size changes in steps of this, which is also enough for the blocks that a file system rounds a write up to.
const STEP: u64 = 64 << 10;

pub(crate) struct Reserve {
    file: File,
    length: u64,
}

impl Reserve {
    pub(crate) fn open(folder: &Path) -> io::Result<Self> {
        let file = files::writable().create(true).open(folder.join(NAME))?;
        Ok(Self { length: file.metadata()?.len(), file })
    }

    /// Grows to hold at least `bytes`. If the disk has too little room, it takes what there is.
    pub(crate) fn fill(&mut self, bytes: u64) -> io::Result<()> {
        let wanted = (bytes + 1).next_multiple_of(STEP);
        if wanted <= self.length {
            return Ok(());
        }
        let written = files::write_zeros(&self.file, self.length, wanted - self.length);
        self.length = self.file.metadata()?.len();
        written
    }

    /// Shrinks to what [`fill`](Self::fill) would make it.
    pub(crate) fn trim(&mut self, bytes: u64) -> io::Result<()> {
        self.shrink_to((bytes + 1).next_multiple_of(STEP))
    }

    /// Frees room for a write of `bytes`, as far as it can.
    pub(crate) fn release(&mut self, bytes: u64) -> io::Result<()> {
        self.shrink_to(self.length.saturating_sub(bytes + STEP / 4))
    }

    fn shrink_to(&mut self, length: u64) -> io::Result<()> {
        if length < self.length {
            self.file.set_len(length)?;
            self.length = length;
            // Some file systems reuse freed blocks only once that is durable.
            self.file.sync_all()?;
        }
        Ok(())
    }
}
