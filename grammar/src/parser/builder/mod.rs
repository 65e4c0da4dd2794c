//! The grammar's actions. They hold the state of a parse, so that the symbols on the parser's stack stay small.
//!
//! This file has those for statements and brackets; `terms.rs` has those for single terms and for directives.

mod literals;
mod nested;
mod terms;

use foldhash::HashMap;

use super::cache::NameCache;
use super::context::{Context, Names};
use super::quantifiers::{Dependence, WrittenNames};
use super::{Parser, Stretch};
use crate::error::{Fault, quote};
use crate::vocabulary::{RDF_REIFIES, SEM_CONTAINS};
use crate::{FormulaId, Node, Sink, Span, SyntaxError};

/// Room for most IRIs, so that a short text allocates its buffer once.
const IRI_BYTES: usize = 128;

/// Whether a predicate leads from the subject to the object, or back as in `is ... of`.
#[derive(Clone, Copy, Default)]
pub(super) enum Direction {
    #[default]
    Forward,
    Backward,
}

impl Direction {
    #[inline]
    fn triple(self, from: Node, predicate: Node, to: Node) -> [Node; 3] {
        match self {
            Self::Forward => [from, predicate, to],
            Self::Backward => [to, predicate, from],
        }
    }
}

/// A subject and predicate that wait for objects.
#[derive(Clone, Copy, Default)]
struct Head {
    subject: Node,
    start: usize,
    predicate: Node,
    direction: Direction,
    /// The latest object, whose triple an annotation describes.
    object: Node,
    /// The reifier that `~` gave that triple, until an annotation uses it.
    reifier: Option<Node>,
}

impl Head {
    fn triple(&self, object: Node) -> [Node; 3] {
        self.direction.triple(self.subject, self.predicate, object)
    }
}

/// An open formula, and how much of the builder's state was there before it.
#[derive(Clone, Copy, Default)]
struct Scope {
    id: FormulaId,
    triples: usize,
    quantifiers: usize,
}

pub(super) struct Builder<'a> {
    text: &'a str,
    sink: &'a mut dyn Sink,
    names: Names<'a>,
    written: &'a WrittenNames<'a>,
    cache: NameCache<'a>,
    dependence: Dependence,
    /// How many variables and blank nodes have been read.
    unknowns: usize,
    head: Head,
    /// The heads that open brackets interrupt.
    outer_heads: Vec<Head>,
    scope: Scope,
    outer_scopes: Vec<Scope>,
    formulas: u32,
    graph: Option<Node>,
    /// The contents of all open formulas and lists, innermost last.
    triples: Vec<[Node; 3]>,
    spans: Vec<Span>,
    items: Vec<Node>,
    iri_buffer: String,
    string_buffer: String,
    /// The label of the graph that is about to open.
    label: Option<nested::Label>,
    frames: Vec<nested::Frame>,
    /// The string of the latest `"..."^^nng:ttl`, and where its datatype ends.
    graph_string: (Span, usize),
    /// In the text of a graph literal: the new spelling of tokens, by their offsets.
    rewrites: Option<HashMap<usize, String>>,
    literal_depth: usize,
    /// The first fault in a graph literal. It waits here so that stating a triple, the commonest action, can't fail.
    pub(super) fault: Option<Fault>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        parser: Parser<'a>,
        stretch: Stretch<'a>,
        context: &'a mut Context,
        sink: &'a mut dyn Sink,
    ) -> Self {
        Self {
            text: stretch.text,
            sink,
            names: Names::new(parser, stretch.text, context),
            written: stretch.written,
            cache: NameCache::for_text(stretch.text.len() - stretch.start),
            dependence: Dependence::default(),
            unknowns: 0,
            head: Head::default(),
            outer_heads: Vec::new(),
            scope: Scope::default(),
            outer_scopes: Vec::new(),
            formulas: 0,
            graph: parser.graph,
            triples: Vec::new(),
            spans: Vec::new(),
            items: Vec::new(),
            iri_buffer: String::with_capacity(IRI_BYTES),
            string_buffer: String::new(),
            label: None,
            frames: Vec::new(),
            graph_string: Default::default(),
            rewrites: None,
            literal_depth: 0,
            fault: None,
        }
    }

    pub(super) fn subject(&mut self, subject: Node, start: usize) {
        (self.head.subject, self.head.start) = (subject, start);
    }

    pub(super) fn verb(&mut self, predicate: Node, direction: Direction) {
        (self.head.predicate, self.head.direction) = (predicate, direction);
    }

    #[inline]
    pub(super) fn object(&mut self, object: Node, end: usize) {
        let object = self.cited(object, end);
        (self.head.object, self.head.reifier) = (object, None);
        self.emit(self.head.triple(object), Span { start: self.head.start, end });
    }

    /// A quad is a triple of its graph. A formula has no graphs, so there it is `graph sem:contains <<( s p o )>>`.
    pub(super) fn quad(&mut self, object: Node, end: usize, graph: Node) {
        let object = self.cited(object, end);
        let (triple, span) = (self.head.triple(object), Span { start: self.head.start, end });
        if self.outer_scopes.is_empty() {
            return self.sink.statement(triple, Some(graph), span);
        }
        let triple = [graph, self.keyword(SEM_CONTAINS), self.sink.triple(triple)];
        self.emit(triple, span);
    }

    /// Checks the term at `start`, which follows an object of N3 and so would name a graph. On a new line it is far
    /// more likely to begin a statement.
    pub(super) fn before_graph(&mut self, start: usize) -> Result<(), Fault> {
        let (before, rest) = self.text.split_at(start);
        let word = rest.split(char::is_whitespace).next().unwrap_or_default();
        let fault = |message| SyntaxError::at(start, start + word.len(), message);
        if before[before.trim_end().len()..].contains(['\n', '\r']) {
            let marks = if self.outer_scopes.is_empty() { "`.`, `;` or `,`" } else { "`.`, `;`, `,` or `}`" };
            return Err(fault(format!("expected {marks}, found {}", quote(word)))
                .with_help("the statement before this may lack its final `.`"));
        }
        Ok(())
    }

    /// The name of a quad's graph. Outside formulas it has to be a constant.
    pub(super) fn graph_name(&mut self, name: Node, span: Span) -> Result<Node, Fault> {
        let written = &self.text[span.start..span.end];
        let is_variable = written.starts_with('?')
            || !written.starts_with("_:") && self.names.is_universal(span, &mut self.iri_buffer)?;
        if is_variable && self.outer_scopes.is_empty() {
            let message = format!("outside a formula, the variable {} can't name a graph", quote(written));
            return Err(SyntaxError::at(span.start, span.end, message));
        }
        Ok(name)
    }

    #[inline]
    fn cited(&mut self, object: Node, end: usize) -> Node {
        if end == self.graph_string.1 { self.cite(object, self.graph_string.0) } else { object }
    }

    /// One step of a path: returns the node that it leads to.
    pub(super) fn step(&mut self, from: Node, direction: Direction, predicate: Node, span: Span) -> Node {
        let to = self.anonymous();
        self.emit(direction.triple(from, predicate, to), span);
        to
    }

    #[inline]
    fn emit(&mut self, triple: [Node; 3], span: Span) {
        if self.outer_scopes.is_empty() {
            self.sink.statement(triple, self.graph, span);
        } else {
            self.triples.push(triple);
            self.spans.push(span);
        }
    }

    pub(super) fn end_statement(&mut self) {
        self.dependence.end_statement(self.scope.id);
        // The statement around a nested graph still has handles.
        if self.outer_scopes.is_empty() && self.frames.is_empty() {
            self.sink.end_statement();
        }
    }

    pub(super) fn open_description(&mut self, subject: Node, start: usize) {
        self.outer_heads.push(self.head);
        self.subject(subject, start);
    }

    pub(super) fn close_description(&mut self) -> Node {
        let described = self.head.subject;
        self.head = self.outer_heads.pop().unwrap_or_default();
        described
    }

    /// Ends a triple term, which [`Self::open_description`] began at its subject.
    pub(super) fn close_triple(&mut self, object: Node) -> Node {
        let parts = self.head.triple(object);
        self.close_description();
        self.sink.triple(parts)
    }

    /// Ends `<< s p o ~ reifier >>`, which stands for its reifier and does not state its triple.
    pub(super) fn close_reified(&mut self, object: Node, reifier: Option<Node>, end: usize) -> Node {
        let reifier = reifier.unwrap_or_else(|| self.anonymous());
        self.reify(reifier, object, end);
        self.close_description();
        reifier
    }

    /// `~ reifier` after an object.
    pub(super) fn name_last_triple(&mut self, reifier: Node, end: usize) {
        self.reify(reifier, self.head.object, end);
        self.head.reifier = Some(reifier);
    }

    /// Begins `{| ... |}`, which describes the reifier right before it, or else a new one.
    pub(super) fn open_annotation(&mut self, mark: Span) {
        let reifier = self.head.reifier.take().unwrap_or_else(|| {
            let reifier = self.anonymous();
            self.reify(reifier, self.head.object, mark.end);
            reifier
        });
        self.open_description(reifier, mark.start);
    }

    fn reify(&mut self, reifier: Node, object: Node, end: usize) {
        let triple = [reifier, self.keyword(RDF_REIFIES), self.sink.triple(self.head.triple(object))];
        self.emit(triple, Span { start: self.head.start, end });
    }

    /// Returns the mark that [`Self::close_list`] takes.
    pub(super) fn open_list(&self) -> usize {
        self.items.len()
    }

    pub(super) fn item(&mut self, item: Node) {
        self.items.push(item);
    }

    pub(super) fn close_list(&mut self, first: usize) -> Node {
        let list = self.sink.list(&self.items[first..]);
        self.items.truncate(first);
        list
    }

    /// Returns the marks that [`Self::close_set`] takes.
    pub(super) fn open_set(&self) -> (usize, usize) {
        (self.items.len(), self.unknowns)
    }

    /// The members of a set are sorted once, as it is read, so they can't be terms that get their values later.
    pub(super) fn close_set(&mut self, (first, unknowns): (usize, usize), span: Span) -> Result<Node, Fault> {
        if self.unknowns > unknowns {
            let message = "a set with variables or blank nodes in it is not supported";
            return Err(SyntaxError::at(span.start, span.end, message)
                .with_help("write a list, and compare it with `list:setEqualTo`"));
        }
        let set = self.sink.set(&self.items[first..]);
        self.items.truncate(first);
        Ok(set)
    }

    pub(super) fn open_formula(&mut self, brace: Span) -> Result<(), Fault> {
        self.formulas = self.formulas.checked_add(1).ok_or_else(|| {
            SyntaxError::at(brace.start, brace.end, format!("too many formulas: the limit is {}", u32::MAX))
        })?;
        self.outer_heads.push(self.head);
        self.outer_scopes.push(self.scope);
        let quantifiers = self.names.context.quantifiers.len();
        self.scope = Scope { id: FormulaId(self.formulas), triples: self.triples.len(), quantifiers };
        Ok(())
    }

    pub(super) fn close_formula(&mut self) -> Node {
        let Scope { id, triples: first, quantifiers } = self.scope;
        let formula = self.sink.formula(id, &self.triples[first..], &self.spans[first..]);
        self.triples.truncate(first);
        self.spans.truncate(first);
        self.dependence.end_statement(id);
        self.names.context.quantifiers.truncate(quantifiers);
        self.scope = self.outer_scopes.pop().unwrap_or_default();
        self.head = self.outer_heads.pop().unwrap_or_default();
        formula
    }

    pub(super) fn open_graph(&mut self, name: Node, span: Span) {
        self.graph = Some(name);
        self.sink.graph(name, span);
    }

    pub(super) fn close_graph(&mut self) {
        self.graph = None;
        self.sink.end_statement();
    }
}
