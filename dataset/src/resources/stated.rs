//! What the start-up files say of each resource, and which of them has the last word.

use foldhash::HashMap;
use n3flow_fhir::{Action, Entry};
use n3flow_terms::TermId;

/// An entry of a start-up file, without its triples.
#[derive(Clone, Copy)]
pub(crate) struct StatedResource {
    pub(crate) name: TermId,
    pub(crate) version: Option<i64>,
    /// `false` for a deletion.
    pub(crate) exists: bool,
}

impl StatedResource {
    pub(crate) fn of(name: TermId, entry: &Entry) -> Self {
        Self { name, version: entry.version(), exists: matches!(entry.action, Action::Put(_)) }
    }
}

/// The entry that decides what a resource is.
#[derive(Clone, Copy)]
pub(crate) struct Latest {
    /// The number of its file, and its position there.
    pub(crate) place: (usize, usize),
    pub(crate) exists: bool,
    /// The highest version of any entry.
    pub(crate) version: Option<i64>,
}

/// For each name that is `wanted`, the last entry of these files that is not stale.
pub(crate) fn latest_of<'a>(
    files: impl Iterator<Item = &'a [StatedResource]>,
    wanted: impl Fn(TermId) -> bool,
) -> HashMap<TermId, Latest> {
    let mut latest = HashMap::<TermId, Latest>::default();
    for (file, entries) in files.enumerate() {
        for (position, entry) in entries.iter().enumerate().filter(|(_, entry)| wanted(entry.name)) {
            let known = latest.get(&entry.name).and_then(|known| known.version);
            if entry.version.is_none() || entry.version > known {
                let version = entry.version.or(known);
                latest.insert(entry.name, Latest { place: (file, position), exists: entry.exists, version });
            }
        }
    }
    latest
}
