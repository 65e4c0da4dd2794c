//! Puts the members of a set, `($ ... $)`, in order.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use crate::vocabulary::{RDF_NIL, XSD_BOOLEAN};
use crate::{Node, Store, View};

/// The distinct items, which hold no variables or blank nodes, in an order that is the same for every store.
pub fn set_members(store: &dyn Store, items: impl Iterator<Item = Node>) -> Vec<Node> {
    items.map(|item| (Key::of(store, item), item)).collect::<BTreeMap<_, _>>().into_values().collect()
}

/// A term without its handles.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key<'a> {
    Literal(Cow<'a, str>, &'a str),
    Tagged(&'a str, &'a str),
    Iri(&'a str),
    List(Vec<Self>),
    Triple(Box<[Self; 3]>),
    Formula(BTreeSet<[Self; 3]>),
    Unknown(Node),
}

impl<'a> Key<'a> {
    fn of(store: &'a dyn Store, node: Node) -> Self {
        let part = |part| Self::of(store, part);
        match store.view(node) {
            View::Literal { lexical, datatype } => Self::Literal(lexical, datatype),
            View::Tagged { lexical, language } => Self::Tagged(lexical, language),
            View::Iri(RDF_NIL) => Self::List(Vec::new()),
            View::Iri(iri) => Self::Iri(iri),
            View::List(items) => Self::List(items.into_iter().map(part).collect()),
            View::Triple(parts) => Self::Triple(Box::new(parts.map(part))),
            View::Formula(triples) if triples.is_empty() => Self::Literal("true".into(), XSD_BOOLEAN),
            View::Formula(triples) => Self::Formula(triples.into_iter().map(|triple| triple.map(part)).collect()),
            View::Blank(_) | View::Local(_) | View::Variable(_) => Self::Unknown(node),
        }
    }
}
