//! Incremental mark and sweep, so that a long-lived dictionary doesn't only grow.
//!
//! Marking is *snapshot at the beginning*: a sweep keeps what was reachable when it began, and all that is interned or
//! found while it runs. The dictionary stays in use between the steps:
//!
//! 1. [`Terms::begin_sweep`].
//! 2. [`Terms::mark`] for every id that was held then, and [`Terms::trace`] for their parts. A holder that gives up an
//!    id before it has been scanned must mark it (a *deletion barrier*), since the id may have been copied elsewhere.
//! 3. [`Terms::finish_marking`]. From here on lookups pass over unmarked entries, so none comes back to life with some
//!    of its parts freed.
//! 4. [`Terms::free_unmarked`], until it is done.
//!
//! A *budget* limits the work of a step. Its unit is the cost of marking one id, a few nanoseconds.

use super::marks::Marks;
use super::{Entry, Key, LongLists, Terms, runs};
use crate::{TermId, vocab};

/// What it costs to visit an entry, which is seldom in the cache.
const TRACE_COST: usize = 8;
/// What it costs to take an entry out of the index and free its text.
const FREE_COST: usize = 40;
/// The slots below this hold the vocabulary, which is never freed.
const FIRST_FREEABLE: u32 = vocab::FALSE.bits() + 1;

#[derive(Default)]
pub(super) enum Phase {
    #[default]
    Idle,
    /// The slots from `extent` on are newer than the sweep.
    Marking { marks: Marks, extent: u32 },
    /// The slots below `remaining` have yet to be looked at. Going downwards makes the lowest ids the first to be reused.
    Freeing { marks: Marks, remaining: u32 },
}

impl Phase {
    /// Keeps a slot that has just been filled. Its parts need no tracing, because the caller holds them.
    #[inline]
    pub(super) fn keep_new(&self, slot: u32) {
        if let Self::Marking { marks, .. } | Self::Freeing { marks, .. } = self {
            marks.insert(slot);
        }
    }
}

impl Terms {
    /// Frees every term that neither the [`vocab`] nor the ids that `roots` reports reach, and says how many.
    ///
    /// This is a whole sweep in one call. Later terms reuse the freed ids, so any id that is kept must be reported or
    /// be part of a term that is.
    pub fn sweep(&mut self, roots: impl FnOnce(&mut dyn FnMut(TermId))) -> usize {
        let before = self.len();
        self.begin_sweep();
        roots(&mut |root| self.mark(root));
        self.finish_marking();
        self.free_unmarked(&mut { usize::MAX });
        before - self.len()
    }

    /// The number of sweeps that have begun. An id that is interned or found stays valid while this stays the same.
    pub fn sweep_epoch(&self) -> u64 {
        self.sweep_epoch
    }

    /// Begins a sweep that proceeds in steps. Every id that is held now, and used later, must be [marked](Self::mark)
    /// before [`finish_marking`](Self::finish_marking).
    pub fn begin_sweep(&mut self) {
        if matches!(self.phase, Phase::Freeing { .. }) {
            self.free_unmarked(&mut { usize::MAX });
        }
        let extent = self.slots.extent();
        let marks = Marks::new(extent);
        (0..FIRST_FREEABLE).for_each(|slot| _ = marks.insert(slot));
        self.phase = Phase::Marking { marks, extent: extent as u32 };
        self.sweep_epoch += 1;
    }

    /// Whether a sweep is marking, so that whoever gives up an id has to [`mark`](Self::mark) it.
    #[inline]
    pub fn is_marking(&self) -> bool {
        matches!(self.phase, Phase::Marking { .. })
    }

    /// Keeps a term and its parts through the sweep that is marking, if one is. Bits that name no entry are ignored.
    #[inline]
    pub fn mark(&self, id: TermId) {
        if let Phase::Marking { marks, .. } = &self.phase {
            runs::slots_of(self, id).filter(|&slot| marks.insert(slot)).for_each(|slot| marks.untraced().push(slot));
        }
    }

    /// Marks the parts of marked terms until `budget` is spent, and tells whether none is left to mark.
    pub fn trace(&self, budget: &mut usize) -> bool {
        let Phase::Marking { marks, .. } = &self.phase else { return true };
        // Other threads go on marking meanwhile, so the list is not kept locked.
        let mut untraced = std::mem::take(&mut *marks.untraced());
        while *budget > 0
            && let Some(slot) = untraced.pop()
        {
            let mut cost = TRACE_COST;
            if let Some(entry) = self.slots.get(slot) {
                visit_parts(entry, |parts| {
                    cost += parts.len();
                    let slots = parts.iter().flat_map(|&part| runs::slots_of(self, part));
                    untraced.extend(slots.filter(|&slot| marks.insert(slot)));
                });
            }
            *budget = budget.saturating_sub(cost);
        }
        let mut shared = marks.untraced();
        untraced.append(&mut shared);
        *shared = untraced;
        shared.is_empty()
    }

    /// Traces what is left to trace, and condemns every term that is still unmarked.
    pub fn finish_marking(&mut self) {
        self.trace(&mut { usize::MAX });
        self.long_lists = LongLists::default();
        self.phase = match std::mem::take(&mut self.phase) {
            Phase::Marking { marks, extent } => Phase::Freeing { marks, remaining: extent },
            other => other,
        };
    }

    /// Whether the sweep that has finished marking frees this id.
    #[inline]
    pub fn is_condemned(&self, id: TermId) -> bool {
        matches!(&self.phase, Phase::Freeing { marks, .. } if runs::slots_of(self, id).any(|slot| !marks.contains(slot)))
    }

    /// Frees condemned terms until `budget` is spent, and tells whether the sweep is over.
    pub fn free_unmarked(&mut self, budget: &mut usize) -> bool {
        let Phase::Freeing { marks, remaining } = &mut self.phase else { return !self.is_marking() };
        while *remaining > FIRST_FREEABLE {
            if *budget == 0 {
                return false;
            }
            *budget -= 1;
            *remaining -= 1;
            let slot = *remaining;
            if !marks.contains(slot)
                && let Some(entry) = self.slots.remove(slot)
            {
                self.index.remove(entry.fingerprint, slot);
                *self.heap_bytes.0.get_mut() -= entry.heap_bytes();
                *budget = budget.saturating_sub(FREE_COST);
            }
            self.slots.release_page_at(slot);
        }
        self.phase = Phase::Idle;
        true
    }
}

fn visit_parts(entry: &Entry, mut visit: impl FnMut(&[TermId])) {
    match entry.key() {
        Key::Iri(_) | Key::Tagged { .. } | Key::Local(_) | Key::Variable(_) => {}
        Key::Literal { datatype, .. } => visit(&[datatype]),
        Key::Labelled { scope, .. } | Key::Existential { scope, .. } | Key::Anonymous { scope, .. } => visit(&[scope]),
        Key::AnonymousRun { scope: part, .. } | Key::MadeRun { owner: part, .. } => visit(&[part]),
        Key::Made(parts) => visit(parts),
        Key::List { first, rest, .. } => visit(&[rest, first]),
        Key::Triple(parts) => visit(&parts),
        Key::Formula { triples, .. } => visit(triples.as_flattened()),
    }
    if let Some(opened) = entry.formula().and_then(|formula| formula.opened.get()) {
        visit(opened.as_flattened());
    }
}
