//! Copies of the list of graphs or of conclusions, for reading on another thread.

use std::sync::Arc;

use n3flow_model::Lexicon;

/// An unsorted list, copied at one transaction. Its term ids stay valid for as long as it lives.
pub struct Listing<T> {
    pub(super) lexicon: Arc<Lexicon>,
    pub(super) items: Arc<Vec<T>>,
}

impl<T> Listing<T> {
    /// The items, in no particular order.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The dictionary and the prefixes with which to print the items' terms.
    pub fn lexicon(&self) -> &Lexicon {
        &self.lexicon
    }
}
