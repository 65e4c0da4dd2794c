//! Finding and replacing the leaves of a term.
//!
//! Terms share their parts, so one of modest depth can have exponentially many paths: both walks remember where they
//! have been. Neither recurses along a list.

use foldhash::{HashMap, HashSet};
use smallvec::{SmallVec, smallvec};

use crate::term::Leaf;
use crate::{Term, TermId, Terms, Triple};

/// Implements [`Terms::substitute`].
pub(crate) fn substitute(terms: &Terms, id: TermId, value: &dyn Fn(u32) -> Option<TermId>) -> TermId {
    let replace = |variable| match terms.get(variable) {
        Term::Variable(number) => value(number).unwrap_or(variable),
        _ => variable,
    };
    Rewriter::new(terms, Leaf::Variable, &replace).term(id)
}

/// Implements [`Terms::map_blanks`].
pub(crate) fn map_blanks(terms: &Terms, id: TermId, image: &dyn Fn(TermId) -> TermId) -> TermId {
    Rewriter::new(terms, Leaf::Blank, image).term(id)
}

/// Visits each leaf of this kind at least once.
pub(crate) fn each_leaf(terms: &Terms, id: TermId, leaf: Leaf, mut visit: impl FnMut(TermId)) {
    each_leaf_with_nesting(terms, id, leaf, |found, _| visit(found));
}

/// Also tells whether the leaf was met under a formula.
pub(crate) fn each_leaf_with_nesting(terms: &Terms, id: TermId, leaf: Leaf, mut visit: impl FnMut(TermId, bool)) {
    if !terms.summary(id).holds(leaf) {
        return;
    }
    let mut seen: Option<HashSet<(TermId, bool)>> = None;
    let mut waiting: SmallVec<[(TermId, bool); 8]> = smallvec![(id, false)];
    while let Some((next, nested)) = waiting.pop() {
        let mut is_new = || next == id || seen.get_or_insert_default().insert((next, nested));
        match terms.get(next) {
            _ if !terms.summary(next).holds(leaf) => {}
            Term::List { .. } | Term::Formula(_) | Term::Triple(_) if !is_new() => {}
            Term::List { first, rest, .. } => waiting.extend([(rest, nested), (first, nested)]),
            Term::Triple(parts) => waiting.extend(parts.into_iter().rev().map(|part| (part, nested))),
            Term::Formula(triples) => waiting.extend(triples.as_flattened().iter().map(|&part| (part, true))),
            _ => visit(next, nested),
        }
    }
}

/// Lists and formulas without nesting and no longer than this are cheaper to rebuild than to remember.
const SHORT: usize = 8;

/// Replaces the leaves of one kind.
pub(crate) struct Rewriter<'a> {
    terms: &'a Terms,
    leaf: Leaf,
    replace: &'a dyn Fn(TermId) -> TermId,
    done: Option<HashMap<TermId, TermId>>,
    /// Whether a term is being rebuilt. The outermost one is seldom met again, so it is not remembered.
    inside: bool,
}

impl<'a> Rewriter<'a> {
    pub(crate) fn new(terms: &'a Terms, leaf: Leaf, replace: &'a dyn Fn(TermId) -> TermId) -> Self {
        Self { terms, leaf, replace, done: None, inside: false }
    }

    pub(crate) fn triples(&mut self, triples: &mut [Triple]) {
        let was_inside = std::mem::replace(&mut self.inside, true);
        for id in triples.as_flattened_mut() {
            *id = self.term(*id);
        }
        self.inside = was_inside;
    }

    pub(crate) fn term(&mut self, id: TermId) -> TermId {
        let summary = self.terms.summary(id);
        if !summary.holds(self.leaf) {
            return id;
        }
        let term = self.terms.get(id);
        let len = match term {
            Term::List { len, .. } => len as usize,
            Term::Formula(triples) => triples.len(),
            Term::Triple(_) => 1,
            _ => return (self.replace)(id),
        };
        if let Some(&image) = self.done.as_ref().and_then(|done| done.get(&id)) {
            return image;
        }
        let image = match term {
            Term::Formula(triples) => self.formula(id, triples),
            Term::Triple(mut parts) => {
                self.triples(std::slice::from_mut(&mut parts));
                self.terms.triple(parts)
            }
            _ => self.list(id),
        };
        if self.inside && (summary.depth() > 1 || len > SHORT) {
            self.done.get_or_insert_default().insert(id, image);
        }
        image
    }

    fn formula(&mut self, id: TermId, triples: &[Triple]) -> TermId {
        let mut image = triples.to_vec();
        self.triples(&mut image);
        if image == triples { id } else { self.terms.formula(image) }
    }

    fn list(&mut self, mut list: TermId) -> TermId {
        let was_inside = std::mem::replace(&mut self.inside, true);
        let mut items: SmallVec<[TermId; SHORT]> = SmallVec::new();
        while let Term::List { first, rest, .. } = self.terms.get(list)
            && self.terms.summary(list).holds(self.leaf)
        {
            items.push(self.term(first));
            list = rest;
        }
        self.inside = was_inside;
        self.terms.prepend(&items, list)
    }
}
