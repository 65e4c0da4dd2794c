//! The change feed: a bounded backlog of recent answers, as JSON text.
//!
//! All subscribers share the backlog, and each keeps only its position in it. A slow subscriber therefore uses no extra
//! memory. It is disconnected if its position drops out of the backlog.

use std::collections::VecDeque;

use axum::body::Bytes;
use tokio::sync::watch;

const MAX_ANSWERS: usize = 10_000;
const MAX_BYTES: usize = 32 << 20;
/// The approximate number of bytes that a subscriber reads at a time.
const CHUNK_BYTES: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct Backlog {
    /// The answers of consecutive transactions, ending with `tx`.
    answers: VecDeque<Bytes>,
    bytes: usize,
    pub(crate) tx: u64,
}

impl Backlog {
    /// The next chunk of answers after transaction `tx`. `None` if `tx` is too old for the backlog, or in the future.
    pub(crate) fn after(&self, tx: u64) -> Option<Vec<Bytes>> {
        let start = self.answers.len().checked_sub(self.tx.checked_sub(tx)?.try_into().ok()?)?;
        let mut bytes = 0;
        let fits = |answer: &&Bytes| {
            bytes += answer.len();
            bytes - answer.len() < CHUNK_BYTES
        };
        Some(self.answers.range(start..).take_while(fits).cloned().collect())
    }
}

#[derive(Default)]
pub(crate) struct Feed(watch::Sender<Backlog>);

impl Feed {
    /// Appends answers, the last of which belongs to `tx`. The backlog is trimmed first, so that new answers stay until
    /// the next call however large they are.
    pub(crate) fn publish(&self, tx: u64, answers: Vec<Bytes>) {
        self.0.send_modify(|backlog| {
            while backlog.answers.len() > MAX_ANSWERS || backlog.bytes > MAX_BYTES {
                backlog.bytes -= backlog.answers.pop_front().map_or(0, |oldest| oldest.len());
            }
            backlog.bytes += answers.iter().map(Bytes::len).sum::<usize>();
            backlog.answers.extend(answers);
            backlog.tx = tx;
        });
    }

    pub(crate) fn subscribe(&self) -> watch::Receiver<Backlog> {
        self.0.subscribe()
    }

    pub(crate) fn subscribers(&self) -> usize {
        self.0.receiver_count()
    }

    pub(crate) fn tx(&self) -> u64 {
        self.0.borrow().tx
    }
}
