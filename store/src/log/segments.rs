//! The files of the log, and the checksummed frames in them. Every byte that is read from the log is checked here.
//!
//! A frame is 7 bytes of length, a byte for its [`Kind`], an XXH3 hash, and a payload of entries. The hash also covers
//! the store's id and the frame's address, so a sound frame in the wrong place or the wrong store is damage too.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::entry::Entry;
use crate::files::damage;

pub(super) const HEADER: u64 = 16;
const PREFIX: &str = "log-";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The commit goes on in the next frame.
    Part = 1,
    /// The last frame of a commit.
    Commit = 2,
    /// The segment ends here, and the log goes on in the next.
    Seal = 3,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address {
    pub(crate) segment: u32,
    pub(crate) offset: u64,
}

/// The number of the segment with this file name.
pub(super) fn number_of(name: &str) -> Option<u32> {
    name.strip_prefix(PREFIX).filter(|digits| digits.len() >= 8)?.parse().ok()
}

fn name(segment: u32) -> String {
    format!("{PREFIX}{segment:08}")
}

/// The segments of one store.
#[derive(Clone)]
pub(crate) struct Segments {
    pub(super) folder: PathBuf,
    pub(super) id: u64,
}

impl Segments {
    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(super) fn path(&self, segment: u32) -> PathBuf {
        self.folder.join(name(segment))
    }

    pub(super) fn frame(&self, at: Address, kind: Kind, payload: &[u8]) -> Vec<u8> {
        let word = payload.len() as u64 | (kind as u64) << 56;
        [&word.to_le_bytes(), &checksum(self.id, at, word, payload).to_le_bytes(), payload].concat()
    }

    pub(crate) fn open(&self, segment: u32) -> io::Result<SegmentReader> {
        let file = File::open(self.path(segment)).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => damage(format_args!("its file {} is missing", name(segment))),
            _ => error,
        })?;
        let (length, file) = (file.metadata()?.len(), BufReader::with_capacity(64 << 10, file));
        Ok(SegmentReader { id: self.id, file, length, at: Address { segment, offset: 0 }, payload: Vec::new() })
    }

    /// The end of the last whole commit, given the end of one. Whatever follows was cut short by a crash.
    pub(super) fn last_commit(&self, known: Address) -> io::Result<Address> {
        let mut end = known;
        let mut follow = || -> io::Result<()> {
            let mut reader = self.open(known.segment)?;
            reader.at.offset = reader.file.seek(SeekFrom::Start(known.offset))?;
            loop {
                match reader.next_frame()? {
                    Kind::Part => {}
                    Kind::Commit => end = reader.at,
                    Kind::Seal => reader = self.open(reader.at.segment + 1)?,
                }
            }
        };
        match follow() {
            Err(error) if !crate::files::is_damage(&error) => Err(error),
            _ => Ok(end),
        }
    }
}

fn checksum(id: u64, at: Address, word: u64, payload: &[u8]) -> u64 {
    xxh3_64_with_seed(payload, xxh3_64([id, at.segment.into(), at.offset, word].map(u64::to_le_bytes).as_flattened()))
}

pub(crate) struct SegmentReader {
    id: u64,
    file: BufReader<File>,
    length: u64,
    at: Address,
    payload: Vec<u8>,
}

impl SegmentReader {
    /// Visits the entries up to the seal, or up to `end` if that is in this segment.
    pub(crate) fn scan(
        mut self,
        end: Address,
        mut visit: impl FnMut(Address, Entry<'_>) -> io::Result<()>,
    ) -> io::Result<()> {
        while self.at < end {
            let start = self.at;
            if self.next_frame()? == Kind::Seal {
                break;
            }
            entries(start, &self.payload, &mut visit)?;
        }
        Ok(())
    }

    fn next_frame(&mut self) -> io::Result<Kind> {
        let at = self.at;
        let fault = |how: &str| damage(format_args!("its file {} {how} at byte {}", name(at.segment), at.offset));
        let room = self.length.checked_sub(at.offset + HEADER).ok_or_else(|| fault("is cut short"))?;
        let mut header = [[0; 8]; 2];
        self.file.read_exact(header.as_flattened_mut())?;
        let [word, expected] = header.map(u64::from_le_bytes);
        let kind = [Kind::Part, Kind::Commit, Kind::Seal].into_iter().find(|kind| *kind as u64 == word >> 56);
        let (kind, length) = (kind.ok_or_else(|| fault("is altered"))?, word << 8 >> 8);
        if length > room {
            return Err(fault("is cut short or altered"));
        }
        self.payload.resize(length as usize, 0);
        self.file.read_exact(&mut self.payload)?;
        if checksum(self.id, at, word, &self.payload) != expected {
            return Err(fault("fails its checksum"));
        }
        self.at.offset += HEADER + length;
        Ok(kind)
    }
}

/// Visits the entries in the payload of the frame at `frame`, each with its own address.
pub(crate) fn entries(
    frame: Address,
    payload: &[u8],
    visit: &mut impl FnMut(Address, Entry<'_>) -> io::Result<()>,
) -> io::Result<()> {
    let mut rest = payload;
    while !rest.is_empty() {
        let at = Address { offset: frame.offset + HEADER + (payload.len() - rest.len()) as u64, ..frame };
        visit(at, Entry::read(&mut rest).ok_or_else(|| damage("an entry of its log is malformed"))?)?;
    }
    Ok(())
}
