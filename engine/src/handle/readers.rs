//! Lets reads go on while a long transaction has the writer thread.
//!
//! Most reads run on the writer thread, between groups of writes. When one has waited too long, the transaction is
//! abandoned. The writer then answers the waiting reads, makes a [`Frozen`] copy for those to come, and starts the
//! transaction again. A transaction that has used a small part of its time makes way unasked, so that no late read can
//! cost it much more than that.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::publication::Publication;
use crate::database::Database;
use crate::frozen::Frozen;

/// How long a read waits before a transaction makes way for it.
const PATIENCE: Duration = Duration::from_millis(200);
/// The part of its time limit after which a transaction makes way unasked.
const UNASKED_AFTER: u32 = 12;
/// The most of its time limit that a transaction loses by making way.
const MOST_LOST: u32 = 6;
/// With a shorter time limit, reads just wait.
const SHORTEST_TIMEOUT: Duration = Duration::from_secs(2);

/// What is known of the reads that wait, and what they can read meanwhile.
#[derive(Default)]
pub struct Readers {
    state: Mutex<State>,
    pub(super) publication: Arc<Publication>,
}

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
    pub(super) fn watch(self: &Arc<Self>, database: &mut Database) {
        let (readers, timeout) = (self.clone(), database.scheduler().timeout());
        if timeout >= SHORTEST_TIMEOUT {
            database.scheduler().preempt_when(move |elapsed| {
                let State { waiting_since, lost, .. } = *readers.state.lock();
                let is_awaited = waiting_since.is_some_and(|since| since.elapsed().min(elapsed) > PATIENCE);
                lost.is_zero() && elapsed > timeout / UNASKED_AFTER
                    || is_awaited && lost + elapsed < timeout / MOST_LOST
            });
        }
    }

    /// Has `send` queue a read for the writer thread.
    pub(super) fn queue(&self, send: impl FnOnce()) {
        let mut state = self.state.lock();
        state.waiting_since.get_or_insert_with(Instant::now);
        send();
    }

    /// The same, unless there is a copy to read instead. Then `read` is handed back with it.
    pub(super) fn queue_unless_frozen<R>(&self, read: R, send: impl FnOnce(R)) -> Option<(R, Arc<Frozen>)> {
        let mut state = self.state.lock();
        if let Some(frozen) = &state.frozen {
            return Some((read, frozen.clone()));
        }
        state.waiting_since.get_or_insert_with(Instant::now);
        send(read);
        None
    }

    /// The copy, while a transaction that has made way is running again.
    pub fn frozen(&self) -> Option<Arc<Frozen>> {
        self.state.lock().frozen.clone()
    }

    /// The writer is about to take every read that has been queued.
    pub(super) fn note_served(&self) {
        self.state.lock().waiting_since = None;
    }

    /// A transaction has made way after this long, and every earlier one is saved.
    pub fn freeze(&self, database: &mut Database, lost: Duration) {
        // The copy takes up to a third of what the state does.
        let [used, limit] = database.memory();
        let frozen = self.frozen().or_else(|| {
            (used / 3 < (limit / 4).saturating_add(limit).saturating_sub(used)).then(|| Arc::new(Frozen::of(database)))
        });
        let mut state = self.state.lock();
        (state.frozen, state.lost) = (frozen.clone(), state.lost + lost);
        drop(state);
        frozen.into_iter().for_each(|frozen| self.publication.serve_from_copy(frozen));
    }

    /// That transaction has ended. This has to come before anyone hears of it.
    pub fn thaw(&self) {
        let mut state = self.state.lock();
        let frozen = state.frozen.take();
        state.lost = Duration::ZERO;
        drop((state, frozen));
    }
}
