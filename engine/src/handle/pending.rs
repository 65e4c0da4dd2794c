//! A result that the writer thread has yet to give, which a thread can wait for or a task can await.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use n3flow_model::internal::*;
use parking_lot::{Condvar, Mutex};

use crate::api::{Error, ErrorKind};

pub(super) fn shut_down() -> Error {
    Error::new(ErrorKind::Unavailable, "the reasoner has been shut down")
}

/// The result of a request to a [`Handle`](crate::Handle). [Wait](Self::wait) for it, or `.await` it on any runtime.
///
/// Dropping it does not withdraw the request.
#[must_use = "the request may be refused"]
pub struct Pending<T>(Arc<Slot<T>>);

/// The other end. If it is dropped unkept, the request has not been carried out.
pub(super) struct Promise<T>(Option<Arc<Slot<T>>>);

/// The result once there is one, and the task that awaits it.
type State<T> = (Option<Result<T, Error>>, Option<Waker>);

struct Slot<T> {
    state: Mutex<State<T>>,
    filled: Condvar,
}

pub(super) fn promise<T>() -> (Promise<T>, Pending<T>) {
    let slot = Arc::new(Slot { state: Mutex::new((None, None)), filled: Condvar::new() });
    (Promise(Some(slot.clone())), Pending(slot))
}

impl<T> Promise<T> {
    pub(super) fn keep(mut self, result: Result<T, Error>) {
        if let Some(slot) = self.0.take() {
            slot.fill(result);
        }
    }
}

impl<T> Drop for Promise<T> {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(|slot| slot.fill(Err(shut_down())));
    }
}

impl<T> Slot<T> {
    fn fill(&self, result: Result<T, Error>) {
        let (_, waker) = std::mem::replace(&mut *self.state.lock(), (Some(result), None));
        self.filled.notify_all();
        waker.into_iter().for_each(Waker::wake);
    }
}

impl<T> Pending<T> {
    pub(super) fn refused(error: Error) -> Self {
        let (promise, pending) = promise();
        promise.keep(Err(error));
        pending
    }

    /// Blocks until the result is there.
    pub fn wait(self) -> Result<T, Error> {
        let mut state = self.0.state.lock();
        loop {
            match state.0.take() {
                Some(result) => return result,
                None => self.0.filled.wait(&mut state),
            }
        }
    }

    /// Blocks for at most this long, and tells whether the result is there.
    pub fn is_ready_within(&self, timeout: Duration) -> bool {
        let mut state = self.0.state.lock();
        self.0.filled.wait_while_for(&mut state, |state| state.0.is_none(), timeout);
        state.0.is_some()
    }
}

impl<T> Future for Pending<T> {
    type Output = Result<T, Error>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let mut state = self.0.state.lock();
        state.1 = state.0.is_none().then(|| context.waker().clone());
        state.0.take().map_or(Poll::Pending, Poll::Ready)
    }
}

impl<T> fmt::Debug for Pending<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pending").field("is_ready", &self.0.state.lock().0.is_some()).finish()
    }
}
