//! The actions for graph literals, which are strings of NNG that use the prefixes of their document.
//!
//! A cited literal is rewritten with absolute IRIs as it is read. It then means the same wherever it is copied to, and
//! nothing after the parser has to know where it came from.

use super::Builder;
use crate::error::Fault;
use crate::lexer::{Keywords, Lexer, MAX_TOKEN_BYTES, respell};
use crate::parser::escapes::string_value;
use crate::parser::messages::Failure;
use crate::parser::{Parser, Stretch, grammar};
use crate::vocabulary::{NNG, NNG_TTL};
use crate::{Document, Node, Sink, Span, Syntax, SyntaxError, spelling};

/// How deep strings may lie in strings. Each level doubles the backslashes.
const MAX_LITERAL_DEPTH: usize = 8;

impl Builder<'_> {
    /// The object to state in place of a graph literal. Only one that is cited is read.
    #[cold]
    pub(super) fn cite(&mut self, literal: Node, string: Span) -> Node {
        let properties = ["quotes", "records", "reports", "includes"];
        if !properties.iter().any(|local| self.sink.iri(&format!("{NNG}{local}")) == self.head.predicate) {
            return literal;
        }
        self.graph_literal(string).unwrap_or_else(|fault| {
            self.fault.get_or_insert(fault);
            literal
        })
    }

    pub(super) fn graph_literal(&mut self, string: Span) -> Result<Node, Fault> {
        if self.literal_depth == MAX_LITERAL_DEPTH {
            let message = format!("graph literals are nested too deep: the limit is {MAX_LITERAL_DEPTH}");
            return Err(SyntaxError::at(string.start, string.end, message));
        }
        let mut buffer = String::new();
        let value = string_value(self.text, string, &mut buffer)?;
        let text = self.respelled(value, self.literal_depth + 1).map_err(|mut fault| {
            let written = &self.text[string.start..string.end];
            let start = string.start + (written.len() - value.len()) / 2;
            fault.span = if written.contains('\\') { string } else { shifted(fault.span, start) };
            fault.message = format!("in a graph literal: {}", fault.message);
            fault
        })?;
        self.rewrite(string, |out| spelling::string(out, &text));
        Ok(self.sink.literal(&text, NNG_TTL))
    }

    /// The text of a citation, as that of a graph literal.
    pub(super) fn standalone(&self, body: Span) -> Result<String, Fault> {
        self.respelled(&self.text[body.start..body.end], self.literal_depth).map_err(|mut fault| {
            fault.span = shifted(fault.span, body.start);
            fault
        })
    }

    /// Notes how a token is to be spelled, if this text is being respelled.
    pub(super) fn rewrite(&mut self, span: Span, write: impl FnOnce(&mut String)) {
        if let Some(rewrites) = &mut self.rewrites {
            write(rewrites.entry(span.start).or_default());
        }
    }

    pub(super) fn rewrite_name(&mut self, span: Span) -> Result<(), Fault> {
        if self.rewrites.is_some() {
            let iri = self.names.expand(span, &mut String::new())?.to_owned();
            self.rewrite(span, |out| {
                out.clear();
                spelling::iri(out, &iri);
            });
        }
        Ok(())
    }

    pub(super) fn expand_datatype(&mut self, span: Span) -> Result<&str, Fault> {
        self.rewrite_name(span)?;
        self.names.expand(span, &mut self.iri_buffer)
    }

    fn respelled(&self, text: &str, depth: usize) -> Result<String, Fault> {
        let (mut context, mut sink) = (self.names.context.inherited(), Document::default());
        let this = sink.anonymous(Default::default());
        let parser = Parser { citations: true, graph: Some(this), ..self.names.parser };
        let stretch = Stretch { text, start: 0, cuts: &[], written: self.written };
        let mut builder = Builder::new(parser, stretch, &mut context, &mut sink);
        (builder.rewrites, builder.literal_depth) = (Some(Default::default()), depth);
        let mut lexer = Lexer::new(text, 0, Syntax::Nng, Keywords::Usual, true);
        let outcome = grammar::TextParser::new().parse(&mut builder, &mut lexer);
        builder.fault.take().map_or(Ok(()), Err)?;
        outcome.map_err(|error| Box::new(Failure::new(error, lexer.unclosed()).describe(Syntax::Nng, text)))?;
        let rewrites = builder.rewrites.unwrap_or_default();
        let respelled = respell(text, |_, span, out| {
            out.push_str(rewrites.get(&span.start).map_or(&text[span.start..span.end], String::as_str));
        })?;
        if respelled.len() > MAX_TOKEN_BYTES {
            let message = format!("this citation is too long: the limit is {} MiB", MAX_TOKEN_BYTES >> 20);
            return Err(SyntaxError::at(0, text.len(), message));
        }
        Ok(respelled)
    }
}

fn shifted(span: Span, by: usize) -> Span {
    Span { start: span.start + by, end: span.end + by }
}
