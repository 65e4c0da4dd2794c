//! The blank nodes of a triple, and where they came from.
//!
//! A node remembers only its scope. So that a `[]` can be told from a label, the scopes of anonymous nodes are lists
//! and those of labels never are.

use std::cell::RefCell;

use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

/// The scope of the anonymous nodes of a `remove`, which are never stored.
pub(super) const WILDCARDS: TermId = vocab::RDF_NIL;

/// The scope of the anonymous nodes of the text that `owner` identifies.
pub(super) fn anonymous_scope(terms: &Terms, owner: TermId) -> TermId {
    terms.list(&[owner])
}

pub(super) fn is_anonymous(terms: &Terms, node: TermId) -> bool {
    terms.blank_scope(node).is_some_and(|scope| terms.items(scope).is_some())
}

pub(super) fn is_wildcard(terms: &Terms, node: TermId) -> bool {
    terms.blank_scope(node) == Some(WILDCARDS)
}

/// Whether `term` is a blank node, other than an existential that a formula declares for itself.
pub(super) fn is_blank(terms: &Terms, term: TermId) -> bool {
    terms.get(term) == Term::Blank && !terms.is_existential(term)
}

pub(super) fn occur_in(terms: &Terms, triple: Triple) -> bool {
    triple.iter().any(|&term| terms.has_blanks(term))
}

/// The nodes at any depth, with repeats.
pub(super) fn of(terms: &Terms, triple: Triple) -> Vec<TermId> {
    let nodes = RefCell::new(Vec::new());
    replace(terms, triple, &|node| {
        nodes.borrow_mut().push(node);
        node
    });
    nodes.into_inner()
}

pub(super) fn replace(terms: &Terms, triple: Triple, with: &dyn Fn(TermId) -> TermId) -> Triple {
    if !occur_in(terms, triple) {
        return triple;
    }
    let replaced =
        triple.map(|term| terms.map_blanks(term, &|node| if is_blank(terms, node) { with(node) } else { node }));
    // The numbering of variables follows the structure of a statement, of which its blank nodes are a part.
    if replaced == triple { triple } else { terms.normalise(replaced) }
}
