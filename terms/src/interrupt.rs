//! The flag that stops the work on a dictionary when it has passed a limit.
//!
//! Every stage, from the parser to the joins, has the dictionary at hand. So the flag lives there, and a stage polls it
//! for the price of one load. Whoever raises it measures the time and the memory.
//!
//! Work that removes data must be able to finish however full the memory is, or nothing could ever make room. But
//! through a negation, a removal can also set off a runaway. So such work is *excused* only while it has credit: it
//! earns credit by retracting, and spends it by deriving.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU8, AtomicUsize};

/// Retracting earns this many times what deriving costs, since a fact that changes its level does both.
const CREDIT_PER_RETRACTION: i64 = 4;

/// Why work is interrupted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Its time is up.
    Time = 1,
    /// It has passed the limit on memory.
    Memory = 2,
    /// It has to make way for other work, and will be done again.
    Preempted = 4,
}

/// Once it is raised, it stays so until it is [reset](Self::reset).
#[derive(Debug)]
#[repr(align(64))]
pub struct Interrupt {
    causes: AtomicU8,
    is_removal: AtomicBool,
    credit: AtomicI64,
    max_text_bytes: AtomicUsize,
}

impl Default for Interrupt {
    fn default() -> Self {
        Self { causes: 0.into(), is_removal: false.into(), credit: 0.into(), max_text_bytes: usize::MAX.into() }
    }
}

impl Interrupt {
    /// Asks all work to stop.
    pub fn raise(&self, cause: Cause) {
        self.causes.fetch_or(cause as u8, Relaxed);
    }

    /// Lowers the flag, and removes the excuse and the limit on text.
    pub fn reset(&self) {
        self.max_text_bytes.store(usize::MAX, Relaxed);
        self.is_removal.store(false, Relaxed);
        self.causes.store(0, Relaxed);
    }

    /// Whether work has to stop. A stage that stops early leaves its result to be discarded.
    #[inline]
    pub fn is_raised(&self) -> bool {
        self.causes.load(Relaxed) != 0 && self.cause().is_some()
    }

    /// Why work has to stop, if it does.
    #[cold]
    pub fn cause(&self) -> Option<Cause> {
        let causes = self.causes.load(Relaxed);
        let has = |cause: &Cause| causes & *cause as u8 != 0;
        match [Cause::Memory, Cause::Time].into_iter().find(has) {
            Some(limit) if !self.is_excused() => {
                // Some stage may stop now, so later credit must not let the others go on.
                self.is_removal.store(false, Relaxed);
                Some(limit)
            }
            _ => Some(Cause::Preempted).filter(has),
        }
    }

    /// Has the flag raised as soon as the dictionary's text grows beyond this size.
    pub fn limit_text(&self, bytes: usize) {
        self.max_text_bytes.store(bytes, Relaxed);
    }

    #[inline]
    pub(crate) fn check_text(&self, bytes: usize) {
        if bytes > self.max_text_bytes.load(Relaxed) {
            self.is_removal.store(false, Relaxed);
            self.raise(Cause::Memory);
        }
    }

    /// Excuses the following work from the limits, with this much credit to begin with. `None` ends the excuse.
    pub fn excuse(&self, credit: Option<i64>) {
        self.credit.store(credit.unwrap_or(0), Relaxed);
        self.is_removal.store(credit.is_some(), Relaxed);
    }

    /// Whether the limits on time and memory don't apply at present.
    #[inline]
    pub fn is_excused(&self) -> bool {
        self.is_removal.load(Relaxed) && self.credit.load(Relaxed) > 0
    }

    /// Counts this many steps of deriving, or else of retracting.
    #[inline]
    pub fn note_work(&self, steps: usize, is_deriving: bool) {
        if self.is_removal.load(Relaxed) {
            self.credit.fetch_add(steps as i64 * if is_deriving { -1 } else { CREDIT_PER_RETRACTION }, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_removal_is_excused_until_it_derives_more_than_it_retracts() {
        let interrupt = Interrupt::default();
        interrupt.excuse(Some(1));
        interrupt.raise(Cause::Time);
        interrupt.note_work(100, false);
        interrupt.note_work(100, true);
        assert!(!interrupt.is_raised());
        interrupt.note_work(1000, true);
        assert_eq!(interrupt.cause(), Some(Cause::Time));
        interrupt.note_work(10_000, false);
        assert!(interrupt.is_raised());
    }
}
