//! The answers of the feed, their entries in the log, and how long they are kept.
//!
//! The key of an entry has three numbers: the previous transaction, its own, and the time. A receipt may follow, as its
//! key and its reply. The value is the text, and is empty for a gap.

use std::io;
use std::time::{Duration, SystemTime};

use bytes::Bytes;

use crate::log::{Batch, Entry, Operation};
use crate::records::malformed;

/// What the feed holds for one transaction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    /// The number of the transaction.
    pub tx: u64,
    /// A line of the stream protocol. `None` marks a gap: the conclusions have changed in a way that is not recorded.
    pub text: Option<Bytes>,
    /// Present if the request may be repeated.
    pub receipt: Option<Receipt>,
}

impl Answer {
    /// The entry for a transaction whose changes are not known.
    pub fn gap(tx: u64) -> Self {
        Self { tx, text: None, receipt: None }
    }
}

/// What is needed to recognise a repeated request, and to reply to it as before.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Receipt {
    /// A hash of the client's key.
    pub key: u64,
    /// The store doesn't interpret this.
    pub reply: Bytes,
}

/// An answer is kept while it is within both limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Retention {
    /// How old it may be.
    pub age: Duration,
    /// How many bytes it and the later answers may take.
    pub bytes: u64,
}

impl Default for Retention {
    fn default() -> Self {
        Self { age: Duration::from_secs(24 * 60 * 60), bytes: 1 << 30 }
    }
}

impl Retention {
    /// The time of the oldest answer that may be kept now.
    pub(crate) fn oldest(self) -> u64 {
        now().saturating_sub(self.age.as_micros().try_into().unwrap_or(u64::MAX))
    }
}

/// Microseconds since 1970.
pub(crate) fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_micros() as u64)
}

/// Adds the entries for answers that follow transaction `previous`.
pub(crate) fn push_all(batch: &mut Batch, mut previous: u64, answers: &[Answer]) {
    let time = now();
    for answer in answers {
        let mut key = [previous, answer.tx, time].map(u64::to_le_bytes).concat();
        if let Some(receipt) = &answer.receipt {
            key.extend(receipt.key.to_le_bytes());
            key.extend_from_slice(&receipt.reply);
        }
        batch.push(Operation::Answer, &key, answer.text.as_deref().unwrap_or_default());
        previous = answer.tx;
    }
}

/// An answer as the log has it.
pub(crate) struct StoredAnswer<'a> {
    /// Numbers are not always consecutive, so each answer names the one before it.
    pub(crate) previous: u64,
    pub(crate) tx: u64,
    pub(crate) time: u64,
    pub(crate) receipt: Option<(u64, &'a [u8])>,
    text: &'a [u8],
}

impl<'a> StoredAnswer<'a> {
    /// `None` for an entry that is no answer.
    pub(crate) fn of(entry: Entry<'a>) -> io::Result<Option<Self>> {
        if entry.operation != Operation::Answer {
            return Ok(None);
        }
        let &[previous, tx, time] = entry.key.as_chunks().0.first_chunk().ok_or_else(malformed)?;
        let [previous, tx, time] = [previous, tx, time].map(u64::from_le_bytes);
        let receipt = entry.key[24..].split_first_chunk().map(|(key, reply)| (u64::from_le_bytes(*key), reply));
        Ok(Some(Self { previous, tx, time, receipt, text: entry.value }))
    }

    pub(crate) fn to_answer(&self) -> Answer {
        let receipt = self.receipt.map(|(key, reply)| Receipt { key, reply: Bytes::copy_from_slice(reply) });
        Answer { tx: self.tx, text: (!self.text.is_empty()).then(|| Bytes::copy_from_slice(self.text)), receipt }
    }
}
