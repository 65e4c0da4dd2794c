//! Chooses labels for the blank nodes of one output.
//!
//! In N3 a label only identifies a node within one formula. A node that occurs in several is therefore written as an
//! IRI that `@forSome` declares. To find those nodes, everything is printed once as a survey, and printed again only if
//! there are any.

use foldhash::{HashMap, HashSet};

use crate::{Node, Owner, Store, spelling};

const QUANTIFIED: &str = "urn:n3flow:b";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Labelled {
    Blank(u64),
    /// A cell of an unfolded list.
    Cell(u64),
}

/// A place where labels have a meaning of their own.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    /// A formula that is written twice is two scopes.
    pub(super) occurrence: usize,
    /// `None` for a named graph, which is no term.
    pub(super) owner: Option<Owner>,
}

#[derive(Default)]
pub(super) struct Blanks {
    labels: HashMap<Labelled, u64>,
    /// Whether the scopes of nodes are being recorded, as they are in the first printing of N3.
    surveying: bool,
    first_scopes: HashMap<Node, usize>,
    shared: HashMap<Node, (u64, Owner)>,
    /// The IRIs of the output that the name of a shared node might collide with.
    taken: HashSet<String>,
    names: HashMap<Node, String>,
    declarations: HashMap<Owner, String>,
}

impl Blanks {
    pub(super) fn new(has_scopes: bool) -> Self {
        Self { surveying: has_scopes, ..Self::default() }
    }

    pub(super) fn label(&mut self, out: &mut String, labelled: Labelled) -> u64 {
        let next = self.labels.len() as u64 + 1;
        let number = *self.labels.entry(labelled).or_insert(next);
        out.push_str("_:b");
        spelling::digits::<10>(out, number);
        number
    }

    pub(super) fn blank(&mut self, out: &mut String, store: &dyn Store, node: Node, identity: u64, scope: Scope) {
        if let Some(name) = self.names.get(&node) {
            return spelling::iri(out, name);
        }
        let number = self.label(out, Labelled::Blank(identity));
        if self.surveying {
            let owner = store.owner(node);
            let strays = match (owner, scope.owner) {
                (Some(Owner::Formula(_)), _) | (Some(_), Some(Owner::Formula(_))) => owner != scope.owner,
                _ => *self.first_scopes.entry(node).or_insert(scope.occurrence) != scope.occurrence,
            };
            if strays {
                self.shared.insert(node, (number, owner.unwrap_or(Owner::Document)));
            }
        }
    }

    pub(super) fn note_iri(&mut self, iri: &str) {
        if self.surveying && iri.starts_with(QUANTIFIED) {
            self.taken.insert(iri.to_owned());
        }
    }

    /// Ends the survey, and tells whether any node is now to be written differently.
    pub(super) fn name_the_shared(&mut self) -> bool {
        self.surveying = false;
        let mut shared: Vec<_> = self.shared.drain().collect();
        shared.sort_unstable_by_key(|&(node, (number, _))| (number, node));
        for (node, (number, owner)) in shared {
            let mut name = format!("{QUANTIFIED}{number}");
            while !self.taken.insert(name.clone()) {
                name.push('_');
            }
            let declaration = self.declarations.entry(owner).or_default();
            declaration.push_str(if declaration.is_empty() { "@forSome " } else { ", " });
            spelling::iri(declaration, &name);
            self.names.insert(node, name);
        }
        self.declarations.values_mut().for_each(|declaration| declaration.push_str(" ."));
        !self.names.is_empty()
    }

    /// The `@forSome` statement that this scope begins with, if it needs one.
    pub(super) fn declaration(&self, owner: Owner) -> Option<&str> {
        self.declarations.get(&owner).map(String::as_str)
    }
}
