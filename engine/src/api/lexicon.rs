//! What gives term ids their meaning outside the reasoner.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use n3flow_grammar::Prefixes;
use n3flow_terms::Terms;
use parking_lot::RwLock;

use crate::roots::Holders;

/// The dictionary. Only the sweep writes, briefly; readers use `read_recursive`, since their guards nest.
///
/// A sweep makes no progress while a guard is held, so none may be held while waiting for output or for another thread.
pub(crate) type SharedTerms = Arc<RwLock<Terms>>;

/// The dictionary and the prefixes, shared by a reasoner and all that it has handed out.
pub(crate) struct Lexicon {
    pub(crate) terms: SharedTerms,
    pub(crate) prefixes: Prefixes,
    /// Whatever keeps ids from one transaction to the next has to be registered here.
    pub(crate) holders: Holders,
    swept: AtomicBool,
}

impl Lexicon {
    pub(crate) fn new(terms: SharedTerms, prefixes: Prefixes) -> Self {
        Self { terms, prefixes, holders: Holders::default(), swept: AtomicBool::new(false) }
    }

    /// Notes that the reasoner is a live one, which sweeps its dictionary.
    pub(crate) fn expect_sweeps(&self) {
        self.swept.store(true, Relaxed);
    }

    /// Whether holding the dictionary's lock for long could hold up a sweep.
    pub(crate) fn is_swept(&self) -> bool {
        self.swept.load(Relaxed)
    }
}
