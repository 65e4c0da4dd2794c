//! Chooses how many transactions a window takes. No answer depends on this, only speed.
//!
//! A larger window shares the cost of a pass among more transactions. But its first answer comes later, it takes more
//! memory, and more work is lost when it ends early. So windows aim at a fixed amount of work, and where they keep
//! ending early, transactions run alone for a while.

use std::time::Duration;

use n3flow_runtime::WorkCounts;

const MOST_TRANSACTIONS: usize = 1024;
/// The lookups and derivations that a window aims at.
const TARGET_WORK: u64 = 1 << 18;
/// The most transactions that run alone before a window is tried again.
const LONGEST_BACKOFF: usize = 64;
/// The least and the most time that a window gets. One that takes longer may hold a rule that runs away.
const PATIENCE: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(8)];

pub(in crate::session) struct WindowSizing {
    capacity: usize,
    /// How many transactions are yet to run alone, and how many will after the next window that achieves nothing.
    alone: usize,
    backoff: usize,
    patience: Duration,
}

impl Default for WindowSizing {
    fn default() -> Self {
        Self { capacity: 64, alone: 0, backoff: 0, patience: PATIENCE[0] }
    }
}

impl WindowSizing {
    /// Whether a window with this many transactions may take another.
    pub(super) fn has_room(&mut self, staged: usize) -> bool {
        if staged == 0 && self.alone > 0 {
            self.alone -= 1;
            return false;
        }
        staged < self.capacity
    }

    pub(super) fn patience(&self) -> Duration {
        self.patience
    }

    /// A window of this many transactions has been derived.
    pub(super) fn note_work(&mut self, count: usize, work: &WorkCounts, elapsed: Duration) {
        let work: u64 = work.clauses.values().map(|clause| clause.lookups + clause.derivations).sum();
        let fitting = (TARGET_WORK * count as u64 / work.max(1)) as usize;
        self.capacity = fitting.min(self.capacity.max(2 * count)).clamp(2, MOST_TRANSACTIONS);
        self.patience = (4 * elapsed).clamp(PATIENCE[0], PATIENCE[1]);
        if count > 2 {
            self.backoff = 0;
        }
    }

    /// A window has ended early, after this many transactions.
    pub(super) fn note_end(&mut self, count: usize) {
        self.capacity = self.capacity.min((2 * count).max(self.capacity / 4).max(4));
        if count == 0 {
            self.alone = self.backoff / 4;
            self.backoff = (2 * self.backoff + 1).min(4 * LONGEST_BACKOFF);
        }
    }

    pub(super) fn note_timeout(&mut self) {
        self.patience = (2 * self.patience).min(PATIENCE[1]);
    }
}
