//! Keeps the snapshot of the latest durable transaction, and those who wait for the first.

use std::sync::Arc;
use std::thread;

use parking_lot::Mutex;

use super::pending::shut_down;
use crate::api::Error;
use crate::database::{Database, Snapshot};
use crate::frozen::Frozen;

/// A snapshot, with the copy that has to be held for as long as it is read, if it is of one.
pub type HeldSnapshot = (Arc<Snapshot>, Option<Arc<Frozen>>);

pub(super) struct Waiter {
    /// Whether a snapshot of a [`Frozen`] copy will do.
    pub(super) takes_copy: bool,
    pub(super) give: Box<dyn FnOnce(Result<HeldSnapshot, Error>) + Send>,
}

#[derive(Default)]
pub(super) struct Publication(Mutex<State>);

#[derive(Default)]
struct State {
    /// `None` until the indexes are built.
    latest: Option<Result<Arc<Snapshot>, Error>>,
    is_indexing: bool,
    waiting: Vec<Waiter>,
}

impl Publication {
    pub(super) fn is_ready(&self) -> bool {
        self.0.lock().latest.is_some()
    }

    /// Serves the waiter now or later. Tells whether the caller has to have the indexes built.
    pub(super) fn request(&self, waiter: Waiter) -> bool {
        let mut state = self.0.lock();
        let Some(latest) = state.latest.clone() else {
            state.waiting.push(waiter);
            return !std::mem::replace(&mut state.is_indexing, true);
        };
        drop(state);
        (waiter.give)(latest.map(|snapshot| (snapshot, None)));
        false
    }

    /// Publishes the state of a database whose writes are all saved, if it has indexes.
    pub(super) fn publish(&self, database: &mut Database) {
        database.snapshot().into_iter().for_each(|snapshot| self.set(Ok(snapshot)));
    }

    pub(super) fn close(&self) {
        self.set(Err(shut_down()));
    }

    fn set(&self, latest: Result<Arc<Snapshot>, Error>) {
        let mut state = self.0.lock();
        let (outdated, waiting) = (state.latest.replace(latest.clone()), std::mem::take(&mut state.waiting));
        drop((state, outdated));
        waiting.into_iter().for_each(|waiter| (waiter.give)(latest.clone().map(|snapshot| (snapshot, None))));
    }

    /// The indexes could not be built. The next request tries again.
    pub(super) fn fail(&self, error: &Error) {
        let mut state = self.0.lock();
        let waiting = std::mem::take(&mut state.waiting);
        state.is_indexing = false;
        drop(state);
        waiting.into_iter().for_each(|waiter| (waiter.give)(Err(error.clone())));
    }

    /// Spares those who can use a copy the wait for a long transaction.
    pub(super) fn serve_from_copy(self: &Arc<Self>, frozen: Arc<Frozen>) {
        let mut state = self.0.lock();
        let waiting: Vec<_> = state.waiting.extract_if(.., |waiter| waiter.takes_copy).collect();
        drop(state);
        if waiting.is_empty() {
            return;
        }
        let publication = self.clone();
        let serve = move || {
            for waiter in waiting {
                match frozen.snapshot() {
                    Some(snapshot) => (waiter.give)(Ok((snapshot, Some(frozen.clone())))),
                    // The database had indexes when it was copied, so it has published a snapshot.
                    None => _ = publication.request(waiter),
                }
            }
        };
        if let Err(error) = thread::Builder::new().name("indexer".into()).spawn(serve) {
            tracing::warn!(%error, "cannot start a thread");
        }
    }
}
