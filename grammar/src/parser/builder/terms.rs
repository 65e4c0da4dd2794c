//! The actions that turn tokens into terms, and the directives that change what names mean.

use super::{Builder, Direction};
use crate::error::{Fault, quote};
use crate::parser::cache::Vacancy;
use crate::parser::escapes::string_value;
use crate::parser::quantifiers::{Quantified, Quantifier};
use crate::vocabulary::{NNG_TTL, RDF_DIR_LANG_STRING, RDF_LANG_STRING, XSD_BOOLEAN, XSD_STRING};
use crate::{Node, Sink, Span, SyntaxError};

/// The length of the longest subtag of a language tag, by BCP 47.
const MAX_SUBTAG: usize = 8;

fn make_room(sink: &mut dyn Sink, bytes: usize, span: Span) -> Result<(), Fault> {
    if sink.has_room(bytes) { Ok(()) } else { Err(SyntaxError::stopped(span)) }
}

impl<'a> Builder<'a> {
    #[inline]
    pub(crate) fn name(&mut self, span: Span) -> Result<Node, Fault> {
        let written = &self.text[span.start..span.end];
        self.cache.get(written).or_else(|slot| self.new_name(written, span, slot))
    }

    fn new_name(&mut self, written: &'a str, span: Span, slot: Vacancy) -> Result<Node, Fault> {
        let iri = self.names.expand(span, &mut self.iri_buffer)?;
        make_room(self.sink, iri.len(), span)?;
        if let Some(quantified) = self.names.context.quantifiers.get(iri) {
            self.dependence.add(quantified, span, self.text)?;
            self.unknowns += 1;
            return Ok(quantified.node(self.sink));
        }
        let node = self.sink.iri(iri);
        if self.rewrites.is_none() {
            self.cache.insert(slot, written, node);
        }
        self.rewrite_name(span).map(|()| node)
    }

    pub(crate) fn keyword_verb(&mut self, iri: &'static str) {
        let predicate = self.keyword(iri);
        self.verb(predicate, Direction::Forward);
    }

    /// An IRI that the syntax abbreviates.
    pub(super) fn keyword(&mut self, iri: &'static str) -> Node {
        // The cache is keyed by names as written. These IRIs can't collide with one, since a name without angle
        // brackets can't contain `#`.
        self.cache.get(iri).unwrap_or_else(|slot| {
            let node = self.sink.iri(iri);
            self.cache.insert(slot, iri, node);
            node
        })
    }

    pub(crate) fn blank(&mut self, span: Span) -> Node {
        self.unknowns += 1;
        self.sink.blank(&self.text[span.start + "_:".len()..span.end], self.scope.id)
    }

    pub(crate) fn anonymous(&mut self) -> Node {
        self.unknowns += 1;
        self.sink.anonymous(self.scope.id)
    }

    pub(crate) fn variable(&mut self, span: Span) -> Node {
        self.unknowns += 1;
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
        if self.names.parser.is_strict() && language.split('-').any(|subtag| subtag.len() > MAX_SUBTAG) {
            let message = format!("{} is not a language tag", quote(&self.text[tag.start..tag.end]));
            let help = format!("each part of a tag has at most {MAX_SUBTAG} characters, as in `@en-GB`");
            return Err(SyntaxError::at(tag.start, tag.end, message).with_help(help));
        }
        Ok(self.sink.tagged(string_value(self.text, string, &mut self.string_buffer)?, language))
    }

    pub(crate) fn typed(&mut self, string: Span, datatype: Span) -> Result<Node, Fault> {
        self.rewrite_name(datatype)?;
        let lexical = string_value(self.text, string, &mut self.string_buffer)?;
        let iri = self.names.expand(datatype, &mut self.iri_buffer)?;
        make_room(self.sink, iri.len(), datatype)?;
        if matches!(iri, RDF_LANG_STRING | RDF_DIR_LANG_STRING) && self.names.parser.is_strict() {
            return Err(SyntaxError::at(datatype.start, datatype.end, "a string of this datatype needs a language")
                .with_help("write a tag in place of the datatype, as in `\"text\"@en` or `\"text\"@en--ltr`"));
        }
        if iri == NNG_TTL && self.names.parser.citations {
            self.graph_string = (string, datatype.end);
        }
        Ok(self.sink.literal(lexical, iri))
    }

    /// A version is only a hint, so any is accepted.
    pub(crate) fn version(&mut self, string: Span) -> Result<(), Fault> {
        let written = &self.text[string.start..string.end];
        if written.starts_with("\"\"\"") || written.starts_with("'''") {
            return Err(SyntaxError::at(string.start, string.end, "a version is not written in triple quotes"));
        }
        string_value(self.text, string, &mut self.string_buffer).map(drop)
    }

    pub(crate) fn declare_prefix(&mut self, name: Span, iri: Span) -> Result<(), Fault> {
        self.cache.clear();
        self.rewrite_name(iri)?;
        make_room(self.sink, self.names.declare_prefix(name, iri)?, iri)
    }

    pub(crate) fn declare_base(&mut self, iri: Span) -> Result<(), Fault> {
        self.cache.clear();
        self.rewrite_name(iri)?;
        make_room(self.sink, self.names.declare_base(iri)?, iri)
    }

    pub(crate) fn declare_universal(&mut self, name: Span) -> Result<(), Fault> {
        self.quantify(name, Quantifier::Universal)
    }

    pub(crate) fn declare_existential(&mut self, name: Span) -> Result<(), Fault> {
        self.quantify(name, Quantifier::Existential)
    }

    fn quantify(&mut self, declared: Span, quantifier: Quantifier) -> Result<(), Fault> {
        self.cache.clear();
        let iri = self.names.expand(declared, &mut self.iri_buffer)?;
        make_room(self.sink, iri.len(), declared)?;
        let (name, scope) = (self.written.fresh(iri, declared.start), self.scope.id);
        self.names.context.quantifiers.declare(iri, Quantified { quantifier, name, scope, declared });
        Ok(())
    }
}
