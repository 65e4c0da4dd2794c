//! Lets reads go on while a long transaction has the writer thread.
//!
//! Most reads run on the writer thread, between groups of writes. When one has waited too long, the transaction is
//! abandoned. The writer then answers the waiting reads, makes a [`Frozen`] copy for those to come, and starts the
//! transaction again. A transaction that has used a small part of its time makes way unasked, so that no late read can
//! cost it much more than that.

use std::sync::Arc;
use std::time::{Duration, Instant};

use n3flow_engine::database::Database;
use n3flow_engine::frozen::Frozen;
use parking_lot::Mutex;

/// How long a read waits before a transaction makes way for it.
const PATIENCE: Duration = Duration::from_millis(200);
/// The part of its time limit after which a transaction makes way unasked.
const UNASKED_AFTER: u32 = 12;
/// The most of its time limit that a transaction loses by making way.
const MOST_LOST: u32 = 6;
/// With a shorter time limit, reads just wait.
const SHORTEST_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(crate) struct Readers(Mutex<State>);

#[derive(Default)]
struct State {
    frozen: Option<Arc<Frozen>>,
    /// When the oldest read that is still waiting was sent.
    waiting_since: Option<Instant>,
    /// The time that the running transaction has lost by making way.
    lost: Duration,
}

impl Readers {
    /// Has the transactions of `database` make way for these readers.
    pub(crate) fn watch(self: &Arc<Self>, database: &mut Database) {
        let (readers, timeout) = (self.clone(), database.scheduler().timeout());
        if timeout >= SHORTEST_TIMEOUT {
            database.scheduler().preempt_when(move |elapsed| {
                let State { waiting_since, lost, .. } = *readers.0.lock();
                let is_awaited = waiting_since.is_some_and(|since| since.elapsed().min(elapsed) > PATIENCE);
                lost.is_zero() && elapsed > timeout / UNASKED_AFTER
                    || is_awaited && lost + elapsed < timeout / MOST_LOST
            });
        }
    }

    /// Has `send` queue a read for the writer thread.
    pub(crate) fn queue(&self, send: impl FnOnce()) {
        let mut state = self.0.lock();
        state.waiting_since.get_or_insert_with(Instant::now);
        send();
    }

    /// The same, unless there is a copy to read instead. Then `read` is handed back with it.
    pub(crate) fn queue_unless_frozen<R>(&self, read: R, send: impl FnOnce(R)) -> Option<(R, Arc<Frozen>)> {
        let mut state = self.0.lock();
        if let Some(frozen) = &state.frozen {
            return Some((read, frozen.clone()));
        }
        state.waiting_since.get_or_insert_with(Instant::now);
        send(read);
        None
    }

    pub(crate) fn frozen(&self) -> Option<Arc<Frozen>> {
        self.0.lock().frozen.clone()
    }

    /// The writer is about to take every read that has been queued.
    pub(crate) fn note_served(&self) {
        self.0.lock().waiting_since = None;
    }

    /// A transaction has made way after this long, and every earlier one is saved.
    pub(crate) fn freeze(&self, database: &mut Database, lost: Duration) {
        // The copy takes up to a third of what the state does.
        let [used, limit] = database.memory();
        let frozen = self.frozen().or_else(|| {
            (used / 3 < (limit / 4).saturating_add(limit).saturating_sub(used)).then(|| Arc::new(Frozen::of(database)))
        });
        let mut state = self.0.lock();
        (state.frozen, state.lost) = (frozen, state.lost + lost);
    }

    /// That transaction has ended. This has to come before anyone hears of it.
    pub(crate) fn thaw(&self) {
        let mut state = self.0.lock();
        let frozen = state.frozen.take();
        state.lost = Duration::ZERO;
        drop((state, frozen));
    }
}
