//! Facts as rows of term ids, and the dictionary and prefixes that turn such rows back into text.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use n3flow_grammar::Prefixes;
use n3flow_terms::{TermId, Terms};
use parking_lot::RwLock;

use crate::roots::Holders;

/// Subject, predicate, object, and the graph or [`DEFAULT_GRAPH`].
pub type Row = [TermId; 4];

/// Stands for the default graph in a [`Row`]. It is not the id of any term.
pub const DEFAULT_GRAPH: TermId = TermId::from_bits(u32::MAX);

/// The dictionary. Only the sweep writes, briefly; readers use `read_recursive`, since their guards nest.
///
/// A sweep makes no progress while a guard is held, so none may be held while waiting for output or for another thread.
pub type SharedTerms = Arc<RwLock<Terms>>;

/// The dictionary and the prefixes, shared by a reasoner and all that it has handed out.
pub struct Lexicon {
    /// The dictionary.
    pub terms: SharedTerms,
    /// The prefixes that output is written with.
    pub prefixes: Prefixes,
    /// Whatever keeps ids from one transaction to the next has to be registered here.
    pub holders: Holders,
    swept: AtomicBool,
}

impl Lexicon {
    /// A lexicon whose dictionary is not swept, and which has no holders yet.
    pub fn new(terms: SharedTerms, prefixes: Prefixes) -> Self {
        Self { terms, prefixes, holders: Holders::default(), swept: AtomicBool::new(false) }
    }

    /// Notes that the reasoner is a live one, which sweeps its dictionary.
    pub fn expect_sweeps(&self) {
        self.swept.store(true, Relaxed);
    }

    /// Whether holding the dictionary's lock for long could hold up a sweep.
    pub fn is_swept(&self) -> bool {
        self.swept.load(Relaxed)
    }
}
