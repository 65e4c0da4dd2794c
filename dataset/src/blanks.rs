//! The scopes of blank nodes, and functions that find and replace the blank nodes of a triple.
//!
//! A blank node is identified by a scope and a label, so `_:x` in two texts is one node only if both are parsed in the
//! same scope. An anonymous node, `[]`, is labelled by its position in its text. A node remembers only its scope, so
//! the scopes of anonymous nodes are lists and those of labelled nodes never are.
//!
//! | Text | Scope of `_:x` | Scope of `[]` |
//! |---|---|---|
//! | A start-up source | That source | That source |
//! | A file that is loaded into a store | A hash of its text | The same hash |
//! | `put` | [`PUT_LABELS`] | The graph's name |
//! | `add` to the default graph | [`DEFAULT_LABELS`] | A new one for each `add` |
//! | `add` to a named graph | The one that the graph came with | A new one for each `add` |
//! | `remove` | As for `add` | [`WILDCARDS`] |
//!
//! All `put`s share a scope, but that only joins union graphs, because the other kinds make their nodes private. For
//! example:
//!
//! ```text
//! put :g (union)   _:x :p [] .
//! put :h (union)   _:x :q 1 .      the same node as _:x in :g
//! put :i (merge)   _:x :q 2 .      the same node is stored, but rules see one made from (:i, _:x)
//! add              _:x :q 3 .      another node
//! remove from :g   _:x :p [] .     finds _:x by its label, and lets [] match the anonymous node
//! ```
//!
//! Repeating the first `put` would parse to the very same nodes, and so change nothing. Repeating an `add` that has a
//! `[]` adds a new node each time.

use std::cell::RefCell;

use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

/// The scope of the labels in edits of the default graph.
pub(crate) const DEFAULT_LABELS: TermId = TermId::number(0);
/// The scope of the labels in every `put`.
pub(crate) const PUT_LABELS: TermId = TermId::number(1);
/// How the scope of a start-up source, which is a string, begins.
pub(crate) const SOURCE: &str = "source ";
/// The scope of the anonymous nodes of a `remove`, which are never stored.
pub(crate) const WILDCARDS: TermId = vocab::RDF_NIL;

/// The scope of the anonymous nodes of the text that `owner` identifies.
pub(crate) fn anonymous_scope(terms: &Terms, owner: TermId) -> TermId {
    terms.list(&[owner])
}

pub(crate) fn is_anonymous(terms: &Terms, node: TermId) -> bool {
    terms.blank_scope(node).is_some_and(|scope| terms.items(scope).is_some())
}

pub(crate) fn is_wildcard(terms: &Terms, node: TermId) -> bool {
    terms.blank_scope(node) == Some(WILDCARDS)
}

/// Whether `term` is a blank node, other than an existential that a formula declares for itself.
pub(crate) fn is_blank(terms: &Terms, term: TermId) -> bool {
    terms.get(term) == Term::Blank && !terms.is_existential(term)
}

/// The stored node behind `node`, if that is a private node of `graph`.
pub(crate) fn source_of(terms: &Terms, graph: TermId, node: TermId) -> Option<TermId> {
    match terms.made_from(node).as_deref() {
        Some(&[owner, source]) if owner == graph && is_blank(terms, source) => Some(source),
        _ => None,
    }
}

pub(crate) fn occur_in(terms: &Terms, triple: Triple) -> bool {
    triple.iter().any(|&term| terms.has_blanks(term))
}

/// The blank nodes of a triple at any depth, with duplicates.
pub(crate) fn of(terms: &Terms, triple: Triple) -> Vec<TermId> {
    let nodes = RefCell::new(Vec::new());
    replace(terms, triple, &|node| {
        nodes.borrow_mut().push(node);
        node
    });
    nodes.into_inner()
}

pub(crate) fn replace(terms: &Terms, triple: Triple, with: &dyn Fn(TermId) -> TermId) -> Triple {
    if !occur_in(terms, triple) {
        return triple;
    }
    let replaced =
        triple.map(|term| terms.map_blanks(term, &|node| if is_blank(terms, node) { with(node) } else { node }));
    // The canonical numbering of variables depends on the blank nodes, so it has to be redone.
    if replaced == triple { triple } else { terms.normalise(replaced) }
}

/// Whether `term` contains a `[]` of a start-up source.
///
/// Such a node is identified by its position, so editing the file can make a stored change refer to another node.
pub fn has_positional_node(terms: &Terms, term: TermId) -> bool {
    let owner = |node| terms.items(terms.blank_scope(node)?)?.next().map(|owner| terms.get(owner));
    let is_positional = |node| match terms.made_from(node) {
        Some(parts) => parts.iter().any(|&part| has_positional_node(terms, part)),
        None => matches!(owner(node), Some(Term::Literal { lexical, .. }) if lexical.starts_with(SOURCE)),
    };
    terms.has_blanks(term) && of(terms, [term, vocab::TRUE, vocab::TRUE]).into_iter().any(is_positional)
}
