//! The values of a pattern's variables and locals, with a trail so that backtracking can undo them.

use smallvec::SmallVec;

use crate::{Term, TermId, Terms};

/// The bindings that one match adds, as pairs of a slot and its value.
pub(super) type Substitution = SmallVec<[(u32, TermId); 2]>;

#[derive(Default)]
pub(super) struct Bindings {
    values: Vec<Option<TermId>>,
    trail: SmallVec<[u32; 8]>,
}

impl Bindings {
    pub(super) fn new(values: Vec<Option<TermId>>) -> Self {
        Self { values, trail: SmallVec::new() }
    }

    pub(super) fn into_initial(mut self) -> Vec<Option<TermId>> {
        self.undo(0);
        self.values
    }

    pub(super) fn values(&self) -> &[Option<TermId>] {
        &self.values
    }

    pub(super) fn get(&self, slot: u32) -> Option<TermId> {
        self.values.get(slot as usize).copied().flatten()
    }

    /// Fills an empty slot, and tells whether the slot now holds `value`.
    pub(super) fn bind(&mut self, slot: u32, value: TermId) -> bool {
        if let Some(held) = self.get(slot) {
            return held == value;
        }
        if self.values.len() <= slot as usize {
            self.values.resize(slot as usize + 1, None);
        }
        self.values[slot as usize] = Some(value);
        self.trail.push(slot);
        true
    }

    pub(super) fn apply(&mut self, substitution: &Substitution) {
        for &(slot, value) in substitution {
            self.bind(slot, value);
        }
    }

    /// The number of slots filled so far.
    pub(super) fn mark(&self) -> usize {
        self.trail.len()
    }

    /// What was filled after the mark, sorted by slot.
    pub(super) fn since(&self, mark: usize) -> Substitution {
        let mut substitution: Substitution =
            self.trail[mark..].iter().filter_map(|&slot| Some((slot, self.get(slot)?))).collect();
        substitution.sort_unstable();
        substitution
    }

    pub(super) fn undo(&mut self, mark: usize) {
        for slot in self.trail.drain(mark..) {
            self.values[slot as usize] = None;
        }
    }
}

/// How much of a formula a pattern has to match.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    /// Every triple of the formula must be matched. Several triples of the pattern may match the same one.
    Whole,
    /// Any subset of the formula will do, and the search stops at the first solution.
    Within,
}

/// The values of the pattern's locals.
pub(super) struct Locals {
    pub(super) fit: Fit,
    pub(super) formula: TermId,
    pub(super) values: Bindings,
    /// For each local of the formula, the local of the pattern that is bound to it. This keeps a whole match one to
    /// one.
    pub(super) taken: Bindings,
}

impl Locals {
    pub(super) fn bind(&mut self, terms: &Terms, number: u32, term: TermId) -> bool {
        let is_allowed = self.fit == Fit::Within
            || matches!(terms.made_from(term).as_deref(), Some(&[formula, local]) if formula == self.formula
                && matches!(terms.get(local), Term::Local(theirs) if self.taken.bind(theirs, terms.local(number))));
        is_allowed && self.values.bind(number, term)
    }
}
