//! Delivers the changes of each committed transaction to those who follow them.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use n3flow_model::internal::*;
use parking_lot::Mutex;

use super::pending::shut_down;
use crate::api::{Changes, Error, ErrorKind};

/// The changes of every transaction, in order, each once it is committed and on disk. Iterating blocks for the next.
///
/// The reasoner never waits for a receiver, and never skips a transaction. A receiver that has as many unread as its
/// capacity is ended instead: after those it gives one error of the kind [`Limit`](ErrorKind::Limit). A new one then
/// starts from the conclusions of that time. After a shutdown it gives what is unread, and ends without an error.
pub struct ChangeReceiver {
    messages: Receiver<Result<Changes, Error>>,
    unread: Arc<AtomicUsize>,
}

impl ChangeReceiver {
    /// Blocks for at most this long, and gives `None` if no changes have come. Once the receiver has ended, this gives
    /// an error of the kind [`Unavailable`](ErrorKind::Unavailable).
    pub fn next_within(&mut self, timeout: Duration) -> Result<Option<Changes>, Error> {
        match self.messages.recv_timeout(timeout) {
            Ok(message) => self.count_as_read(message).map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(shut_down()),
        }
    }

    fn count_as_read(&self, message: Result<Changes, Error>) -> Result<Changes, Error> {
        message.inspect(|_| _ = self.unread.fetch_sub(1, SeqCst))
    }
}

impl Iterator for ChangeReceiver {
    type Item = Result<Changes, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.messages.recv().ok().map(|message| self.count_as_read(message))
    }
}

impl fmt::Debug for ChangeReceiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ChangeReceiver").field("unread", &self.unread).finish_non_exhaustive()
    }
}

/// The sending ends of all the receivers.
#[derive(Default)]
pub(super) struct Receivers(Mutex<Vec<Outbox>>);

struct Outbox {
    messages: Sender<Result<Changes, Error>>,
    unread: Arc<AtomicUsize>,
    capacity: usize,
}

impl Receivers {
    pub(super) fn add(&self, capacity: usize) -> ChangeReceiver {
        let ((sender, messages), unread) = (channel(), Arc::<AtomicUsize>::default());
        self.0.lock().push(Outbox { messages: sender, unread: unread.clone(), capacity });
        ChangeReceiver { messages, unread }
    }

    pub(super) fn publish<'a>(&self, committed: impl Iterator<Item = &'a Changes> + Clone) {
        self.0.lock().retain(|outbox| committed.clone().all(|changes| outbox.send(changes)));
    }

    pub(super) fn close(&self) {
        self.0.lock().clear();
    }
}

impl Outbox {
    /// Tells whether the receiver goes on.
    fn send(&self, changes: &Changes) -> bool {
        if self.unread.load(SeqCst) < self.capacity {
            self.unread.fetch_add(1, SeqCst);
            return self.messages.send(Ok(changes.clone())).is_ok();
        }
        let message = format!("the receiver was {} transactions behind, and is ended", self.capacity);
        _ = self.messages.send(Err(Error::new(ErrorKind::Limit, message).help("start a new one")));
        false
    }
}
