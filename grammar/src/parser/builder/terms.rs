//! The actions that turn tokens into terms, and the directives that change what names mean.

use super::{Builder, Direction};
use crate::error::Fault;
use crate::parser::escapes::string_value;
use crate::parser::quantifiers::Quantified;
use crate::vocabulary::{NNG_TTL, XSD_BOOLEAN, XSD_STRING};
use crate::{Node, Span};

impl<'a> Builder<'a> {
    #[inline]
    pub(crate) fn name(&mut self, span: Span) -> Result<Node, Fault> {
        let written = &self.text[span.start..span.end];
        self.cache.get(written).or_else(|slot| self.new_name(written, span, slot))
    }

    fn new_name(&mut self, written: &'a str, span: Span, slot: usize) -> Result<Node, Fault> {
        let iri = self.names.expand(span, &mut self.iri_buffer)?;
        if let Some(quantified) = self.names.context.quantifiers.get(iri) {
            return Ok(quantified.node(self.sink));
        }
        let node = self.sink.iri(iri);
        if self.rewrites.is_none() {
            self.cache.insert(slot, written, node);
        }
        self.rewrite_name(span).map(|()| node)
    }

    pub(crate) fn keyword_verb(&mut self, iri: &'static str) {
        // The cache is keyed by names as written. These IRIs can't collide with one, since a name without angle
        // brackets can't contain `#`.
        let predicate = self.cache.get(iri).unwrap_or_else(|slot| {
            let node = self.sink.iri(iri);
            self.cache.insert(slot, iri, node);
            node
        });
        self.verb(predicate, Direction::Forward);
    }

    pub(crate) fn blank(&mut self, span: Span) -> Node {
        self.sink.blank(&self.text[span.start + "_:".len()..span.end], self.scope.id)
    }

    pub(crate) fn anonymous(&mut self) -> Node {
        self.sink.anonymous(self.scope.id)
    }

    pub(crate) fn variable(&mut self, span: Span) -> Node {
        self.sink.variable(&self.text[span.start + "?".len()..span.end])
    }

    pub(crate) fn number(&mut self, span: Span, datatype: &str) -> Node {
        self.sink.literal(&self.text[span.start..span.end], datatype)
    }

    pub(crate) fn boolean(&mut self, lexical: &str) -> Node {
        self.sink.literal(lexical, XSD_BOOLEAN)
    }

    pub(crate) fn string(&mut self, string: Span) -> Result<Node, Fault> {
        Ok(self.sink.literal(string_value(self.text, string, &mut self.string_buffer)?, XSD_STRING))
    }

    pub(crate) fn tagged(&mut self, string: Span, tag: Span) -> Result<Node, Fault> {
        let language = &mut self.iri_buffer;
        self.text[tag.start + "@".len()..tag.end].clone_into(language);
        language.make_ascii_lowercase();
        Ok(self.sink.tagged(string_value(self.text, string, &mut self.string_buffer)?, language))
    }

    pub(crate) fn typed(&mut self, string: Span, datatype: Span) -> Result<Node, Fault> {
        self.rewrite_name(datatype)?;
        let lexical = string_value(self.text, string, &mut self.string_buffer)?;
        let iri = self.names.expand(datatype, &mut self.iri_buffer)?;
        if iri == NNG_TTL && self.names.parser.citations {
            self.graph_string = (string, datatype.end);
        }
        Ok(self.sink.literal(lexical, iri))
    }

    pub(crate) fn declare_prefix(&mut self, name: Span, iri: Span) -> Result<(), Fault> {
        self.cache.clear();
        self.rewrite_name(iri)?;
        self.names.declare_prefix(name, iri)
    }

    pub(crate) fn declare_base(&mut self, iri: Span) -> Result<(), Fault> {
        self.cache.clear();
        self.rewrite_name(iri)?;
        self.names.declare_base(iri)
    }

    pub(crate) fn declare_universal(&mut self, name: Span) -> Result<(), Fault> {
        self.quantify(name, Quantified::Universal)
    }

    pub(crate) fn declare_existential(&mut self, name: Span) -> Result<(), Fault> {
        let scope = self.scope.id;
        self.quantify(name, |label| Quantified::Existential(label, scope))
    }

    fn quantify(&mut self, name: Span, meaning: impl FnOnce(String) -> Quantified) -> Result<(), Fault> {
        self.cache.clear();
        let iri = self.names.expand(name, &mut self.iri_buffer)?;
        self.names.context.quantifiers.declare(iri, meaning(self.written.fresh(iri, name.start)));
        Ok(())
    }
}
