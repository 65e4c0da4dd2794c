//! Gives typed statements to the sink that the parser gives those of a text, so that both mean the same.

use std::borrow::Cow;
use std::sync::Arc;

use n3flow_grammar::{
    DEFAULT_BASE, Document, FormulaId, MAX_NESTING, MAX_TOKEN_BYTES, Node, Parser, Sink, Span, Store, Syntax, View,
};
use n3flow_terms::{Loaded, Reading, Terms};
use oxiri::Iri;
use oxrdf::Literal;

use super::Statements;
use super::outline::{NNG, outline};
use crate::error::ErrorExt;
use crate::place::PlaceExt;
use crate::{Error, ErrorKind, Place, Term, quote};

/// About the length of a term in a text.
const TERM_BYTES: usize = 16;

/// Statements that take the place of a text. That text is their outline: a line for each, empty for plain data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypedData(Arc<Statements>);

impl TypedData {
    /// The data and its outline.
    pub fn new(statements: Statements) -> (Self, String) {
        let outline = outline(&statements);
        (Self(Arc::new(statements)), outline)
    }

    /// About how long its text would be.
    pub fn bytes(&self) -> usize {
        fn size(term: &Term) -> usize {
            TERM_BYTES
                + match term {
                    Term::Rdf(oxrdf::Term::Literal(literal)) => literal.value().len(),
                    Term::List(items) => items.iter().map(size).sum(),
                    Term::Formula(triples) => triples.as_flattened().iter().map(size).sum(),
                    _ => 0,
                }
        }
        self.0.len() + self.0.terms().iter().map(size).sum::<usize>()
    }

    /// As [`n3flow_terms::read_unfolded`]. `text` is the name that errors give, and the outline.
    pub fn read(&self, terms: &Terms, text: (&str, &str), reading: &Reading, graphs: bool) -> Result<Loaded, Error> {
        Loaded::read_part(terms, reading, graphs, 0, |sink| self.feed(text, reading, sink)).map(|it| it.0)
    }

    pub(crate) fn feed(&self, text: (&str, &str), reading: &Reading, sink: &mut dyn Sink) -> Result<(), Error> {
        let (statements, (name, outline)) = (&*self.0, text);
        let nodes = vec![None; statements.terms().len()];
        let mut feeder = Feeder { terms: statements.terms(), nodes, reading, sink, formulas: 0, span: Span::default() };
        let mut start = 0;
        for (index, (row, line)) in statements.rows().zip(outline.split('\n')).enumerate() {
            feeder.span = Span { start, end: start + line.len() };
            start += line.len() + 1;
            feeder.statement(row).map_err(|message| {
                let place = Place::new(name, &statements.fact(row).to_string(), 0).below(index);
                Error::new(ErrorKind::Syntax, message).at(Some(place))
            })?;
        }
        Ok(())
    }
}

struct Feeder<'a> {
    terms: &'a [Term],
    /// The handles of the IRIs, literals and blank nodes that have been met, by number.
    nodes: Vec<Option<Node>>,
    reading: &'a Reading<'a>,
    sink: &'a mut dyn Sink,
    formulas: u32,
    /// The line of the current statement.
    span: Span,
}

impl Feeder<'_> {
    fn statement(&mut self, ([subject, predicate, object], graph): ([usize; 3], Option<usize>)) -> Result<(), String> {
        let graph = graph.map(|name| self.graph(name)).transpose()?;
        let object = match self.citation(predicate, object)? {
            Some(literal) => self.literal(&literal)?,
            None => self.numbered(object)?,
        };
        let triple = [self.numbered(subject)?, self.numbered(predicate)?, object];
        self.sink.statement(triple, graph, self.span);
        self.sink.end_statement();
        Ok(())
    }

    fn graph(&mut self, number: usize) -> Result<Node, String> {
        match &self.terms[number] {
            Term::Rdf(oxrdf::Term::NamedNode(_) | oxrdf::Term::BlankNode(_)) => self.numbered(number),
            _ => Err("the name of a graph has to be an IRI or a blank node".to_owned()),
        }
    }

    fn numbered(&mut self, number: usize) -> Result<Node, String> {
        if let Some(node) = self.nodes[number] {
            return Ok(node);
        }
        let term = &self.terms[number];
        let node = self.term(term, FormulaId::DOCUMENT, 0)?;
        // The handle of any other term is valid only to the end of its statement.
        self.nodes[number] = matches!(term, Term::Rdf(_)).then_some(node);
        Ok(node)
    }

    fn term(&mut self, term: &Term, scope: FormulaId, depth: usize) -> Result<Node, String> {
        if depth > MAX_NESTING {
            return Err(format!("nesting is too deep: the limit is {MAX_NESTING} levels"));
        }
        let mut parts = |parts: &[Term], scope| -> Result<Vec<Node>, String> {
            parts.iter().map(|part| self.term(part, scope, depth + 1)).collect()
        };
        Ok(match term {
            Term::List(items) => {
                let items = parts(items, scope)?;
                self.sink.list(&items)
            }
            Term::Triple(triple) => {
                let triple = parts(&triple[..], scope)?;
                self.sink.triple([triple[0], triple[1], triple[2]])
            }
            Term::Formula(triples) => self.formula(triples, depth)?,
            Term::Variable(variable) => self.sink.variable(variable.as_str()),
            Term::DirectionalString { literal, direction } => match literal.language() {
                Some(language) => self.tagged(literal.value(), &format!("{language}--{direction}"))?,
                None => return Err("a string with a direction needs a language".to_owned()),
            },
            Term::Rdf(oxrdf::Term::NamedNode(iri)) => {
                let iri = self.resolve(iri.as_str())?;
                self.sink.iri(&iri)
            }
            Term::Rdf(oxrdf::Term::BlankNode(node)) => self.sink.blank(node.as_str(), scope),
            Term::Rdf(oxrdf::Term::Literal(literal)) => self.literal(literal)?,
            #[cfg(feature = "rdf-12")]
            Term::Rdf(triple @ oxrdf::Term::Triple(_)) => {
                self.term(&crate::rdf::from_rdf(triple.clone()), scope, depth)?
            }
        })
    }

    fn formula(&mut self, triples: &[[Term; 3]], depth: usize) -> Result<Node, String> {
        self.formulas += 1;
        let scope = FormulaId(self.formulas);
        let nodes = triples.as_flattened().iter().map(|part| self.term(part, scope, depth + 1));
        let nodes = nodes.collect::<Result<Vec<_>, _>>()?;
        Ok(self.sink.formula(scope, nodes.as_chunks().0, &vec![self.span; triples.len()]))
    }

    fn literal(&mut self, literal: &Literal) -> Result<Node, String> {
        self.check_size(literal.value())?;
        match crate::rdf::language_tag(literal) {
            Some(tag) => self.tagged(literal.value(), &tag),
            None => {
                let datatype = self.resolve(literal.datatype().as_str())?;
                Ok(self.sink.literal(literal.value(), &datatype))
            }
        }
    }

    fn tagged(&mut self, lexical: &str, tag: &str) -> Result<Node, String> {
        let language = tag.strip_suffix("--ltr").or(tag.strip_suffix("--rtl")).unwrap_or(tag);
        let is_subtag = |(index, subtag): (usize, &str)| {
            !subtag.is_empty() && subtag.bytes().all(|it| it.is_ascii_alphabetic() || index > 0 && it.is_ascii_digit())
        };
        if !language.split('-').enumerate().all(is_subtag) {
            return Err(format!("{} is not a language tag", quote(tag)));
        }
        Ok(self.sink.tagged(lexical, &tag.to_ascii_lowercase()))
    }

    fn check_size(&mut self, text: &str) -> Result<(), String> {
        if text.len() > MAX_TOKEN_BYTES {
            return Err(format!("a term is too long: the limit is {} MiB", MAX_TOKEN_BYTES >> 20));
        }
        if self.sink.has_room(text.len()) { Ok(()) } else { Err("reading was stopped here".to_owned()) }
    }

    /// As in a text, an absolute IRI is checked only for the characters that can't be written.
    fn resolve<'i>(&mut self, iri: &'i str) -> Result<Cow<'i, str>, String> {
        self.check_size(iri)?;
        let is_forbidden =
            |byte: &u8| matches!(byte, 0..=b' ' | b'<' | b'>' | b'"' | b'{'..=b'}' | b'^' | b'`' | b'\\');
        if let Some(byte) = iri.bytes().find(is_forbidden) {
            return Err(format!("{} is not a valid IRI: it has the character {:?}", quote(iri), char::from(byte)));
        }
        let after_scheme =
            iri.trim_start_matches(|it: char| it.is_ascii_alphanumeric() || matches!(it, '+' | '-' | '.'));
        if iri.starts_with(|first: char| first.is_ascii_alphabetic()) && after_scheme.starts_with(':') {
            return Ok(iri.into());
        }
        let resolved = Iri::parse(self.reading.base.unwrap_or(DEFAULT_BASE)).and_then(|base| base.resolve(iri));
        resolved.map(|it| it.into_inner().into()).map_err(|error| format!("{} is not a valid IRI: {error}", quote(iri)))
    }

    /// The object as the parser would state it, if it may be a graph literal. That is text, and may use the prefixes.
    fn citation(&self, predicate: usize, object: usize) -> Result<Option<Literal>, String> {
        let (Term::Rdf(oxrdf::Term::NamedNode(predicate)), Term::Rdf(oxrdf::Term::Literal(literal))) =
            (&self.terms[predicate], &self.terms[object])
        else {
            return Ok(None);
        };
        if !self.reading.sem || !predicate.as_str().starts_with(NNG) || !literal.datatype().as_str().starts_with(NNG) {
            return Ok(None);
        }
        let parser = Parser::new(Syntax::N3).citations(true).base(self.reading.base.unwrap_or(DEFAULT_BASE));
        let parser = self.reading.prefixes.map_or(parser, |prefixes| parser.prefixes(prefixes));
        let mut document = Document::default();
        parser.parse(&format!("[] {predicate} {literal} ."), &mut document).map_err(|error| error.message)?;
        Ok(match document.statements().first().map(|statement| document.view(statement.triple[2])) {
            Some(View::Literal { lexical, .. }) => Some(Literal::new_typed_literal(lexical, literal.datatype())),
            _ => None,
        })
    }
}
