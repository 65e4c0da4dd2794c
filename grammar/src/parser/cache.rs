//! Remembers the handles of recent names, since a few predicates and classes make up most of a data file.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::FixedState;

use crate::Node;

/// Small enough to stay in the processor's cache.
const MOST_SLOTS: usize = 4096;

#[derive(Clone, Copy, Default)]
struct Slot<'a> {
    written: &'a str,
    /// The hash of the name, mixed with the epoch. It spares a miss the visit to a distant place in the text.
    tag: u64,
    node: Node,
}

/// A direct-mapped table from a name, as written, to the sink's handle for its IRI.
pub(super) struct NameCache<'a> {
    slots: Vec<Slot<'a>>,
    /// A name has another tag in each epoch, which makes clearing free.
    epoch: u64,
}

/// Where a name that was not found belongs.
pub(super) struct Vacancy {
    index: usize,
    tag: u64,
}

impl<'a> NameCache<'a> {
    /// Sized by the text, so that a short one pays for a short table.
    pub(super) fn for_text(bytes: usize) -> Self {
        Self { slots: vec![Slot::default(); (bytes / 32).next_power_of_two().min(MOST_SLOTS)], epoch: 1 }
    }

    /// The handle, or else the vacancy to give to [`Self::insert`].
    #[inline]
    pub(super) fn get(&self, written: &str) -> Result<Node, Vacancy> {
        let mut hasher = FixedState::default().build_hasher();
        hasher.write(written.as_bytes());
        let hash = hasher.finish();
        let (index, tag) = (hash as usize & (self.slots.len() - 1), hash ^ self.epoch);
        let slot = &self.slots[index];
        if slot.tag == tag && slot.written == written { Ok(slot.node) } else { Err(Vacancy { index, tag }) }
    }

    pub(super) fn insert(&mut self, Vacancy { index, tag }: Vacancy, written: &'a str, node: Node) {
        self.slots[index] = Slot { written, tag, node };
    }

    pub(super) fn clear(&mut self) {
        self.epoch += 1;
    }
}
