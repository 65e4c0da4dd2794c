//! Gives space back, one segment at a time.
//!
//! The oldest segment that has records is read, and its live records are appended to the log again. Then the segment is
//! rewritten with only its answers, or deleted if those have expired. Because segments are taken oldest first, the entry
//! that deletes a record never goes before the entry that set it. A crash in between leaves a record twice, which is
//! harmless.

use std::io;

use crate::log::{Batch, Operation};
use crate::table::Table;

/// How much garbage is tolerated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pace {
    /// Writers are waiting.
    Busy,
    Idle,
}

/// Deletes expired answers, and compacts one segment if that is due. Tells whether it has.
pub(crate) fn step(table: &mut Table, pace: Pace) -> io::Result<bool> {
    let catalog = table.shared.catalog.lock();
    let (expired, live) = (catalog.expired(), table.index.live_bytes());
    let garbage = (catalog.bytes - catalog.answer_bytes_from(expired)).saturating_sub(live);
    drop(catalog);
    let tolerated = match pace {
        _ if table.is_failing() => live / 16 + (4 << 10),
        Pace::Busy => live + (4 << 20),
        Pace::Idle => live / 2 + (4 << 10),
    };
    let has_removed = remove_answers(table, expired)?;
    if has_removed || garbage <= tolerated {
        return Ok(has_removed);
    }
    let catalog = table.shared.catalog.lock();
    let oldest = catalog.summaries.iter().enumerate().find(|(_, summary)| summary.record_bytes > 0);
    let Some((place, segment)) = oldest.map(|(place, summary)| (place, summary.number)) else { return Ok(false) };
    drop(catalog);
    compact(table, segment, place >= expired).map(|()| true)
}

/// Deletes those of the `count` oldest segments that hold only answers. Tells whether there were any.
pub(crate) fn remove_answers(table: &mut Table, count: usize) -> io::Result<bool> {
    let (catalog, head) = (table.shared.catalog.lock(), table.log.head());
    let bare = catalog.summaries.iter().take(count).take_while(|summary| summary.record_bytes == 0).count();
    drop(catalog);
    let first = head.end.segment.min(head.first + bare as u32);
    if first > head.first {
        remove_before(table, first)?;
    }
    Ok(first > head.first)
}

/// Compacts the oldest segment that has records. Unless it `keeps_answers`, all the answers up to its own are deleted.
pub(crate) fn compact(table: &mut Table, segment: u32, keeps_answers: bool) -> io::Result<()> {
    let (mut records, mut answers) = (Batch::default(), Batch::default());
    table.shared.segments.open(segment)?.scan(table.log.head().end, |at, entry| {
        if table.index.is_live(at, entry) {
            records.set(entry.key, entry.value);
        } else if keeps_answers && entry.operation == Operation::Answer {
            answers.push(entry.operation, entry.key, entry.value);
        }
        Ok(())
    })?;
    table.append_after(segment, &records)?;
    if !keeps_answers {
        return remove_before(table, segment + 1);
    }
    table.log.rewrite(segment, &answers).or_else(|_| {
        table.reserve.release(answers.bytes())?;
        table.log.rewrite(segment, &answers)
    })?;
    table.shared.catalog.lock().remove_records(segment);
    Ok(())
}

fn remove_before(table: &mut Table, first: u32) -> io::Result<()> {
    // Readers of the feed must not look for a file that is gone.
    table.shared.catalog.lock().remove_before(first);
    table.log.remove_before(first)
}
