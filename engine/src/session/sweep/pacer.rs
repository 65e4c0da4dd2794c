//! When a sweep begins, and how much work each step does.
//!
//! Work is paid for by allocation, as in a garbage collector: each byte that the dictionary grows by earns a fixed
//! budget. So a step costs in proportion to the transactions before it, and the garbage that builds up during a sweep
//! is in proportion to the state that the sweep has to scan. Budgets are in the dictionary's unit, one for each id.

use n3flow_terms::Terms;

/// A sweep is due when the dictionary has grown by a sixth and by this much, which keeps the cost per term constant.
const SLACK: Size = Size { terms: 1 << 14, bytes: 1 << 20 };
/// Enough for a sweep of typical data to end before the dictionary has grown by an eighth.
const BUDGET_PER_BYTE: usize = 6;
/// Lets a sweep end although the dictionary has stopped growing.
const BUDGET_PER_CALL: usize = 256;
/// Smaller budgets are saved up, so that few transactions pay for taking locks.
const LEAST_BUDGET: usize = 1 << 16;
/// About a millisecond of work.
pub(super) const SLICE: usize = 1 << 18;
/// The share of a long backlog that one step takes on.
const BACKLOG_STEPS: usize = 16;
/// What a call earns under `Builder::sweep_from`, beside one for each byte.
const FORCED_BUDGET: usize = 128;

/// How much a dictionary holds.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub(super) terms: usize,
    pub(super) bytes: usize,
}

impl Size {
    pub(super) fn of(terms: &Terms) -> Self {
        Self { terms: terms.len(), bytes: terms.bytes() }
    }

    pub(super) fn minus(self, other: Self) -> Self {
        Self { terms: self.terms.saturating_sub(other.terms), bytes: self.bytes.saturating_sub(other.bytes) }
    }
}

#[derive(Default)]
pub(super) struct Pacer {
    /// The setting of `Builder::sweep_from`.
    forced_slack: Option<usize>,
    /// The size when the latest sweep began, less what it has freed.
    survivors: Size,
    /// The bytes whose budget has been earned.
    paid_bytes: usize,
    /// Budget that has been earned and not yet granted.
    saved: usize,
    /// Budget that was granted while readers kept the sweep from using it.
    backlog: usize,
}

impl Pacer {
    pub(super) fn new(size: Size, forced_slack: Option<usize>) -> Self {
        Self { forced_slack, survivors: size, paid_bytes: size.bytes, saved: 0, backlog: 0 }
    }

    /// The budget of a step, now that the dictionary has this size. It is 0 if there is nothing to do yet.
    pub(super) fn grant(&mut self, size: Size, is_sweeping: bool) -> usize {
        let growth = size.bytes.saturating_sub(std::mem::replace(&mut self.paid_bytes, size.bytes));
        if !is_sweeping && !self.is_due(size) {
            (self.saved, self.backlog) = (0, 0);
            return 0;
        }
        if self.forced_slack.is_some() {
            return FORCED_BUDGET + growth;
        }
        self.saved += BUDGET_PER_CALL + growth.saturating_mul(BUDGET_PER_BYTE);
        if self.saved < LEAST_BUDGET {
            return 0;
        }
        let catch_up = self.backlog.min(SLICE.max(self.backlog / BACKLOG_STEPS));
        self.backlog -= catch_up;
        std::mem::take(&mut self.saved) + catch_up
    }

    fn is_due(&self, size: Size) -> bool {
        let (growth, Size { terms, bytes }) = (size.minus(self.survivors), self.survivors);
        match self.forced_slack {
            Some(slack) => growth.bytes >= slack,
            None => growth.terms > terms / 6 + SLACK.terms || growth.bytes > bytes / 6 + SLACK.bytes,
        }
    }

    /// Takes back a budget that could not be used, for later steps to share.
    pub(super) fn defer(&mut self, budget: usize) {
        self.backlog = self.backlog.saturating_add(budget);
    }

    pub(super) fn note_beginning(&mut self, size: Size) {
        self.survivors = size;
    }

    pub(super) fn note_freed(&mut self, freed: Size) {
        self.survivors = self.survivors.minus(freed);
        self.paid_bytes = self.paid_bytes.saturating_sub(freed.bytes);
    }
}
