//! An append-only log of checksummed commits, in numbered files that are called segments.

mod entry;
mod head;
mod reserve;
mod segments;
mod writer;

pub(crate) use entry::{Batch, Entry, Operation};
pub(crate) use head::Head;
pub(crate) use reserve::Reserve;
pub(crate) use segments::{Address, Segments, entries};
pub(crate) use writer::{LogWriter, create, locate};

/// Whether a file of this name belongs to a log.
pub(crate) fn owns(name: &str) -> bool {
    [head::NAME, reserve::NAME, writer::REWRITTEN].contains(&name) || segments::number_of(name).is_some()
}
