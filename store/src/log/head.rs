//! The file `HEAD`, which says how far the log must reach.
//!
//! A log alone can't tell a last commit that was cut short by a crash from one that was acknowledged and damaged later.
//! So the end of each commit is written here, after the commit is on disk and before it is acknowledged.

use std::path::Path;
use std::{fs, io};

use xxhash_rust::xxh3::xxh3_64;

use super::segments::Address;
use crate::files::damage;

pub(super) const NAME: &str = "HEAD";

#[derive(Clone, Copy)]
pub(crate) struct Head {
    /// A random number that all the checksums of the store depend on.
    pub(super) id: u64,
    /// The number of the oldest segment.
    pub(crate) first: u32,
    pub(crate) end: Address,
    /// The last transaction before `end`.
    pub(crate) tx: u64,
    /// The identity of the folder in which that transaction was committed.
    pub(crate) identity: u64,
}

impl Head {
    pub(super) fn read(folder: &Path) -> io::Result<Self> {
        let bytes = fs::read(folder.join(NAME)).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => damage(format_args!("its file {NAME} is missing")),
            _ => error,
        })?;
        let decode = |copy: &[[u8; 8]; 7]| {
            let [id, first, segment, offset, tx, identity, checksum] = copy.map(u64::from_le_bytes);
            let head = Self { id, first: first as u32, end: Address { segment: segment as u32, offset }, tx, identity };
            (checksum == xxh3_64(copy[..6].as_flattened())).then_some(head)
        };
        let sound = bytes.as_chunks().0.as_chunks().0.iter().filter_map(decode).min_by_key(|head| head.end);
        sound.ok_or_else(|| damage(format_args!("its file {NAME} fails its checksum")))
    }

    /// Two copies, so that one flipped bit here doesn't cost a sound store. Both fit in one sector.
    pub(super) fn encode(self) -> Vec<u8> {
        let words = [self.id, self.first.into(), self.end.segment.into(), self.end.offset, self.tx, self.identity];
        let words = words.map(u64::to_le_bytes);
        [words.as_flattened(), &xxh3_64(words.as_flattened()).to_le_bytes()].concat().repeat(2)
    }
}
