//! Dumps the records of a store as one stream of bytes, and restores a store from that.
//!
//! A dump starts with a line that names the format. Then comes each record's key and value, each preceded by its length
//! in 8 bytes. [`END`] in place of a length ends the records, and is followed by their XXH3 hash. Format 2 has the same
//! layout as format 1, and more sorts of record. The feed is not part of a dump.

use std::io::{self, BufRead, Read, Write};
use std::path::Path;
use std::sync::Arc;

use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind};
use xxhash_rust::xxh3::Xxh3Default;

use crate::catalog::Shared;
use crate::contents::Contents;
use crate::files::{damage, failed, is_damage};
use crate::folder::{FORMAT, Folder};
use crate::log::Head;
use crate::records::Visit;
use crate::table::Table;
use crate::{format_1, history};

const HEADING: &str = "n3flow dump ";
const END: u64 = u64::MAX;

/// The records of a store at one transaction.
pub struct Backup {
    shared: Arc<Shared>,
    head: Head,
    _pin: Arc<()>,
}

impl Backup {
    pub(crate) fn new(shared: Arc<Shared>, head: Head, pin: Arc<()>) -> Self {
        Self { shared, head, _pin: pin }
    }

    /// Writes what [`restore`] reads. The whole store is checked first, so damage is found before any output.
    pub fn write(self, out: &mut dyn Write) -> Result<(), Error> {
        let scan = |visit: Visit| scan_log(&Contents::read(self.shared.segments.clone(), self.head)?, visit);
        write(out, scan, |error| self.shared.failed("read", error))
    }
}

/// Writes a backup of the store in `folder`, which nothing else may have open. The store is not changed.
pub fn dump(folder: &Path, out: &mut dyn Write) -> Result<(), Error> {
    let locked = Folder::open(folder)?;
    let scan = |visit: Visit| match locked.format() {
        Some(FORMAT) => scan_log(&Contents::of_folder(folder)?, visit),
        _ => format_1::scan(folder, visit),
    };
    write(out, scan, |error| failed("read", folder, error))
}

fn scan_log(contents: &Contents, visit: Visit) -> io::Result<()> {
    contents.for_each_record(|_, entry| visit(entry.key, entry.value))
}

fn write(
    out: &mut dyn Write,
    scan: impl FnOnce(Visit) -> io::Result<()>,
    unreadable: impl FnOnce(&io::Error) -> Error,
) -> Result<(), Error> {
    let (mut hash, mut heading, mut has_output_failed) = (Xxh3Default::new(), format!("{HEADING}{FORMAT}\n"), false);
    let unwritable = |error: &io::Error| Error::io("write the dump", error);
    let scanned = scan(&mut |key, value| {
        let [key_length, value_length] = [key, value].map(|bytes| (bytes.len() as u64).to_le_bytes());
        let (heading, pieces) = (std::mem::take(&mut heading), [&key_length, key, &value_length, value]);
        pieces.iter().for_each(|piece| hash.update(piece));
        let written = [heading.as_bytes()].iter().chain(&pieces).try_for_each(|piece| out.write_all(piece));
        written.inspect_err(|_| has_output_failed = true)
    });
    scanned.map_err(|error| if has_output_failed { unwritable(&error) } else { unreadable(&error) })?;
    let end = [END.to_le_bytes(), hash.digest().to_le_bytes()];
    out.write_all(end.as_flattened()).and_then(|()| out.flush()).map_err(|error| unwritable(&error))
}

/// Makes a store from a backup, in a folder that is new or empty. A faulty backup makes none.
pub fn restore(path: &Path, input: &mut dyn BufRead) -> Result<(), Error> {
    let mut line = Vec::new();
    input.take(64).read_until(b'\n', &mut line).map_err(|error| Error::io("read the dump", &error))?;
    let fault = match String::from_utf8_lossy(&line).trim_end().strip_prefix(HEADING).and_then(|it| it.parse().ok()) {
        Some(1..=FORMAT) => {
            let mut folder = Folder::vacant(path)?;
            let made = folder.install(|path| Table::fill(path, history::RESTORED, |set| read(input, set)));
            match made.and_then(|()| folder.tidy()) {
                Err(error) if is_damage(&error) => faulty().to_string(),
                made => return made.map_err(|error| failed("create", path, &error)),
            }
        }
        Some(newer) if newer > FORMAT => {
            format!("the dump has format {newer}, which is newer than this program's {FORMAT}")
        }
        _ => "the input is not the output of `n3flow dump`".to_owned(),
    };
    Err(Error::new(ErrorKind::Io, fault))
}

fn read(input: &mut dyn BufRead, visit: Visit) -> io::Result<()> {
    let mut hash = Xxh3Default::new();
    while let Some(key) = piece(input, &mut hash)? {
        visit(&key, &piece(input, &mut hash)?.ok_or_else(faulty)?)?;
    }
    if word(input)? == hash.digest() && input.fill_buf()?.is_empty() { Ok(()) } else { Err(faulty()) }
}

fn faulty() -> io::Error {
    damage("the dump is damaged or cut short")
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
