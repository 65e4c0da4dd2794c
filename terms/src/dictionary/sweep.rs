//! Mark and sweep, so that a long-lived dictionary doesn't only grow.

use super::{Key, LongLists, Terms};
use crate::{TermId, vocab};

impl Terms {
    /// The number of sweeps that have begun. An id that is interned or found stays valid while this stays the same.
    pub fn sweep_epoch(&self) -> u64 {
        self.sweep_epoch
    }

    /// Frees every term that neither the [`vocab`] nor the ids that `roots` reports reach, and says how many.
    ///
    /// Later terms reuse the freed ids, so any id that is kept must be reported or be part of a term that is.
    pub fn sweep(&mut self, roots: impl FnOnce(&mut dyn FnMut(TermId))) -> usize {
        self.sweep_epoch += 1;
        let mut marks = Marks { reached: vec![false; self.slots.extent()], waiting: Vec::new() };
        marks.reached[..=vocab::FALSE.bits() as usize].fill(true);
        roots(&mut |root| {
            marks.reach(&[root]);
            self.trace(&mut marks);
        });

        self.long_lists = LongLists::default();
        let (before, mut heap_bytes) = (self.len(), 0);
        let is_reached = |slot: u32| marks.reached[slot as usize];
        self.index.retain(is_reached);
        self.slots.retain(|slot, entry| {
            if is_reached(slot) {
                heap_bytes += entry.heap_bytes();
            }
            is_reached(slot)
        });
        *self.heap_bytes.0.get_mut() = heap_bytes;
        before - self.len()
    }

    fn trace(&self, marks: &mut Marks) {
        while let Some(slot) = marks.waiting.pop() {
            let Some(entry) = self.slots.get(slot) else { continue };
            match entry.key() {
                Key::Iri(_) | Key::Tagged { .. } | Key::Local(_) | Key::Variable(_) => {}
                Key::Literal { datatype, .. } => marks.reach(&[datatype]),
                Key::Labelled { scope, .. } | Key::Existential { scope, .. } | Key::Anonymous { scope, .. } => {
                    marks.reach(&[scope]);
                }
                Key::Made(parts) => marks.reach(parts),
                Key::List { first, rest, .. } => marks.reach(&[rest, first]),
                Key::Formula { triples, .. } => marks.reach(triples.as_flattened()),
            }
            if let Some(opened) = entry.formula().and_then(|formula| formula.opened.get()) {
                marks.reach(opened.as_flattened());
            }
        }
    }
}

struct Marks {
    reached: Vec<bool>,
    /// Reached, but their parts not yet.
    waiting: Vec<u32>,
}

impl Marks {
    fn reach(&mut self, ids: &[TermId]) {
        for id in ids {
            // Terms that live in their ids fall outside the slots.
            if let Some(reached @ false) = self.reached.get_mut(id.bits() as usize) {
                *reached = true;
                self.waiting.push(id.bits());
            }
        }
    }
}
