//! Which triples belong to a record, and the path that leads to each.

use n3flow_model::Semantics;
use n3flow_terms::{Term, TermId, Terms, Triple};

use crate::{DEFAULT, Given, blanks};

/// What the subject of a triple is the object of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Parent {
    /// Of no triple of its record. It may be an item of a list.
    None,
    /// Only of triples with this predicate, as far as its record goes.
    One(TermId),
    /// It has several, or is not private to its record.
    Unknown,
}

/// The last two steps of the way to a value. In `:r :status [ :v "final" ]`, the inner triple has `:status`, `:v`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path {
    /// The step to the triple's subject.
    pub parent: Parent,
    /// The triple's own predicate.
    pub predicate: TermId,
}

impl Path {
    /// False only if the record has no triple with this predicate that leads to the subject.
    pub fn may_follow(self, predicate: TermId) -> bool {
        self.parent == Parent::Unknown || self.parent == Parent::One(predicate)
    }
}

/// The graph that a blank node, or the first item of a list, is private to.
#[inline]
pub(crate) fn owner(terms: &Terms, term: TermId) -> Option<TermId> {
    let node = match terms.get(term) {
        Term::Blank => term,
        Term::List { first, .. } => first,
        _ => return None,
    };
    let &[graph, source] = &*terms.made_from(node)? else { return None };
    blanks::is_blank(terms, source).then_some(graph)
}

/// If a row is part of a record, the record's name and the triple.
#[inline]
pub fn record_triple(terms: &Terms, row: Given) -> Option<(TermId, Triple)> {
    let Given::Member { graph, kind: Semantics::Merge, triple: triple @ [s, p, o] } = row else { return None };
    let is_own = |term| owner(terms, term) == Some(graph);
    ((is_own(s) || is_own(o)) && !terms.has_blanks(p)).then_some((graph, triple))
}

/// The predicate of an asserted row that speaks of a record's node from outside it, as a SPARQL update can make one do.
pub(super) fn foreign_predicate(terms: &Terms, row: Given) -> Option<TermId> {
    use Semantics::{Merge, Union};
    let (home, [s, p, o]) = match row {
        Given::Member { graph, kind: Merge, triple } if !terms.has_blanks(triple[1]) => (graph, triple),
        Given::Default(triple)
        | Given::Member { kind: Merge | Union, triple, .. }
        | Given::Included { kind: Merge | Union, triple, .. } => (DEFAULT, triple),
        _ => return None,
    };
    [s, o].into_iter().any(|term| owner(terms, term).is_some_and(|graph| graph != home)).then_some(p)
}

/// Each distinct triple of a record, with its path.
pub(super) fn with_paths(terms: &Terms, name: TermId, mut triples: Vec<Triple>) -> Vec<(Triple, Path)> {
    triples.sort_unstable();
    triples.dedup();
    let mut links: Vec<(TermId, TermId)> = triples.iter().map(|&[_, p, o]| (o, p)).collect();
    links.sort_unstable();
    links.dedup();
    let (mut links, mut found) = (&links[..], Vec::with_capacity(triples.len()));
    for about in triples.chunk_by(|a, b| a[0] == b[0]) {
        let subject = about[0][0];
        links = &links[links.iter().take_while(|link| link.0 < subject).count()..];
        let parent = match links[..links.iter().take_while(|link| link.0 == subject).count()] {
            _ if owner(terms, subject) != Some(name) => Parent::Unknown,
            [] => Parent::None,
            [(_, predicate)] => Parent::One(predicate),
            _ => Parent::Unknown,
        };
        found.extend(about.iter().map(|&triple| (triple, Path { parent, predicate: triple[1] })));
    }
    found
}
