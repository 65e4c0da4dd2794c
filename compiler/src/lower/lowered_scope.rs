//! What a recursion needs to know about a scope that has been lowered.

use n3flow_terms::TermId;

use crate::ir::{Operands, Reducer, Timing};

#[derive(Clone)]
pub(crate) struct LoweredScope {
    /// Its tag, and then its key.
    pub(crate) key: Operands,
    pub(crate) reducer: Reducer,
    /// The tag of the scope that it is nested in.
    pub(crate) outer: Option<TermId>,
    pub(crate) timing: Timing,
    /// The delay that is enough if backward rules have already answered.
    pub(crate) own_delay: u32,
}

impl LoweredScope {
    pub(crate) fn tag(&self) -> TermId {
        self.key[0].constant().expect("a tag")
    }
}
