//! The result of canonical labelling.

use smallvec::SmallVec;

use crate::TermId;

/// The new number of each local or variable, sorted by its old id.
pub(crate) struct Numbering(SmallVec<[(TermId, u32); 8]>);

impl Numbering {
    pub(super) fn new(in_order: impl Iterator<Item = TermId>) -> Self {
        let mut pairs: SmallVec<_> = in_order.zip(0..).collect();
        pairs.sort_unstable();
        Self(pairs)
    }

    pub(crate) fn len(&self) -> u32 {
        self.0.len() as u32
    }

    pub(crate) fn of(&self, old: TermId) -> u32 {
        self.0[self.0.partition_point(|&(id, _)| id < old)].1
    }

    pub(crate) fn pairs(&self) -> &[(TermId, u32)] {
        &self.0
    }
}
