//! Finds the position of the first construct in a text that RIF can't express. The writer has no positions, so this
//! parses the text again.

use foldhash::HashMap;

use super::rule::sentence;
use super::write::import;
use crate::markup::fault;
use crate::{Document, FormulaId, Node, Sink, Span, SyntaxError};

impl SpannedDocument {
    /// Fails at the first statement that RIF can't state.
    pub(crate) fn check_for_rif(self) -> Result<(), SyntaxError> {
        let Self { document, statements, formulas } = self;
        for (statement, span) in document.statements().iter().zip(statements) {
            if let (None, Err(refusal)) = (import(&document, statement), sentence(&document, statement)) {
                let span = refusal.place.map_or(span, |(formula, position)| formulas[&formula][position]);
                return Err(*fault(span, format!("RIF can't state {}", refusal.what)));
            }
        }
        Ok(())
    }
}

/// A document, and the spans of its statements and of the triples of its formulas.
#[derive(Default)]
pub(crate) struct SpannedDocument {
    document: Document,
    statements: Vec<Span>,
    formulas: HashMap<Node, Vec<Span>>,
}

impl Sink for SpannedDocument {
    fn iri(&mut self, iri: &str) -> Node {
        self.document.iri(iri)
    }

    fn literal(&mut self, lexical: &str, datatype: &str) -> Node {
        self.document.literal(lexical, datatype)
    }

    fn tagged(&mut self, lexical: &str, language: &str) -> Node {
        self.document.tagged(lexical, language)
    }

    fn blank(&mut self, label: &str, scope: FormulaId) -> Node {
        self.document.blank(label, scope)
    }

    fn anonymous(&mut self, scope: FormulaId) -> Node {
        self.document.anonymous(scope)
    }

    fn variable(&mut self, name: &str) -> Node {
        self.document.variable(name)
    }

    fn set(&mut self, items: &[Node]) -> Node {
        self.document.set(items)
    }

    fn list(&mut self, items: &[Node]) -> Node {
        self.document.list(items)
    }

    fn triple(&mut self, parts: [Node; 3]) -> Node {
        self.document.triple(parts)
    }

    fn formula(&mut self, id: FormulaId, triples: &[[Node; 3]], spans: &[Span]) -> Node {
        let formula = self.document.formula(id, triples, spans);
        self.formulas.insert(formula, spans.to_vec());
        formula
    }

    fn statement(&mut self, triple: [Node; 3], graph: Option<Node>, span: Span) {
        self.document.statement(triple, graph, span);
        self.statements.push(span);
    }
}
