//! The mark bits of one sweep, which any thread may set.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// One bit for each slot that existed when the sweep began. Every later slot counts as marked.
pub(super) struct Marks {
    words: Box<[AtomicU64]>,
    /// Slots that are marked, but whose parts may not be: the grey set of tri-colour marking.
    untraced: Mutex<Vec<u32>>,
}

impl Marks {
    pub(super) fn new(slots: usize) -> Self {
        Self { words: (0..slots.div_ceil(64)).map(|_| AtomicU64::new(0)).collect(), untraced: Mutex::default() }
    }

    #[inline]
    pub(super) fn contains(&self, slot: u32) -> bool {
        self.words.get(slot as usize / 64).is_none_or(|word| word.load(Relaxed) >> (slot % 64) & 1 == 1)
    }

    /// Sets the bit of a slot, and tells whether it was clear.
    #[inline]
    pub(super) fn insert(&self, slot: u32) -> bool {
        let bit = 1 << (slot % 64);
        !self.contains(slot) && self.words[slot as usize / 64].fetch_or(bit, Relaxed) & bit == 0
    }

    pub(super) fn untraced(&self) -> MutexGuard<'_, Vec<u32>> {
        self.untraced.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
