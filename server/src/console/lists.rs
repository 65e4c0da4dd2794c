//! The views treat the items of a list as they do a term that stands alone.

use n3flow_terms::{TermId, Terms};

/// Visits a term, or if it is a list, its items at any depth.
pub(crate) fn for_each_item(terms: &Terms, term: TermId, mut visit: impl FnMut(TermId)) {
    let Some(items) = terms.items(term) else { return visit(term) };
    let mut pending = Vec::from_iter(items);
    while let Some(item) = pending.pop() {
        match terms.items(item) {
            Some(items) => pending.extend(items),
            None => visit(item),
        }
    }
}
