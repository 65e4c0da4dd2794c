//! Reads documents from the file system, and keeps a mapped IRI from escaping its folder.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use n3flow_model::{Message, Setting, syntax_of};
use oxiri::Iri;
use percent_encoding::percent_decode_str;

use super::Fetched;
use super::text::decode;

/// The largest file that is read as a document.
const MAX_BYTES: u64 = 1 << 30;

/// The file that a `file:` IRI names.
pub(super) fn path_of(iri: &Iri<String>) -> Result<PathBuf, Message> {
    if let Some(host) = iri.authority().filter(|host| !host.is_empty() && !host.eq_ignore_ascii_case("localhost")) {
        let reason = format!("files on another host ({host}) can be read only through a ");
        return Err(Message::from(reason).then(Setting::Map));
    }
    // A drive letter follows the slash that starts the path of an IRI.
    Ok(decode_path(if cfg!(windows) { iri.path().trim_start_matches('/') } else { iri.path() })?)
}

/// The file that `rest`, the end of an IRI, names under `root`.
pub(super) fn under(root: &Path, rest: &str) -> Result<PathBuf, String> {
    let outside = || format!("it lies outside the mapped path {}", root.display());
    let relative = decode_path(rest.trim_start_matches('/'))?;
    // This is refused before any file is looked at, so that the error doesn't reveal which files exist outside.
    if !relative.components().all(|component| matches!(component, Component::Normal(_) | Component::CurDir)) {
        return Err(outside());
    }
    let real_root = root.canonicalize().map_err(|error| unreadable(root, &error))?;
    if relative.as_os_str().is_empty() {
        return Ok(real_root);
    }
    let path = root.join(relative);
    let real = path.canonicalize().map_err(|error| unreadable(&path, &error))?;
    if real.starts_with(real_root) { Ok(real) } else { Err(outside()) }
}

pub(super) fn read(path: &Path, iri: &str) -> Result<Fetched, String> {
    // Checked before opening, which would block on a pipe.
    let metadata = fs::metadata(path).map_err(|error| unreadable(path, &error))?;
    if !metadata.is_file() {
        return Err(format!("{} is not a regular file", path.display()));
    }
    let mut bytes = Vec::new();
    if metadata.len() <= MAX_BYTES {
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| unreadable(path, &error))?;
    }
    if metadata.len().max(bytes.len() as u64) > MAX_BYTES {
        return Err(format!("{} is larger than the limit of {} MiB", path.display(), MAX_BYTES >> 20));
    }
    let (text, syntax) = decode(bytes, MAX_BYTES, syntax_of(path).or_else(|| syntax_of(Path::new(iri))), None)?;
    Ok(Fetched { text, syntax, base: iri.to_owned(), validators: None })
}

fn decode_path(encoded: &str) -> Result<PathBuf, String> {
    let decoded = percent_decode_str(encoded).decode_utf8().map_err(|_| "its path is not UTF-8".to_owned())?;
    Ok(PathBuf::from(decoded.as_ref()))
}

fn unreadable(path: &Path, error: &io::Error) -> String {
    format!("cannot read {}: {error}", path.display())
}
