//! A copy of some terms, from which a document can be written without the dictionary's lock.

use std::ops::Range;

use foldhash::HashMap;
use n3flow_grammar::{Node, Statement, Store, View};
use n3flow_model::SharedTerms;
use n3flow_terms::Terms;

/// The number of statements whose terms are copied each time that the lock is taken.
const STATEMENTS_PER_LOCK: usize = 1024;

/// The terms of some statements, with all their parts, under the ids that they have in the dictionary.
#[derive(Default)]
pub(super) struct DetachedTerms {
    copies: HashMap<Node, Copied>,
    text: String,
}

/// A [`View`] whose strings are ranges of the text.
enum Copied {
    Iri(Range<usize>),
    Literal { lexical: Range<usize>, datatype: Range<usize> },
    Tagged { lexical: Range<usize>, language: Range<usize> },
    Variable(Range<usize>),
    Blank(u64),
    Local(u32),
    List(Vec<Node>),
    Formula { triples: Vec<[Node; 3]>, universals: Box<[Node]> },
    Triple([Node; 3]),
}

impl DetachedTerms {
    pub(super) fn of(shared: &SharedTerms, statements: &[Statement]) -> Self {
        let (mut detached, mut waiting) = (Self::default(), Vec::new());
        for statements in statements.chunks(STATEMENTS_PER_LOCK) {
            waiting.extend(statements.iter().flat_map(|it| it.triple.into_iter().chain(it.graph)));
            let terms = shared.read_recursive();
            while let Some(node) = waiting.pop() {
                if !detached.copies.contains_key(&node) {
                    detached.copy(&terms, node, &mut waiting);
                }
            }
        }
        detached
    }

    /// Copies one term, and adds its parts to `waiting`.
    fn copy(&mut self, terms: &Terms, node: Node, waiting: &mut Vec<Node>) {
        let mut keep = |text: &str| {
            self.text.push_str(text);
            self.text.len() - text.len()..self.text.len()
        };
        let copied = match terms.view(node) {
            View::Iri(iri) => Copied::Iri(keep(iri)),
            View::Literal { lexical, datatype } => {
                Copied::Literal { lexical: keep(&lexical), datatype: keep(datatype) }
            }
            View::Tagged { lexical, language } => Copied::Tagged { lexical: keep(lexical), language: keep(language) },
            View::Variable(name) => Copied::Variable(keep(&name)),
            View::Blank(label) => Copied::Blank(label),
            View::Local(number) => Copied::Local(number),
            View::List(items) => {
                waiting.extend(&items);
                Copied::List(items)
            }
            View::Triple(parts) => {
                waiting.extend(parts);
                Copied::Triple(parts)
            }
            View::Formula(triples) => {
                waiting.extend(triples.as_flattened());
                Copied::Formula { triples, universals: terms.universals(node).into() }
            }
        };
        self.copies.insert(node, copied);
    }
}

impl Store for DetachedTerms {
    fn view(&self, node: Node) -> View<'_> {
        let text = |range: &Range<usize>| &self.text[range.clone()];
        match &self.copies[&node] {
            Copied::Iri(iri) => View::Iri(text(iri)),
            Copied::Literal { lexical, datatype } => {
                View::Literal { lexical: text(lexical).into(), datatype: text(datatype) }
            }
            Copied::Tagged { lexical, language } => View::Tagged { lexical: text(lexical), language: text(language) },
            Copied::Variable(name) => View::Variable(text(name).into()),
            Copied::Blank(label) => View::Blank(*label),
            Copied::Local(number) => View::Local(*number),
            Copied::List(items) => View::List(items.clone()),
            Copied::Triple(parts) => View::Triple(*parts),
            Copied::Formula { triples, .. } => View::Formula(triples.clone()),
        }
    }

    fn universals(&self, formula: Node) -> Vec<Node> {
        if let Copied::Formula { universals, .. } = &self.copies[&formula] { universals.to_vec() } else { Vec::new() }
    }
}
