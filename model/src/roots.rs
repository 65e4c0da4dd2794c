//! The roots of a dictionary sweep: whatever holds term ids, and how it is scanned a little at a time.
//!
//! A sweep keeps the terms that were held when it began. Values that callers own, such as `Facts`, never change, so
//! each is registered as a [`Holder`] when it is made and scanned if it is still alive when its turn comes. One that is
//! made during a sweep needs no scan: its ids come from the reasoner's state, or were interned since the sweep began.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use n3flow_terms::{TermId, Terms};
use parking_lot::Mutex;

/// Marks terms, and counts the work against the budget of one step.
pub struct Marker<'a> {
    terms: &'a Terms,
    /// The work that is left for this step. Marking one id costs 1.
    pub budget: usize,
}

impl<'a> Marker<'a> {
    /// A marker for one step of a sweep.
    pub fn new(terms: &'a Terms, budget: usize) -> Self {
        Self { terms, budget }
    }

    /// The dictionary that is being swept.
    pub fn terms(&self) -> &'a Terms {
        self.terms
    }

    /// Whether the step has used up its budget.
    #[inline]
    pub fn is_spent(&self) -> bool {
        self.budget == 0
    }

    /// Counts work other than marking.
    #[inline]
    pub fn spend(&mut self, cost: usize) {
        self.budget = self.budget.saturating_sub(cost);
    }

    /// Keeps these terms through the sweep.
    #[inline]
    pub fn mark(&mut self, ids: &[TermId]) {
        ids.iter().for_each(|&id| self.terms.mark(id));
        self.spend(ids.len());
    }

    /// Lets `mark` mark the items from `position` on while the budget lasts, and tells whether it reached their end.
    pub fn mark_each<T>(&mut self, items: &[T], position: &mut usize, mark: impl Fn(&mut Self, &T)) -> bool {
        while let Some(item) = items.get(*position) {
            if self.is_spent() {
                return false;
            }
            mark(self, item);
            *position += 1;
        }
        true
    }
}

/// A scan in progress.
pub trait RootScan: Send + Sync {
    /// Marks more roots while the budget lasts, and tells whether all are marked.
    fn advance(&mut self, marker: &mut Marker) -> bool;
}

/// A value whose term ids never change.
pub trait Holder: Send + Sync {
    /// Marks ids from `position` on, which starts at 0, while the budget lasts. Tells whether all are marked.
    fn mark_from(&self, position: &mut usize, marker: &mut Marker) -> bool;
}

/// A value with so few term ids that they are marked in one go. A `Vec` of them is a [`Holder`].
pub trait Mark: Send + Sync {
    /// Marks all of its ids.
    fn mark(&self, marker: &mut Marker);
}

impl<const N: usize> Mark for [TermId; N] {
    fn mark(&self, marker: &mut Marker) {
        marker.mark(self);
    }
}

impl<T: Mark> Holder for Vec<T> {
    fn mark_from(&self, position: &mut usize, marker: &mut Marker) -> bool {
        marker.mark_each(self, position, |marker, item| item.mark(marker))
    }
}

struct HolderScan {
    holder: Arc<dyn Holder>,
    position: usize,
}

impl RootScan for HolderScan {
    fn advance(&mut self, marker: &mut Marker) -> bool {
        self.holder.mark_from(&mut self.position, marker)
    }
}

/// The scans that a sweep has yet to finish.
#[derive(Default)]
pub struct Roots(Vec<Box<dyn RootScan>>);

impl Roots {
    /// Adds a scan.
    pub fn add(&mut self, scan: impl RootScan + 'static) {
        self.0.push(Box::new(scan));
    }

    /// Scans a holder even if its owner drops it first, which matters when its ids are copied elsewhere.
    pub fn add_holder(&mut self, holder: Arc<dyn Holder>) {
        self.add(HolderScan { holder, position: 0 });
    }
}

impl RootScan for Roots {
    fn advance(&mut self, marker: &mut Marker) -> bool {
        while self.0.pop_if(|scan| scan.advance(marker)).is_some() {}
        self.0.is_empty()
    }
}

/// The holders that may be alive. Clones share one list.
#[derive(Clone, Default)]
pub struct Holders(Arc<Mutex<VecDeque<Weak<dyn Holder>>>>);

impl Holders {
    /// Keeps the terms of `value` through every sweep for as long as the result is alive.
    pub fn register<T: Holder + 'static>(&self, value: T) -> Arc<T> {
        let held = Arc::new(value);
        let mut list = self.0.lock();
        // Checking two for each that is added keeps the list in proportion to those that are alive.
        for _ in 0..2 {
            let oldest = list.pop_front().filter(|holder| holder.strong_count() > 0);
            list.extend(oldest);
        }
        list.push_back(Arc::downgrade(&held) as Weak<dyn Holder>);
        held
    }

    /// A scan of those that are registered now. It takes them out of the list, and puts back those that are alive.
    pub fn scan(&self) -> impl RootScan + use<> {
        RegisteredScan { waiting: std::mem::take(&mut self.0.lock()), current: None, holders: self.clone() }
    }
}

/// What it costs to find out whether a holder is alive.
const UPGRADE_COST: usize = 16;

struct RegisteredScan {
    waiting: VecDeque<Weak<dyn Holder>>,
    current: Option<HolderScan>,
    holders: Holders,
}

impl RootScan for RegisteredScan {
    fn advance(&mut self, marker: &mut Marker) -> bool {
        while !marker.is_spent() && self.current.as_mut().is_none_or(|scan| scan.advance(marker)) {
            let Some(next) = self.waiting.pop_front() else { return true };
            marker.spend(UPGRADE_COST);
            self.current = next.upgrade().map(|holder| HolderScan { holder, position: 0 });
            if self.current.is_some() {
                self.holders.0.lock().push_back(next);
            }
        }
        false
    }
}
