//! Bounds the bytes that wait between two threads.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// A semaphore that counts bytes.
pub(super) struct Budget {
    limit: usize,
    used: Mutex<usize>,
    released: Condvar,
}

/// Bytes of a budget, which go back to it when this is dropped.
pub(super) struct Permit {
    budget: Arc<Budget>,
    bytes: usize,
}

impl Budget {
    pub(super) fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self { limit, used: Mutex::new(0), released: Condvar::new() })
    }

    /// Waits until less than the limit is in use. So a request of any size is granted in the end.
    pub(super) fn reserve(self: &Arc<Self>, bytes: usize) -> Permit {
        *self.wait_until_below(self.limit) += bytes;
        Permit { budget: Arc::clone(self), bytes }
    }

    pub(super) fn is_unused(&self) -> bool {
        *self.lock() == 0
    }

    pub(super) fn wait_until_unused(&self) {
        drop(self.wait_until_below(1));
    }

    fn wait_until_below(&self, bytes: usize) -> MutexGuard<'_, usize> {
        self.released.wait_while(self.lock(), |used| *used >= bytes).unwrap_or_else(PoisonError::into_inner)
    }

    fn lock(&self) -> MutexGuard<'_, usize> {
        self.used.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        *self.budget.lock() -= self.bytes;
        self.budget.released.notify_one();
    }
}
