//! The N3 terms that RIF is translated to, and the code that passes them to a sink.

use std::rc::Rc;

use super::SWAP;
use crate::vocabulary::XSD_BOOLEAN;
use crate::{FormulaId, Node, Sink, Span};

/// Cheap to clone, since each branch of a disjunction has its own copy of the rest of its rule.
#[derive(Clone)]
pub(super) enum N3Term {
    Iri(Rc<str>),
    Literal(Rc<str>, Rc<str>),
    Tagged(Rc<str>, Rc<str>),
    /// A `rif:local` constant, which is a blank node of the document.
    Local(Rc<str>),
    /// A variable of `Exists`, which is a blank node of the premise.
    Existential(Rc<str>),
    Variable(Rc<str>),
    List(Rc<[N3Term]>),
    Formula(Rc<[Pattern]>),
}

/// A triple, and the element that it comes from.
#[derive(Clone)]
pub(super) struct Pattern {
    pub(super) triple: [N3Term; 3],
    pub(super) span: Span,
}

impl N3Term {
    /// A name such as `log#equalTo`.
    pub(super) fn builtin(name: &str) -> Self {
        Self::Iri(format!("{SWAP}{name}").into())
    }

    pub(super) fn truth() -> Self {
        Self::Literal("true".into(), XSD_BOOLEAN.into())
    }

    /// Calls `visit` for this term and all that are in it.
    pub(super) fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::List(items) => items.iter().for_each(|item| item.walk(visit)),
            Self::Formula(patterns) => terms_of(patterns).for_each(|term| term.walk(visit)),
            _ => {}
        }
    }
}

pub(super) fn terms_of(patterns: &[Pattern]) -> impl Iterator<Item = &N3Term> {
    patterns.iter().flat_map(|pattern| &pattern.triple)
}

/// Hands statements to a sink.
pub(super) struct Output<'a> {
    sink: &'a mut dyn Sink,
    formulas: u32,
}

impl<'a> Output<'a> {
    pub(super) fn new(sink: &'a mut dyn Sink) -> Self {
        Self { sink, formulas: 0 }
    }

    pub(super) fn state(&mut self, Pattern { triple, span }: &Pattern) {
        let triple = triple.each_ref().map(|term| self.node(term, FormulaId::DOCUMENT));
        self.sink.statement(triple, None, *span);
        self.sink.end_statement();
    }

    fn node(&mut self, term: &N3Term, scope: FormulaId) -> Node {
        match term {
            N3Term::Iri(iri) => self.sink.iri(iri),
            N3Term::Literal(lexical, datatype) => self.sink.literal(lexical, datatype),
            N3Term::Tagged(lexical, language) => self.sink.tagged(lexical, language),
            // The space keeps these labels apart from those of variables.
            N3Term::Local(name) => self.sink.blank(&format!("local {name}"), FormulaId::DOCUMENT),
            N3Term::Existential(name) => self.sink.blank(name, scope),
            N3Term::Variable(name) => self.sink.variable(name),
            N3Term::List(items) => {
                let items: Vec<_> = items.iter().map(|item| self.node(item, scope)).collect();
                self.sink.list(&items)
            }
            N3Term::Formula(patterns) => {
                self.formulas += 1;
                let id = FormulaId(self.formulas);
                let triple = |pattern: &Pattern| pattern.triple.each_ref().map(|term| self.node(term, id));
                let triples: Vec<_> = patterns.iter().map(triple).collect();
                let spans: Vec<_> = patterns.iter().map(|pattern| pattern.span).collect();
                self.sink.formula(id, &triples, &spans)
            }
        }
    }
}
