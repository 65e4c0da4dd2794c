//! [`Sink`], the trait through which the parser delivers terms and statements.

use crate::Span;

/// A handle to a term. Only the [`Sink`] or [`Store`](crate::Store) that gave it knows what the number means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub u64);

/// A scope of blank nodes: 0 is the document, and each formula gets the next number as its `{` is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FormulaId(pub u32);

impl FormulaId {
    /// The scope outside all formulas. The graphs of TriG and N-Quads are in it.
    pub const DOCUMENT: Self = Self(0);
}

/// Makes the terms of a text and receives its statements. The parts of a term come before the term.
pub trait Sink {
    /// Learns that the text has expanded to about this many more bytes. `false` ends the parse with an error.
    fn has_room(&mut self, _bytes: usize) -> bool {
        true
    }

    /// An absolute IRI. The parser may remember the handle, and use it to the end of the text without asking again.
    fn iri(&mut self, iri: &str) -> Node;

    /// A literal, as written but for its escapes. A plain string has the datatype `xsd:string`.
    fn literal(&mut self, lexical: &str, datatype: &str) -> Node;

    /// A string with a language tag, which is in lower case and may end in the direction `--ltr` or `--rtl`.
    fn tagged(&mut self, lexical: &str, language: &str) -> Node;

    /// `_:label` in the formula where it stands, or a name of `@forSome` in the formula that declares it.
    fn blank(&mut self, label: &str, scope: FormulaId) -> Node;

    /// A new blank node, for `[ ]` or a step of a path.
    fn anonymous(&mut self, scope: FormulaId) -> Node;

    /// `?name`.
    fn variable(&mut self, name: &str) -> Node;

    /// A name of `@forAll` in the formula that declares it. It has a legal name that no other variable of the text has.
    fn universal(&mut self, name: &str, _scope: FormulaId) -> Node {
        self.variable(name)
    }

    /// A list, which may be empty.
    fn list(&mut self, items: &[Node]) -> Node;

    /// `($ ... $)`, which is the list of its [`set_members`](crate::set_members). It holds no variable or blank node.
    /// The default, a list of the items as they are written, is only for sinks that build no terms.
    fn set(&mut self, items: &[Node]) -> Node {
        self.list(items)
    }

    /// A triple term, `<<( s p o )>>`. The default, a list of its parts, is only for sinks that build no terms.
    fn triple(&mut self, parts: [Node; 3]) -> Node {
        self.list(&parts)
    }

    /// A formula, which may be empty, with a span for each triple. `a <= b` is `a log:isImpliedBy b`.
    fn formula(&mut self, id: FormulaId, triples: &[[Node; 3]], spans: &[Span]) -> Node;

    /// A statement outside all formulas. The span runs from the subject to the object, as they are written.
    fn statement(&mut self, triple: [Node; 3], graph: Option<Node>, span: Span);

    /// A named graph of TriG opens, even an empty one. The span is that of its name.
    fn graph(&mut self, _name: Node, _span: Span) {}

    /// A top-level statement has ended, so the sink may free its handles. The parser only reuses those of IRIs and of
    /// the name of the open graph.
    fn end_statement(&mut self) {}
}

/// A [`Sink`] that keeps nothing, for checking syntax.
#[derive(Clone, Copy, Debug, Default)]
pub struct Discard;

impl Sink for Discard {
    fn iri(&mut self, _: &str) -> Node {
        Node(0)
    }

    fn literal(&mut self, _: &str, _: &str) -> Node {
        Node(0)
    }

    fn tagged(&mut self, _: &str, _: &str) -> Node {
        Node(0)
    }

    fn blank(&mut self, _: &str, _: FormulaId) -> Node {
        Node(0)
    }

    fn anonymous(&mut self, _: FormulaId) -> Node {
        Node(0)
    }

    fn variable(&mut self, _: &str) -> Node {
        Node(0)
    }

    fn list(&mut self, _: &[Node]) -> Node {
        Node(0)
    }

    fn formula(&mut self, _: FormulaId, _: &[[Node; 3]], _: &[Span]) -> Node {
        Node(0)
    }

    fn statement(&mut self, _: [Node; 3], _: Option<Node>, _: Span) {}
}
