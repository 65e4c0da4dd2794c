//! Finds a statement in a text, for the place of an error.
//!
//! Loading keeps no places for plain triples, so the text is parsed again when there is an error to report.

use n3flow_grammar::{FormulaId, Node, Parser, Sink, Span};
use n3flow_model::Semantics;
use n3flow_model::internal::*;
use n3flow_terms::{TermId, Terms, vocab};

/// The offset of the last statement in `text` that gives `name` a kind.
pub(crate) fn kind_statement(terms: &Terms, parser: &Parser, text: &str, name: TermId) -> Option<usize> {
    let gives_kind = |term| term == vocab::SEM_SEMANTICS || Semantics::from_term(term).is_some();
    last_statement(terms, parser, text, &|[subject, predicate, _], is_default| {
        is_default && subject == Some(name) && predicate.is_some_and(gives_kind)
    })
}

/// Takes the terms of a statement, with `None` for any but a known IRI, and whether it is in the default graph.
type Test<'a> = &'a dyn Fn([Option<TermId>; 3], bool) -> bool;

/// The offset of the last statement in `text` that passes the test.
pub(crate) fn last_statement(terms: &Terms, parser: &Parser, text: &str, test: Test) -> Option<usize> {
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
