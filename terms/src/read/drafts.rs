//! Holds the terms of a statement that can't be interned until the whole statement has been read.
//!
//! A blank node between braces is a local if the braces turn out to be a formula, but belongs to the document if they
//! turn out to be a named graph. So such nodes, the terms that contain them, and all formulas are kept here as
//! *drafts*. That also keeps two kinds of garbage out of the dictionary: named graphs as formulas, and rules before
//! their variables are renumbered.

use std::cell::Cell;
use std::ops::Range;

use foldhash::HashMap;
use n3flow_grammar::{FormulaId, Node, Span};

use super::chains;
use crate::canonical::Part;
use crate::dictionary::Key;
use crate::formula::sort_set;
use crate::term::Leaf;
use crate::{TermId, Terms, Triple, universals};

/// Set in a handle whose low half is the position of a draft rather than an id.
const DRAFT: u64 = 1 << 32;
/// Set in the handle of every term that holds a variable.
const VARIABLES: u64 = 1 << 33;

pub(super) fn is_draft(node: Node) -> bool {
    node.0 & DRAFT != 0
}

pub(super) fn has_variables(node: Node) -> bool {
    node.0 & VARIABLES != 0
}

pub(super) fn variable_handle(id: TermId) -> Node {
    Node(Node::from(id).0 | VARIABLES)
}

/// Marks `whole` as holding variables if one of its parts does.
pub(super) fn holding(whole: Node, parts: &[Node]) -> Node {
    Node(parts.iter().fold(whole.0, |bits, part| bits | part.0 & VARIABLES))
}

enum DraftKind {
    /// It `escapes` if a formula inside its own uses it, which only `@forSome` can bring about.
    Labelled {
        label: Box<str>,
        formula: FormulaId,
        escapes: Cell<bool>,
    },
    Anonymous {
        order: u64,
        formula: FormulaId,
    },
    List(Range<usize>),
    Triple([Node; 3]),
    Formula(FormulaId, Range<usize>),
}

struct Draft {
    kind: DraftKind,
    /// Caches the interned term, with the graph that it was built for. A subject is needed once for each of its
    /// triples.
    built: Cell<Option<(FormulaId, TermId)>>,
    /// The number of the last traversal that visited it.
    walk: Cell<u64>,
}

/// What the blank nodes of one part of a text are named by.
#[derive(Clone, Copy)]
pub(super) struct Scopes {
    pub(super) labelled: TermId,
    pub(super) anonymous: TermId,
    pub(super) part: u32,
}

impl Scopes {
    pub(super) fn anonymous(self, terms: &Terms, order: u64) -> TermId {
        terms.intern(Key::Anonymous { scope: self.anonymous, part: self.part, order })
    }
}

pub(super) struct Drafts<'a> {
    terms: &'a Terms,
    scopes: Scopes,
    drafts: Vec<Draft>,
    items: Vec<Node>,
    triples: Vec<[Node; 3]>,
    spans: Vec<Span>,
    labels: HashMap<(FormulaId, Box<str>), Node>,
    /// The numbers of the variables that each formula quantifies.
    universals: HashMap<FormulaId, Vec<u32>>,
    walks: u64,
}

impl<'a> Drafts<'a> {
    pub(super) fn new(terms: &'a Terms, scopes: Scopes) -> Self {
        let (drafts, items, triples, spans, labels, universals) = Default::default();
        Self { terms, scopes, drafts, items, triples, spans, labels, universals, walks: 0 }
    }

    pub(super) fn clear(&mut self) {
        self.drafts.clear();
        self.items.clear();
        self.triples.clear();
        self.spans.clear();
        if !self.labels.is_empty() {
            // `clear` takes time in proportion to the capacity, so one large statement would slow down all later ones.
            self.labels = HashMap::default();
        }
        if !self.universals.is_empty() {
            self.universals = HashMap::default();
        }
    }

    pub(super) fn labelled(&mut self, label: &str, formula: FormulaId) -> Node {
        let key = (formula, Box::from(label));
        if let Some(&node) = self.labels.get(&key) {
            return node;
        }
        let node = self.add(DraftKind::Labelled { label: label.into(), formula, escapes: Cell::new(false) });
        self.labels.insert(key, node);
        node
    }

    pub(super) fn quantify(&mut self, number: u32, formula: FormulaId) {
        self.universals.entry(formula).or_default().push(number);
    }

    pub(super) fn anonymous(&mut self, order: u64, formula: FormulaId) -> Node {
        self.add(DraftKind::Anonymous { order, formula })
    }

    pub(super) fn list(&mut self, items: &[Node]) -> Node {
        let start = self.items.len();
        self.items.extend_from_slice(items);
        holding(self.add(DraftKind::List(start..self.items.len())), items)
    }

    pub(super) fn triple_term(&mut self, parts: [Node; 3]) -> Node {
        holding(self.add(DraftKind::Triple(parts)), &parts)
    }

    pub(super) fn formula(&mut self, id: FormulaId, triples: &[[Node; 3]], spans: &[Span]) -> Node {
        if !self.labels.is_empty() {
            self.walks += 1;
            self.mark_escapes(triples.as_flattened(), id);
        }
        let start = self.triples.len();
        self.triples.extend_from_slice(triples);
        self.spans.extend_from_slice(spans);
        holding(self.add(DraftKind::Formula(id, start..self.triples.len())), triples.as_flattened())
    }

    /// The scope of a formula and the positions of its triples.
    pub(super) fn as_formula(&self, node: Node) -> Option<(FormulaId, Range<usize>)> {
        if let DraftKind::Formula(id, triples) = &self.get(node)?.kind { Some((*id, triples.clone())) } else { None }
    }

    pub(super) fn triple(&self, position: usize) -> ([Node; 3], Span) {
        (self.triples[position], self.spans[position])
    }

    /// The term behind a handle, in a statement of the document or of the named graph whose braces are `graph`.
    pub(super) fn term(&self, node: Node, graph: FormulaId) -> TermId {
        let Some(draft) = self.get(node) else { return node.into() };
        if let Some((_, id)) = draft.built.get().filter(|&(built_for, _)| built_for == graph) {
            return id;
        }
        let terms = self.terms;
        let id = match &draft.kind {
            DraftKind::Labelled { label, formula, .. } if *formula == graph => terms.blank(self.scopes.labelled, label),
            DraftKind::Labelled { label, escapes, .. } if escapes.get() => {
                terms.intern(Key::Existential { scope: self.scopes.anonymous, label })
            }
            DraftKind::Anonymous { order, formula } if *formula == graph => self.scopes.anonymous(terms, *order),
            DraftKind::Labelled { .. } | DraftKind::Anonymous { .. } => terms.local(node.0 as u32),
            DraftKind::List(items) => {
                terms.list(&self.items[items.clone()].iter().map(|&item| self.term(item, graph)).collect::<Vec<_>>())
            }
            DraftKind::Triple(parts) => terms.triple(parts.map(|part| self.term(part, graph))),
            DraftKind::Formula(id, triples) => terms.formula(self.content(*id, triples.clone(), graph)),
        };
        draft.built.set(Some((graph, id)));
        id
    }

    /// Like [`term`](Self::term), but leaves a formula with variables as its triples.
    pub(super) fn part(&self, node: Node, graph: FormulaId) -> Part {
        match self.as_formula(node) {
            Some((id, triples)) if has_variables(node) => {
                let mut triples = self.content(id, triples, graph);
                sort_set(&mut triples);
                Part::Formula(triples)
            }
            _ => Part::Term(self.term(node, graph)),
        }
    }

    /// The constant predicates in the formulas of a statement, with the spans of their triples.
    pub(super) fn predicates(&mut self, statement: [Node; 3]) -> Vec<(TermId, Span)> {
        self.walks += 1;
        let mut found = Vec::new();
        self.gather_predicates(&statement, &mut found);
        found.sort_by_key(|&(_, span)| span);
        found.shrink_to_fit();
        found
    }

    fn add(&mut self, kind: DraftKind) -> Node {
        self.drafts.push(Draft { kind, built: Cell::new(None), walk: Cell::new(0) });
        Node(DRAFT | (self.drafts.len() as u64 - 1))
    }

    fn get(&self, node: Node) -> Option<&Draft> {
        is_draft(node).then(|| &self.drafts[node.0 as u32 as usize])
    }

    /// The drafts among these that the present walk has not met.
    fn unvisited(&self, nodes: &[Node]) -> impl Iterator<Item = &DraftKind> {
        let drafts = nodes.iter().filter_map(|&node| self.get(node));
        drafts.filter(|draft| draft.walk.replace(self.walks) != self.walks).map(|draft| &draft.kind)
    }

    fn content(&self, id: FormulaId, triples: Range<usize>, graph: FormulaId) -> Vec<Triple> {
        let mut triples =
            self.triples[triples].iter().map(|triple| triple.map(|node| self.term(node, graph))).collect();
        chains::fold(self.terms, &mut triples, Leaf::Local, &|_| false);
        if let Some(numbers) = self.universals.get(&id) {
            universals::quantify(self.terms, &mut triples, numbers);
        }
        triples
    }

    fn mark_escapes(&self, nodes: &[Node], user: FormulaId) {
        for kind in self.unvisited(nodes) {
            match kind {
                DraftKind::Labelled { formula, escapes, .. } if *formula != user => escapes.set(true),
                DraftKind::Triple(parts) => self.mark_escapes(parts, user),
                DraftKind::List(items) => self.mark_escapes(&self.items[items.clone()], user),
                _ => {}
            }
        }
    }

    fn gather_predicates(&self, nodes: &[Node], found: &mut Vec<(TermId, Span)>) {
        for kind in self.unvisited(nodes) {
            match kind {
                DraftKind::Triple(parts) => self.gather_predicates(parts, found),
                DraftKind::List(items) => self.gather_predicates(&self.items[items.clone()], found),
                DraftKind::Formula(_, positions) => {
                    for (triple, span) in positions.clone().map(|position| self.triple(position)) {
                        if !is_draft(triple[1]) && !has_variables(triple[1]) {
                            found.push((triple[1].into(), span));
                        }
                        self.gather_predicates(&triple, found);
                    }
                }
                _ => {}
            }
        }
    }
}
