//! The folder of a store: its format, its lock, and its creation, which a crash leaves either complete or not begun.
//!
//! The format number is in a text file of its own, so that it can be read whatever database a later version uses.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind};
use redb::Database;

use crate::database::{CACHE_BYTES, FORMAT, RECORDS, Table, failed};
use crate::records::Position;

const MARKER: &str = "FORMAT";
const DATA: &str = "graphs.redb";
const LOCK: &str = "lock";
const NEW_MARKER: &str = "FORMAT.new";
const NEW_DATA: &str = "graphs.new";
const HEADING: &str = "n3flow store ";

/// A folder that this process alone may use.
pub(crate) struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        if !is_store(path)? {
            return Err(refuse(path, "does not exist"));
        }
        let folder = Self::lock(path)?;
        folder.finish_creation()?;
        Ok(folder)
    }

    pub(crate) fn open_or_create(path: &Path) -> Result<Self, Error> {
        if is_store(path)? { Self::open(path) } else { Self::create(path, |table| Position::default().save(table)) }
    }

    /// Makes a store whose records are those that `fill` writes.
    pub(crate) fn create(path: &Path, fill: impl FnOnce(&mut Table) -> Result<(), redb::Error>) -> Result<Self, Error> {
        let failure = |error: redb::Error| failed(format_args!("create the store {}", path.display()), error);
        make_private(path).map_err(|error| failure(error.into()))?;
        ensure_vacant(path)?;
        let folder = Self::lock(path)?;
        ensure_vacant(path)?;
        let make = || -> Result<(), redb::Error> {
            File::create(path.join(NEW_DATA))?;
            let database = Database::builder().set_cache_size(CACHE_BYTES).create(path.join(NEW_DATA))?;
            let transaction = database.begin_write()?;
            fill(&mut transaction.open_table(RECORDS)?)?;
            transaction.commit()?;
            database.close()?;
            let mut marker = File::create(path.join(NEW_MARKER))?;
            writeln!(marker, "{HEADING}{FORMAT}")?;
            marker.sync_all()?;
            Ok(folder.rename(NEW_MARKER, MARKER)?)
        };
        make().map_err(failure).inspect_err(|_| _ = fs::remove_file(path.join(NEW_DATA)))?;
        folder.finish_creation()?;
        Ok(folder)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn data(&self) -> PathBuf {
        self.path.join(DATA)
    }

    pub(crate) fn unreadable(&self, error: redb::Error) -> Error {
        use io::ErrorKind::{InvalidData, NotFound, UnexpectedEof};
        match &error {
            redb::Error::Io(cause) if !matches!(cause.kind(), InvalidData | NotFound | UnexpectedEof) => {
                Error::io(format_args!("read the store {}", self.path.display()), cause)
            }
            _ => damaged(&self.path, &error.to_string()),
        }
    }

    fn lock(path: &Path) -> Result<Self, Error> {
        let failure = |error| Error::io(format_args!("lock the store {}", path.display()), &error);
        let lock = File::options().append(true).create(true).open(path.join(LOCK)).map_err(failure)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), _lock: lock }),
            Err(TryLockError::Error(error)) => Err(failure(error)),
            Err(TryLockError::WouldBlock) => Err(refuse(path, "is in use by another process")
                .help("stop that process first; a running daemon gives a backup at GET /dump")),
        }
    }

    /// Renames the data file, as the last step of creation. So a marker with no data under either name means damage.
    fn finish_creation(&self) -> Result<(), Error> {
        if self.data().exists() || !self.path.join(NEW_DATA).exists() {
            return Ok(());
        }
        self.rename(NEW_DATA, DATA).map_err(|error| self.unreadable(error.into()))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.path.join(from), self.path.join(to))?;
        sync_folder(&self.path)
    }
}

fn refuse(path: &Path, what: &str) -> Error {
    Error::new(ErrorKind::Io, format!("the store {} {what}", path.display()))
}

fn damaged(path: &Path, how: &str) -> Error {
    refuse(path, &format!("is damaged: {how}"))
        .help("it has been left as it was; `n3flow restore` makes a new store from a backup")
}

/// Whether there is a store at `path`. One of another format is an error.
fn is_store(path: &Path) -> Result<bool, Error> {
    let bytes = match fs::read(path.join(MARKER)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
        read => read.map_err(|error| Error::io(format_args!("read the store {}", path.display()), &error))?,
    };
    match String::from_utf8_lossy(&bytes).trim_end().strip_prefix(HEADING).and_then(|number| number.parse().ok()) {
        Some(FORMAT) => Ok(true),
        Some(newer @ FORMAT..) => {
            Err(refuse(path, &format!("has format {newer}, which is newer than this program's format {FORMAT}"))
                .help("use the version of n3flow that wrote it, or a later one"))
        }
        _ => Err(damaged(path, &format!("its file {MARKER} names no format"))),
    }
}

fn ensure_vacant(path: &Path) -> Result<(), Error> {
    let entries = fs::read_dir(path).map_err(|error| Error::io(format_args!("read {}", path.display()), &error))?;
    let is_harmless = |name| [LOCK, NEW_MARKER, NEW_DATA, "lost+found"].iter().any(|harmless| name == **harmless);
    if entries.flatten().all(|entry| is_harmless(entry.file_name())) {
        Ok(())
    } else if path.join(DATA).exists() && !path.join(MARKER).exists() {
        Err(damaged(path, &format!("its file {MARKER} is missing")))
    } else {
        Err(refuse(path, "cannot be made: the folder is not empty").help("name a new or empty folder"))
    }
}

/// Makes a folder that only its owner can read, unless it exists.
fn make_private(path: &Path) -> io::Result<()> {
    if path.is_dir() {
        return Ok(());
    }
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)?;
    sync_folder(&path.join(".."))
}

/// Makes the names in a folder durable. Other systems can't open a folder as a file.
fn sync_folder(path: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
}
