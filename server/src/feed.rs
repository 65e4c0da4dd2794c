//! The change feed: a bounded backlog of recent answers in memory, in front of the longer one that a store keeps.
//!
//! All subscribers share both, and each keeps only its position. A slow subscriber therefore uses no extra memory. It is
//! disconnected if its next answer is kept in neither.

use std::collections::VecDeque;
use std::hash::{BuildHasher, RandomState};
use std::sync::OnceLock;

use axum::body::Bytes;
use foldhash::HashMap;
use n3flow_engine::database::{Answer, Database, FeedReader, Retention};
use parking_lot::Mutex;
use tokio::sync::watch;

use crate::blocking::blocking;
use crate::refusal::Refusal;

const MAX_ANSWERS: usize = 10_000;
const MAX_BYTES: usize = 32 << 20;
/// The approximate number of bytes that a subscriber reads at a time.
const CHUNK_BYTES: usize = 64 << 10;

fn size(answer: &Answer) -> usize {
    answer.text.as_ref().map_or(0, Bytes::len) + answer.receipt.as_ref().map_or(0, |receipt| receipt.reply.len())
}

#[derive(Default)]
pub(crate) struct Backlog {
    /// The transaction before the first answer.
    start: u64,
    /// The answers of all later transactions. Their numbers ascend, but may leap.
    answers: VecDeque<Answer>,
    bytes: usize,
}

impl Backlog {
    fn tx(&self) -> u64 {
        self.answers.back().map_or(self.start, |answer| answer.tx)
    }

    fn place(&self, tx: u64) -> Option<usize> {
        self.answers.binary_search_by_key(&tx, |answer| answer.tx).ok()
    }

    /// The next chunk of answers after transaction `tx`. `None` if the backlog doesn't know `tx`.
    fn after(&self, tx: u64) -> Option<Vec<Answer>> {
        let start = if tx == self.start { 0 } else { self.place(tx)? + 1 };
        let mut bytes = 0;
        let fits = |answer: &&Answer| {
            bytes += size(answer);
            bytes - size(answer) < CHUNK_BYTES
        };
        Some(self.answers.range(start..).take_while(fits).cloned().collect())
    }
}

#[derive(Default)]
pub(crate) struct Feed {
    backlog: watch::Sender<Backlog>,
    stored: OnceLock<FeedReader>,
    /// The transaction of each receipt, by its key. Those that have expired are removed whenever the map is full.
    receipts: Mutex<HashMap<u64, u64>>,
    /// Its keys are random.
    run: RandomState,
}

impl Feed {
    /// Starts the feed where the database is.
    pub(crate) fn open(&self, database: &mut Database, retention: Retention) {
        self.clear(database.tx());
        if let Some(stored) = database.stored_feed(retention) {
            self.stored.get_or_init(|| stored.reader);
            self.receipts.lock().extend(stored.receipts);
        }
    }

    /// Forgets all the answers in memory. `tx` is the latest transaction.
    pub(crate) fn clear(&self, tx: u64) {
        self.backlog.send_replace(Backlog { start: tx, ..Backlog::default() });
        *self.receipts.lock() = HashMap::default();
    }

    /// Appends answers. The backlog is trimmed first, so that they stay until the next call however large they are.
    pub(crate) fn publish(&self, answers: Vec<Answer>) {
        answers.iter().filter_map(|it| Some((it.receipt.as_ref()?.key, it.tx))).for_each(|it| self.remember(it));
        self.backlog.send_modify(|backlog| {
            while (backlog.answers.len() > MAX_ANSWERS || backlog.bytes > MAX_BYTES)
                && let Some(oldest) = backlog.answers.pop_front()
            {
                (backlog.start, backlog.bytes) = (oldest.tx, backlog.bytes - size(&oldest));
            }
            backlog.bytes += answers.iter().map(size).sum::<usize>();
            backlog.answers.extend(answers);
        });
    }

    fn remember(&self, (key, tx): (u64, u64)) {
        let mut receipts = self.receipts.lock();
        if receipts.len() == receipts.capacity() {
            let horizon = self.stored.get().map_or_else(|| self.backlog.borrow().start, FeedReader::horizon);
            receipts.retain(|_, tx| *tx > horizon);
            let kept = receipts.len();
            receipts.reserve(kept / 2);
        }
        receipts.insert(key, tx);
    }

    /// The next answers after transaction `tx`, for a subscriber that has reached it. `None` if they are not kept.
    pub(crate) async fn after(&self, tx: u64) -> Option<Vec<Answer>> {
        let recent = self.backlog.borrow().after(tx);
        if recent.is_some() { recent } else { self.stored_after(tx).await }
    }

    /// As [`after`](Self::after), for a new subscriber. It gets only what the store keeps, so that a restart makes no
    /// difference to who can resume.
    pub(crate) async fn resume(&self, tx: u64) -> Option<Vec<Answer>> {
        if self.stored.get().is_none() || tx == self.tx() { self.after(tx).await } else { self.stored_after(tx).await }
    }

    async fn stored_after(&self, tx: u64) -> Option<Vec<Answer>> {
        let stored = self.stored.get()?.clone();
        // The store remembers damage, and the writer thread reports it.
        let mut answers = blocking(move || Ok(stored.after(tx)?)).await.ok()??;
        // The store is ahead until a commit is published.
        let published = self.tx();
        answers.retain(|answer| answer.tx <= published);
        Some(answers)
    }

    /// The answer whose receipt has this key, if it is kept.
    pub(crate) async fn with_receipt(&self, key: u64) -> Result<Option<Answer>, Refusal> {
        let Some(tx) = self.receipts.lock().get(&key).copied() else { return Ok(None) };
        let recent = || {
            let backlog = self.backlog.borrow();
            backlog.place(tx).map(|place| backlog.answers[place].clone())
        };
        let Some(stored) = self.stored.get().cloned() else { return Ok(recent()) };
        // On a full disk the store may have had room only for a gap.
        let answer = blocking(move || Ok(stored.get(tx)?)).await?;
        Ok(answer.and_then(|answer| if answer.receipt.is_some() { Some(answer) } else { recent() }))
    }

    /// The part of the feed that a store keeps.
    pub(crate) fn stored(&self) -> Option<FeedReader> {
        self.stored.get().cloned()
    }

    /// Tells of every change to the feed.
    pub(crate) fn subscribe(&self) -> watch::Receiver<Backlog> {
        self.backlog.subscribe()
    }

    /// Without a store, numbers begin again at each start. Then this differs between starts, so subscribers can tell.
    pub(crate) fn run(&self) -> Option<u64> {
        self.stored.get().is_none().then(|| self.run.hash_one(()))
    }

    pub(crate) fn subscribers(&self) -> usize {
        self.backlog.receiver_count()
    }

    pub(crate) fn tx(&self) -> u64 {
        self.backlog.borrow().tx()
    }
}
