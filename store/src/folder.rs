//! The folder of a store: its format, its lock, its creation and its migration.
//!
//! The format number is in a text file of its own, so that any version can read it. Renaming that file into place is
//! the last step of a creation and of a migration, so a crash leaves either complete or not begun.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use n3flow_model::Error;
use n3flow_model::internal::*;

use crate::files::{self, damaged, failed, refuse};
use crate::{format_1, log};

/// The version of all that is stored: the folder, the log, the records, encoded graphs and packed terms.
pub(crate) const FORMAT: u32 = 2;
const MARKER: &str = "FORMAT";
/// While this exists, the files of the log are incomplete.
const NEW_MARKER: &str = "FORMAT.new";
const LOCK: &str = "lock";
const HEADING: &str = "n3flow store ";

/// A folder that this process alone may use.
pub(crate) struct Folder {
    path: PathBuf,
    /// `None` if the folder holds no store yet.
    format: Option<u32>,
    _lock: File,
}

impl Folder {
    /// Locks a store that exists.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        read_format(path)?.ok_or_else(|| refuse(path, "does not exist"))?;
        Self::lock(path)
    }

    /// Locks a store, or else a vacant folder.
    pub(crate) fn open_or_vacant(path: &Path) -> Result<Self, Error> {
        if read_format(path)?.is_some() { Self::lock(path) } else { Self::vacant(path) }
    }

    /// Locks a folder that is new or empty.
    pub(crate) fn vacant(path: &Path) -> Result<Self, Error> {
        make_folder(path).map_err(|error| failed("create", path, &error))?;
        ensure_vacant(path)?;
        let folder = Self::lock(path)?;
        ensure_vacant(path).map(|()| folder)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn format(&self) -> Option<u32> {
        self.format
    }

    /// Makes this a store of the current format, whose log `fill` writes. After an error it is what it was before.
    pub(crate) fn install(&mut self, fill: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
        let path = &self.path;
        let prepare = || {
            let mut marker = files::create(&path.join(NEW_MARKER))?;
            writeln!(marker, "{HEADING}{FORMAT}")?;
            marker.sync_all()?;
            files::sync_folder(path)?;
            self.remove_log()?;
            fill(path)?;
            files::sync_folder(path)
        };
        prepare().inspect_err(|_| _ = self.remove_log().and_then(|()| fs::remove_file(path.join(NEW_MARKER))))?;
        fs::rename(path.join(NEW_MARKER), path.join(MARKER))?;
        self.format = Some(FORMAT);
        files::sync_folder(path)
    }

    fn remove_log(&self) -> io::Result<()> {
        let ours = |entry: &fs::DirEntry| log::owns(&entry.file_name().to_string_lossy());
        fs::read_dir(&self.path)?.flatten().filter(ours).try_for_each(|entry| fs::remove_file(entry.path()))
    }

    /// Removes what a migration has left, and makes the rest private. It is for a store that has proved sound.
    pub(crate) fn tidy(&self) -> io::Result<()> {
        [format_1::DATA, format_1::NEW_DATA].iter().try_for_each(|it| files::remove_if_present(&self.path.join(it)))?;
        let ours = |name: &str| [MARKER, LOCK].contains(&name) || log::owns(name);
        let entries = fs::read_dir(&self.path)?.flatten().filter(|entry| ours(&entry.file_name().to_string_lossy()));
        // This fails for a folder that belongs to someone else, and on a file system that has no permissions.
        entries.map(|entry| entry.path()).chain([self.path.clone()]).for_each(|path| _ = files::make_private(&path));
        Ok(())
    }

    /// A number that tells this folder from a copy of it. The marker is never rewritten, so the time at which its inode
    /// last changed is that of the store's creation, or of the copy.
    pub(crate) fn identity(&self) -> io::Result<u64> {
        let metadata = fs::metadata(self.path.join(MARKER))?;
        #[cfg(unix)]
        let made = {
            use std::os::unix::fs::MetadataExt;
            format!("{}.{}", metadata.ctime(), metadata.ctime_nsec())
        };
        #[cfg(not(unix))]
        let made = format!("{:?}", metadata.created().ok());
        Ok(xxhash_rust::xxh3::xxh3_64(made.as_bytes()))
    }

    fn lock(path: &Path) -> Result<Self, Error> {
        let failure = |error| failed("lock", path, &error);
        let lock = files::writable().append(true).create(true).open(path.join(LOCK)).map_err(failure)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), format: read_format(path)?, _lock: lock }),
            Err(TryLockError::Error(error)) => Err(failure(error)),
            Err(TryLockError::WouldBlock) => Err(refuse(path, "is in use by another process")
                .help("stop that process first; a running daemon has GET /dump, POST /store and POST /purge")),
        }
    }
}

/// The format of the store at `path`, if there is one. A newer format is an error.
fn read_format(path: &Path) -> Result<Option<u32>, Error> {
    let bytes = match fs::read(path.join(MARKER)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        read => read.map_err(|error| failed("read", path, &error))?,
    };
    match String::from_utf8_lossy(&bytes).trim_end().strip_prefix(HEADING).and_then(|number| number.parse().ok()) {
        Some(known @ 1..=FORMAT) => Ok(Some(known)),
        Some(newer) if newer > FORMAT => {
            Err(refuse(path, format!("has format {newer}, which is newer than this program's format {FORMAT}"))
                .help("use the version of n3flow that wrote it, or a later one"))
        }
        _ => Err(damaged(path, format!("its file {MARKER} names no format"))),
    }
}

fn ensure_vacant(path: &Path) -> Result<(), Error> {
    let entries = fs::read_dir(path).map_err(|error| Error::io(format_args!("read {}", path.display()), &error))?;
    let names: Vec<_> = entries.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    let is_harmless = |name: &String| {
        [LOCK, NEW_MARKER, format_1::NEW_DATA, "lost+found"].contains(&name.as_str())
            || has(NEW_MARKER) && log::owns(name)
    };
    if names.iter().all(is_harmless) {
        Ok(())
    } else if !has(MARKER) && (has(format_1::DATA) || names.iter().any(|name| log::owns(name))) {
        Err(damaged(path, format!("its file {MARKER} is missing")))
    } else {
        Err(refuse(path, "cannot be made: the folder is not empty").help("name a new or empty folder"))
    }
}

/// Makes a folder that only its owner can read, unless it exists.
fn make_folder(path: &Path) -> io::Result<()> {
    if path.is_dir() {
        return Ok(());
    }
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)?;
    files::sync_folder(&path.join(".."))
}
