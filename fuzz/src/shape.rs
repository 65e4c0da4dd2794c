//! What two equal documents have in common, whatever their order and their blank node labels.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use n3flow_grammar::{Document, Node, Store, View};

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const BLANK: u64 = 0;

/// A hash for each statement, with all blank nodes alike, and the number of blank nodes outside formulas.
///
/// With `unfold`, a list counts as the chain of cells that RDF has for it.
pub(crate) fn of(document: &Document, unfold: bool) -> (BTreeSet<(u64, Option<u64>)>, usize) {
    let mut walk = Walk { document, unfold, cells: Vec::new(), blanks: BTreeSet::new(), declared: BTreeSet::new() };
    let mut statements = BTreeSet::new();
    for statement in document.statements() {
        let triple = hash(statement.triple.map(|node| walk.term(node, true)));
        let graph = statement.graph.map(|name| walk.term(name, true));
        statements.extend(walk.cells.drain(..).chain([triple]).map(|triple| (triple, graph)));
    }
    (statements, walk.blanks.len())
}

fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

struct Walk<'a> {
    document: &'a Document,
    unfold: bool,
    cells: Vec<u64>,
    /// Each node, or each list with the position of a cell in it.
    blanks: BTreeSet<(Node, usize)>,
    /// The variables that a formula declares with `@forAll`. Each reading gives them new names.
    declared: BTreeSet<Node>,
}

impl Walk<'_> {
    fn term(&mut self, node: Node, is_outside: bool) -> u64 {
        let name = |local| hash(format!("{RDF}{local}"));
        match self.document.view(node) {
            View::Iri(iri) => hash(iri),
            View::Literal { lexical, datatype } if lexical == "true" && datatype.ends_with("#boolean") => hash(true),
            View::Literal { lexical, datatype } => hash(("literal", lexical, datatype)),
            View::Tagged { lexical, language } => hash(("tagged", lexical, language)),
            View::Variable(_) if self.declared.contains(&node) => hash("declared"),
            View::Variable(name) => hash(("variable", name)),
            View::Blank(_) | View::Local(_) => {
                self.blanks.extend(is_outside.then_some((node, 0)));
                BLANK
            }
            View::List(items) if items.is_empty() => name("nil"),
            View::List(items) if self.unfold => {
                for (position, &item) in items.iter().enumerate() {
                    let first = self.term(item, is_outside);
                    let rest = if position + 1 == items.len() { name("nil") } else { BLANK };
                    self.cells.extend([hash([BLANK, name("first"), first]), hash([BLANK, name("rest"), rest])]);
                    self.blanks.insert((node, position));
                }
                BLANK
            }
            View::List(items) => hash(items.into_iter().map(|item| self.term(item, is_outside)).collect::<Vec<_>>()),
            View::Triple(parts) => hash(("triple", parts.map(|part| self.term(part, is_outside)))),
            View::Formula(triples) if triples.is_empty() => hash(true),
            View::Formula(triples) => {
                self.declared.extend(self.document.universals(node));
                let triples = triples.into_iter().map(|triple| triple.map(|node| self.term(node, false)));
                hash(triples.collect::<BTreeSet<_>>())
            }
        }
    }
}
