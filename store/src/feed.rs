//! Reads the answers that a store keeps, on any thread and while the store is being written.

use std::sync::Arc;

use n3flow_model::Error;

use crate::answer::{Answer, StoredAnswer};
use crate::catalog::Shared;

/// About how many bytes of answers one call returns.
const CHUNK_BYTES: u64 = 512 << 10;

/// The lasting feed of a store.
#[derive(Clone)]
pub struct FeedReader(pub(crate) Arc<Shared>);

impl FeedReader {
    /// The next answers after transaction `tx`. `None` unless `tx` is of this history and the very next answer is kept.
    pub fn after(&self, tx: u64) -> Result<Option<Vec<Answer>>, Error> {
        let (previous, answers) = self.read(tx.saturating_add(1), CHUNK_BYTES)?;
        Ok((previous == Some(tx)).then_some(answers))
    }

    /// The answer of a transaction, if it is kept.
    pub fn get(&self, tx: u64) -> Result<Option<Answer>, Error> {
        Ok(self.read(tx, 0)?.1.pop().filter(|answer| answer.tx == tx))
    }

    /// The number and the time, in microseconds since 1970, of the latest answer up to `tx` that holds this text.
    ///
    /// `None` if there is none in about the last `limit` bytes of the log, or if a gap comes after it.
    pub fn last_mention(&self, text: &str, tx: u64, limit: u64) -> Result<Option<(u64, u64)>, Error> {
        let catalog = self.0.catalog.lock();
        let (mut bytes, end, oldest) = (0, catalog.end, catalog.retention.oldest());
        let kept = catalog.summaries.range(catalog.expired()..).rev().filter(|summary| summary.answer_bytes > 0);
        let recent = kept.take_while(|summary| {
            let size = summary.answer_bytes + summary.record_bytes;
            bytes += size;
            bytes - size < limit
        });
        let readers: Vec<_> = recent.map(|summary| self.0.segments.open(summary.number)).collect();
        drop(catalog);

        for reader in readers {
            // The outer option is filled by a mention or a gap, and the inner one only by a mention.
            let mut found = None;
            let scanned = reader.and_then(|reader| {
                reader.scan(end, |_, entry| {
                    let Some(answer) = StoredAnswer::of(entry)?.filter(|answer| answer.tx <= tx) else { return Ok(()) };
                    if entry.value.is_empty() {
                        found = Some(None);
                    } else if str::from_utf8(entry.value).is_ok_and(|answer| answer.contains(text)) {
                        found = Some((answer.time >= oldest).then_some((answer.tx, answer.time)));
                    }
                    Ok(())
                })
            });
            scanned.map_err(|error| self.0.failed("read", &error))?;
            if let Some(found) = found {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// A transaction such that no earlier one has its answer kept.
    pub fn horizon(&self) -> u64 {
        let catalog = self.0.catalog.lock();
        let expired = catalog.summaries.range(..catalog.expired()).map(|summary| summary.last_tx);
        expired.max().unwrap_or_default().max(catalog.removed_tx)
    }

    /// The first answer from `tx` on, more from its segment up to `limit` bytes, and the transaction before them.
    fn read(&self, tx: u64, limit: u64) -> Result<(Option<u64>, Vec<Answer>), Error> {
        let catalog = self.0.catalog.lock();
        let place = catalog.summaries.partition_point(|summary| summary.last_tx < tx);
        let Some(summary) = catalog.summaries.get(place) else { return Ok(Default::default()) };
        // An open file stays as the catalog describes it, even if compaction then replaces or deletes it.
        let (reader, end, retention) = (self.0.segments.open(summary.number), catalog.end, catalog.retention);
        let mut remaining = catalog.answer_bytes_from(place);
        drop(catalog);

        let (oldest, mut previous, mut answers, mut bytes) = (retention.oldest(), None, Vec::new(), 0);
        let scanned = reader.and_then(|reader| {
            reader.scan(end, |_, entry| {
                let Some(answer) = StoredAnswer::of(entry)? else { return Ok(()) };
                let is_kept = answer.time >= oldest && remaining <= retention.bytes;
                if answer.tx >= tx && bytes <= limit && (is_kept || previous.is_some()) {
                    previous.get_or_insert(answer.previous);
                    answers.push(answer.to_answer());
                    bytes += entry.size();
                }
                remaining = remaining.saturating_sub(entry.size());
                Ok(())
            })
        });
        scanned.map(|()| (previous, answers)).map_err(|error| self.0.failed("read", &error))
    }
}
