//! What all the files of a store have in common: only their owner may read them, and their faults are worded alike.

use std::fmt::Display;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind};

/// Opens a file for writing. One that is created is private.
pub(crate) fn writable() -> OpenOptions {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true);
    options
}

pub(crate) fn create(path: &Path) -> io::Result<File> {
    writable().create(true).truncate(true).open(path)
}

pub(crate) fn write_at(mut file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)
}

/// Really writes them, since a file that is only made longer takes no room on the disk.
pub(crate) fn write_zeros(mut file: &File, offset: u64, count: u64) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    let mut out = io::BufWriter::with_capacity(128 << 10, file);
    io::copy(&mut io::repeat(0).take(count), &mut out)?;
    out.flush()
}

pub(crate) fn remove_if_present(path: &Path) -> io::Result<()> {
    fs::remove_file(path).or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// Makes the names in a folder durable. Other systems can't open a folder as a file.
pub(crate) fn sync_folder(path: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
}

/// Takes away the permissions of all but the owner.
#[cfg(unix)]
pub(crate) fn make_private(path: &Path) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let mode = fs::metadata(path)?.permissions().mode();
    if mode & 0o077 == 0 { Ok(()) } else { fs::set_permissions(path, fs::Permissions::from_mode(mode & !0o077)) }
}

#[cfg(not(unix))]
pub(crate) fn make_private(_: &Path) -> io::Result<()> {
    Ok(())
}

/// The error for bytes that are not what was written.
pub(crate) fn damage(how: impl Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, how.to_string())
}

pub(crate) fn is_damage(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof)
}

pub(crate) fn refuse(store: &Path, what: impl Display) -> Error {
    Error::new(ErrorKind::Io, format!("the store {} {what}", store.display()))
}

pub(crate) fn damaged(store: &Path, how: impl Display) -> Error {
    refuse(store, format_args!("is damaged: {how}"))
        .help("it has been left as it was; `n3flow restore` makes a new store from a backup")
}

/// The error "cannot `verb` the store", unless the cause is damage.
pub(crate) fn failed(verb: &str, store: &Path, error: &io::Error) -> Error {
    if is_damage(error) {
        damaged(store, error)
    } else {
        Error::io(format_args!("{verb} the store {}", store.display()), error)
    }
}
