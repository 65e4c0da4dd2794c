//! An ordered index of the rows that have a cell, by the part that the cell plays in each.

use std::collections::BTreeSet;

use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple, is_rule, vocab};

use crate::{DEFAULT, Given, blanks};

const LEAST: TermId = TermId::from_bits(0);
pub(super) const LEAST_ROW: Given = Given::Default([LEAST; 3]);

/// A blank node, and where its triples are read together.
///
/// The context is [`DEFAULT`] for the default graph and all merged and union graphs. Any other graph is its own, so
/// that what it says about a shared node changes no list outside it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Key {
    pub(super) context: TermId,
    pub(super) node: TermId,
}

impl Key {
    pub(super) const LEAST: Self = Self { context: LEAST, node: LEAST };

    pub(super) fn beside(self, node: TermId) -> Self {
        Self { node, ..self }
    }
}

pub(crate) fn context_of(graph: TermId, kind: Semantics) -> TermId {
    if matches!(kind, Semantics::Merge | Semantics::Union) { DEFAULT } else { graph }
}

pub(crate) fn is_link(predicate: TermId) -> bool {
    predicate == vocab::RDF_FIRST || predicate == vocab::RDF_REST
}

/// The context and the triple of a row, if it has one.
pub(super) fn statement(row: Given) -> Option<(TermId, Triple)> {
    match row {
        Given::Default(triple) => Some((DEFAULT, triple)),
        Given::Member { graph, kind, triple } | Given::Included { graph, kind, triple, .. } => {
            Some((context_of(graph, kind), triple))
        }
        Given::Graph { .. } | Given::Cited { .. } => None,
    }
}

/// The cell to which a row gives an `rdf:first` or an `rdf:rest`.
pub(super) fn cell_of(terms: &Terms, row: Given) -> Option<Key> {
    let (context, [node, predicate, _]) = statement(row)?;
    (is_link(predicate) && blanks::is_blank(terms, node)).then_some(Key { context, node })
}

/// What a row is to a cell. Searches rely on this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    First,
    Rest,
    /// A rule or a statement with variables. Folding would change it, or move a variable out of it.
    Pin,
    /// Any other triple that is no link of a cell.
    Mention,
    /// The link of a cell that has this one as its item, or inside a list or a formula.
    Container,
    /// The link of a cell that has this one as its rest.
    Predecessor,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub(super) key: Key,
    pub(super) role: Role,
    /// The object of the cell's own link, or else the subject of the row.
    pub(super) other: TermId,
    pub(super) row: Given,
}

impl Entry {
    pub(super) const LEAST: Self = Self { key: Key::LEAST, role: Role::First, other: LEAST, row: LEAST_ROW };

    /// Visits an entry for each blank node of a row.
    pub(super) fn for_each(terms: &Terms, row: Given, mut visit: impl FnMut(Self)) {
        let Some((context, triple @ [subject, predicate, object])) = statement(row) else { return };
        if !blanks::occur_in(terms, triple) {
            return;
        }
        let mut visit = |node, role, other| visit(Self { key: Key { context, node }, role, other, row });
        let is_cell = cell_of(terms, row).is_some();
        if is_cell {
            visit(subject, if predicate == vocab::RDF_FIRST { Role::First } else { Role::Rest }, object);
        }
        let (mentioned, role) = if is_rule(triple) || triple.iter().any(|&term| terms.has_variables(term)) {
            (triple, Role::Pin)
        } else if !is_cell {
            (triple, Role::Mention)
        } else if predicate == vocab::RDF_REST && blanks::is_blank(terms, object) {
            return visit(object, Role::Predecessor, subject);
        } else {
            ([predicate, predicate, object], Role::Container)
        };
        blanks::of(terms, mentioned).into_iter().for_each(|node| visit(node, role, subject));
    }
}

#[derive(Default)]
pub(super) struct Links(pub(super) BTreeSet<Entry>);

impl Links {
    /// The entries of a cell that have this role or a later one.
    pub(super) fn from(&self, key: Key, role: Role) -> impl Iterator<Item = &Entry> {
        self.0.range(Entry { key, role, ..Entry::LEAST }..).take_while(move |entry| entry.key == key)
    }

    /// The cells whose links to this one have this role or a later one.
    pub(super) fn users(&self, key: Key, role: Role) -> impl Iterator<Item = Key> {
        self.from(key, role).map(move |entry| key.beside(entry.other))
    }

    /// The item and the rest of a cell that has one of each, and is not pinned. Many graphs may state the same link.
    pub(super) fn pair(&self, key: Key) -> Option<[TermId; 2]> {
        let mut entries = self.from(key, Role::First).map(|entry| (entry.role, entry.other));
        let after = |(role, other): (Role, TermId)| {
            let start = Entry { key, role, other: TermId::from_bits(other.bits() + 1), row: LEAST_ROW };
            self.0.range(start..).next().filter(|entry| entry.key == key).map(|entry| (entry.role, entry.other))
        };
        let first = entries.next()?;
        let mut rest = entries.next()?;
        let mut next = entries.next();
        if rest == first || next == Some(rest) {
            rest = after(first)?;
            next = after(rest);
        }
        let is_pair = (first.0, rest.0) == (Role::First, Role::Rest) && next.is_none_or(|next| next.0 > Role::Pin);
        is_pair.then_some([first.1, rest.1])
    }
}
