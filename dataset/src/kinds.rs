//! Decides the kind of a graph from what is stated with it and asserted about it.

use std::collections::BTreeSet;

use n3flow_grammar::{FormulaId, Node, Parser, Sink, Span};
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, Semantics};
use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::Dataset;

/// The name and object of each `name sem:semantics sem:KIND` in the default graph.
pub(super) struct Asserted {
    enabled: bool,
    pairs: BTreeSet<(TermId, TermId)>,
}

impl Asserted {
    pub(super) fn new(enabled: bool) -> Self {
        Self { enabled, pairs: BTreeSet::new() }
    }

    /// Whether `triple` asserts the kind of its subject.
    pub(super) fn concerns(&self, triple: Triple) -> bool {
        triple[1] == vocab::SEM_SEMANTICS && self.enabled && Semantics::from_term(triple[2]).is_some()
    }

    pub(super) fn set(&mut self, triple: Triple, present: bool) {
        if self.concerns(triple) {
            let pair = (triple[0], triple[2]);
            _ = if present { self.pairs.insert(pair) } else { self.pairs.remove(&pair) };
        }
    }

    pub(super) fn of(&self, name: TermId) -> impl Iterator<Item = Semantics> {
        let pairs = self.pairs.range((name, TermId::from_bits(0))..).take_while(move |pair| pair.0 == name);
        pairs.filter_map(|pair| Semantics::from_term(pair.1))
    }
}

impl Dataset {
    /// The kind of a given or cited graph, if there is one.
    pub fn kind_of(&self, name: TermId) -> Option<Semantics> {
        let cited = || self.nesting.is_cited(name).then_some(Semantics::Quoted);
        self.graphs.get(&name).map(|graph| graph.header.kind).or_else(cited)
    }

    /// The kind that `name` must have, or `None` if there is no such graph.
    pub(super) fn due_kind(&self, terms: &Terms, name: TermId) -> Result<Option<Semantics>, Error> {
        let header = self.graphs.get(&name).map(|graph| &graph.header);
        let mut kinds = header.and_then(|header| header.stated).into_iter().chain(self.asserted.of(name));
        let first = kinds.next();
        match (first, kinds.find(|&kind| Some(kind) != first)) {
            (Some(first), Some(second)) => Err(self.contradiction(terms, name, first, second)),
            _ => Ok(header.map(|header| first.unwrap_or(header.fallback))),
        }
    }

    pub(super) fn contradiction(&self, terms: &Terms, name: TermId, one: Semantics, other: Semantics) -> Error {
        let graph = self.show(terms, name);
        let [one, other] = [one.min(other), one.max(other)].map(Semantics::local_name);
        Error::new(ErrorKind::Rule, format!("the semantics of graph {graph} contradict: sem:{one} and sem:{other}"))
            .help("a graph has one kind: keep one of the two, or let a rule derive the other reading")
    }
}

/// The offset of the last statement in `text` that gives `name` a kind.
///
/// Loading keeps no places for plain triples, so the text is read again for the sake of the error.
pub(super) fn find_statement(terms: &Terms, parser: &Parser, text: &str, name: TermId) -> Option<usize> {
    let gives_kind = |term| term == vocab::SEM_SEMANTICS || Semantics::from_term(term).is_some();
    find_last(terms, parser, text, &|[subject, predicate, _], is_default| {
        is_default && subject == Some(name) && predicate.is_some_and(gives_kind)
    })
}

/// Is shown the IRIs of a statement, and whether it is in the default graph.
type Test<'a> = &'a dyn Fn([Option<TermId>; 3], bool) -> bool;

pub(super) fn find_last(terms: &Terms, parser: &Parser, text: &str, test: Test) -> Option<usize> {
    let mut finder = Finder { terms, test, found: None };
    parser.parse(text, &mut finder).ok()?;
    finder.found
}

struct Finder<'a> {
    terms: &'a Terms,
    test: Test<'a>,
    found: Option<usize>,
}

const OTHER: Node = Node(u64::MAX);

impl Sink for Finder<'_> {
    fn iri(&mut self, iri: &str) -> Node {
        self.terms.find_iri(iri).map_or(OTHER, Node::from)
    }

    fn literal(&mut self, _: &str, _: &str) -> Node {
        OTHER
    }

    fn tagged(&mut self, _: &str, _: &str) -> Node {
        OTHER
    }

    fn blank(&mut self, _: &str, _: FormulaId) -> Node {
        OTHER
    }

    fn anonymous(&mut self, _: FormulaId) -> Node {
        OTHER
    }

    fn variable(&mut self, _: &str) -> Node {
        OTHER
    }

    fn list(&mut self, _: &[Node]) -> Node {
        OTHER
    }

    fn formula(&mut self, _: FormulaId, _: &[[Node; 3]], _: &[Span]) -> Node {
        OTHER
    }

    fn statement(&mut self, triple: [Node; 3], graph: Option<Node>, span: Span) {
        if (self.test)(triple.map(|node| (node != OTHER).then(|| node.into())), graph.is_none()) {
            self.found = Some(span.start);
        }
    }
}
