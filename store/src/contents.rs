//! Reads a log in full, without changing it: first to check it and find the live records, and then to visit those.

use std::io;
use std::path::Path;

use crate::answer::StoredAnswer;
use crate::catalog::Catalog;
use crate::files::{damage, is_damage};
use crate::index::Index;
use crate::log::{self, Address, Entry, Head, Segments};

/// A log that has been checked from end to end.
pub(crate) struct Contents {
    pub(crate) segments: Segments,
    pub(crate) head: Head,
    pub(crate) index: Index,
    pub(crate) catalog: Catalog,
    /// The key of each receipt in the feed, with its transaction.
    pub(crate) receipts: Vec<(u64, u64)>,
}

impl Contents {
    pub(crate) fn of_folder(folder: &Path) -> io::Result<Self> {
        let (segments, head) = log::locate(folder)?;
        Self::read(segments, head)
    }

    pub(crate) fn read(segments: Segments, head: Head) -> io::Result<Self> {
        let (mut index, mut catalog, mut receipts) = (Index::new(), Catalog::new(head), Vec::new());
        for segment in head.first..=head.end.segment {
            let visit = |at, entry: Entry<'_>| {
                receipts.extend(StoredAnswer::of(entry)?.and_then(|answer| Some((answer.receipt?.0, answer.tx))));
                index.apply(at, entry).and_then(|()| catalog.apply(at, entry))
            };
            segments.open(segment).and_then(|reader| reader.scan(head.end, visit)).map_err(|error| {
                let told = || damage(format_args!("{error}, and it has acknowledged transaction {}", head.tx));
                if is_damage(&error) { told() } else { error }
            })?;
        }
        catalog.extend_to(head.end.segment);
        Ok(Self { segments, head, index, catalog, receipts })
    }

    pub(crate) fn for_each_record(&self, visit: impl FnMut(Address, Entry<'_>) -> io::Result<()>) -> io::Result<()> {
        for_each_record(&self.segments, &self.catalog, &self.index, visit)
    }
}

/// Visits the live entries of records, in the order of the log.
pub(crate) fn for_each_record(
    segments: &Segments,
    catalog: &Catalog,
    index: &Index,
    mut visit: impl FnMut(Address, Entry<'_>) -> io::Result<()>,
) -> io::Result<()> {
    for summary in catalog.summaries.iter().filter(|summary| summary.record_bytes > 0) {
        let reader = segments.open(summary.number)?;
        reader.scan(catalog.end, |at, entry| if index.is_live(at, entry) { visit(at, entry) } else { Ok(()) })?;
    }
    Ok(())
}
