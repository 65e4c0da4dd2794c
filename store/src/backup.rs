//! Dumps a store as one stream of bytes, in a format that depends on no database, and restores one from that.
//!
//! A dump starts with a line that names the format. Then comes each record's key and value, each preceded by its length
//! in 8 bytes. [`END`] in place of a length ends the records, and is followed by their XXH3 hash.

use std::io::{self, BufRead, Read, Write};
use std::path::Path;

use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind};
use redb::{Database, ReadOnlyTable, ReadableDatabase};
use xxhash_rust::xxh3::Xxh3Default;

use crate::database::{FORMAT, RECORDS, Table, failed, scan};
use crate::folder::Folder;
use crate::read_only;
use crate::records::Position;

const HEADING: &str = "n3flow dump ";
const END: u64 = u64::MAX;

/// The records of a store at one transaction.
pub struct Backup(ReadOnlyTable<&'static [u8], &'static [u8]>);

impl Backup {
    pub(crate) fn of(database: &Database) -> Result<Self, redb::Error> {
        Ok(Self(database.begin_read()?.open_table(RECORDS)?))
    }

    /// Writes what [`restore`] reads.
    pub fn write(self, out: &mut dyn Write) -> Result<(), Error> {
        let mut hash = Xxh3Default::new();
        let mut write = || -> Result<(), redb::Error> {
            writeln!(out, "{HEADING}{FORMAT}")?;
            scan(&self.0, |key, value| {
                let [key_length, value_length] = [key, value].map(|bytes| (bytes.len() as u64).to_le_bytes());
                for piece in [&key_length, key, &value_length, value] {
                    hash.update(piece);
                    out.write_all(piece)?;
                }
                Ok(())
            })?;
            out.write_all([END.to_le_bytes(), hash.digest().to_le_bytes()].as_flattened())?;
            Ok(out.flush()?)
        };
        write().map_err(|error| failed("write the dump", error))
    }
}

/// Writes a backup of the store in `folder`, which nothing else may have open. The store is not changed.
pub fn dump(folder: &Path, out: &mut dyn Write) -> Result<(), Error> {
    let folder = Folder::open(folder)?;
    let database = read_only::open(&folder.data()).map_err(|error| folder.unreadable(error))?;
    Backup::of(&database).map_err(|error| folder.unreadable(error))?.write(out)
}

/// Makes a store from a backup, in a folder that is new or empty. A faulty backup makes none.
pub fn restore(folder: &Path, input: &mut dyn BufRead) -> Result<(), Error> {
    let mut line = Vec::new();
    input.take(64).read_until(b'\n', &mut line).map_err(|error| Error::io("read the dump", &error))?;
    let fault = match String::from_utf8_lossy(&line).trim_end().strip_prefix(HEADING).and_then(|it| it.parse().ok()) {
        Some(FORMAT) => return Folder::create(folder, |table| fill(table, input)).map(drop),
        Some(newer @ FORMAT..) => format!("the dump has format {newer}, which is newer than this program's {FORMAT}"),
        _ => "the input is not the output of `n3flow dump`".to_owned(),
    };
    Err(Error::new(ErrorKind::Io, fault))
}

fn fill(table: &mut Table, input: &mut dyn BufRead) -> Result<(), redb::Error> {
    let mut hash = Xxh3Default::new();
    while let Some(key) = piece(input, &mut hash)? {
        let value = piece(input, &mut hash)?.ok_or_else(faulty)?;
        table.insert(&key[..], &value[..])?;
    }
    if word(input)? != hash.digest() || !input.fill_buf()?.is_empty() {
        return Err(faulty().into());
    }
    Position::load(table).map(drop)
}

fn faulty() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "the dump is damaged or cut short")
}

fn word(input: &mut dyn BufRead) -> io::Result<u64> {
    Ok(u64::from_le_bytes(bytes(input, 8)?.try_into().map_err(|_| faulty())?))
}

/// A damaged length must not be trusted with an allocation, so this grows with what is really there.
fn bytes(input: &mut dyn BufRead, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if input.take(length).read_to_end(&mut bytes)? as u64 == length { Ok(bytes) } else { Err(faulty()) }
}

fn piece(input: &mut dyn BufRead, hash: &mut Xxh3Default) -> io::Result<Option<Vec<u8>>> {
    let length = word(input)?;
    if length == END {
        return Ok(None);
    }
    let bytes = bytes(input, length)?;
    hash.update(&length.to_le_bytes());
    hash.update(&bytes);
    Ok(Some(bytes))
}
