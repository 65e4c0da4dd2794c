//! Converts between this crate's handles and the quads of `oxrdf`.

use std::cell::OnceCell;
use std::io;

use foldhash::{HashMap, HashSet};
use oxrdf::{GraphNameRef, LiteralRef, Quad, TermRef};
use oxrdfio::{RdfFormat, RdfParser};

use super::xml;
use crate::SyntaxError;
use crate::error::Fault;
use crate::writer::{Layout, write_text};
use crate::{FormulaId, GraphPredicate, Node, Prefixes, Sink, Span, Statement, Store, Syntax};

/// `oxrdf` labels an anonymous node with a random number of 128 bits, which is practically never shorter than this.
const RANDOM_DIGITS: usize = 16;

/// Hands the quads of a text to a sink.
pub(super) struct QuadForwarder<'a> {
    sink: &'a mut dyn Sink,
    text: &'a str,
    /// The strings in the text that look like `oxrdf`'s random labels, and so may be labels that the author wrote.
    lookalikes: OnceCell<HashSet<&'a str>>,
    /// Random labels are not passed on, so that a text always gives the same nodes.
    anonymous: HashMap<String, Node>,
}

impl<'a> QuadForwarder<'a> {
    pub(super) fn new(text: &'a str, sink: &'a mut dyn Sink) -> Self {
        Self { sink, text, lookalikes: OnceCell::new(), anonymous: HashMap::default() }
    }

    pub(super) fn add(&mut self, quad: &Quad, span: Span) -> Result<(), Fault> {
        let quad = quad.as_ref();
        let graph = match quad.graph_name {
            GraphNameRef::NamedNode(name) => Some(self.node(name.into())),
            GraphNameRef::BlankNode(name) => Some(self.node(name.into())),
            GraphNameRef::DefaultGraph => None,
        };
        let triple = [quad.subject.into(), quad.predicate.into(), quad.object].map(|term| self.node(term));
        self.sink.statement(triple, graph, span);
        let iri_bytes = |term| if let TermRef::NamedNode(iri) = term { iri.as_str().len() } else { 0 };
        let bytes = [quad.subject.into(), quad.predicate.into(), quad.object].map(iri_bytes).iter().sum();
        if self.sink.has_room(bytes) { Ok(()) } else { Err(SyntaxError::stopped(span)) }
    }

    fn node(&mut self, term: TermRef) -> Node {
        match term {
            TermRef::NamedNode(iri) => self.sink.iri(iri.as_str()),
            TermRef::Literal(literal) => match (literal.language().map(str::to_ascii_lowercase), direction(literal)) {
                (Some(tag), Some(direction)) => self.sink.tagged(literal.value(), &format!("{tag}--{direction}")),
                (Some(tag), None) => self.sink.tagged(literal.value(), &tag),
                (None, _) => self.sink.literal(literal.value(), literal.datatype().as_str()),
            },
            #[cfg(feature = "rdf-12")]
            TermRef::Triple(triple) => {
                let triple = triple.as_ref();
                let parts = [triple.subject.into(), triple.predicate.into(), triple.object].map(|term| self.node(term));
                self.sink.triple(parts)
            }
            TermRef::BlankNode(node) if self.is_random(node.as_str()) => {
                let entry = self.anonymous.entry(node.as_str().to_owned());
                *entry.or_insert_with(|| self.sink.anonymous(FormulaId::DOCUMENT))
            }
            TermRef::BlankNode(node) => self.sink.blank(node.as_str(), FormulaId::DOCUMENT),
        }
    }

    fn is_random(&self, label: &str) -> bool {
        let runs = || self.text.split(|it: char| !it.is_ascii_hexdigit()).filter(|run| run.len() >= RANDOM_DIGITS);
        label.len() >= RANDOM_DIGITS
            && label.bytes().all(|byte| byte.is_ascii_hexdigit())
            && !self.lookalikes.get_or_init(|| runs().collect()).contains(label)
    }
}

/// Passes the statements to `write` as quads, grouped by graph, and returns how many had to be left out.
///
/// They are first written in the syntax `lines` (N-Triples or N-Quads) and parsed again, so that every RDF syntax
/// converts N3 to RDF in the same way.
pub(super) fn each(
    lines: Syntax,
    store: &dyn Store,
    statements: &[Statement],
    mut write: impl FnMut(Quad) -> io::Result<bool>,
) -> io::Result<usize> {
    let mut ranks = HashMap::default();
    for graph in [None].into_iter().chain(statements.iter().map(|statement| statement.graph)) {
        let next = ranks.len();
        ranks.entry(graph).or_insert(next);
    }
    let mut statements = statements.to_vec();
    statements.sort_by_cached_key(|statement| ranks[&statement.graph]);

    let mut text = Vec::new();
    let mut left_out = write_text(
        &mut text,
        lines,
        store,
        &statements,
        &Prefixes::default(),
        GraphPredicate::default(),
        Layout::Lines,
    )?
    .left_out;
    left_out += memchr::memchr_iter(b'\n', &text).count();
    // Without the feature `rdf-12`, the parser passes over the lines that need it.
    for quad in RdfParser::from_format(RdfFormat::NQuads).lenient().for_slice(&text).flatten() {
        left_out -= usize::from(write(quad)?);
    }
    Ok(left_out)
}

/// `ltr` or `rtl`, for a string that has a base direction.
#[cfg(feature = "rdf-12")]
pub(super) fn direction(literal: LiteralRef) -> Option<&'static str> {
    literal.direction().map(|direction| if direction == oxrdf::BaseDirection::Ltr { "ltr" } else { "rtl" })
}

#[cfg(not(feature = "rdf-12"))]
pub(super) fn direction(_: LiteralRef) -> Option<&'static str> {
    None
}

/// The subject, predicate and object of a triple term.
pub(super) fn parts(term: TermRef<'_>) -> Option<[TermRef<'_>; 3]> {
    match term {
        #[cfg(feature = "rdf-12")]
        TermRef::Triple(it) => Some([it.subject.as_ref().into(), it.predicate.as_ref().into(), it.object.as_ref()]),
        _ => None,
    }
}

/// Whether this is an IRI, a blank node or a literal, with only characters that XML has.
pub(super) fn fits_xml(term: TermRef) -> bool {
    match term {
        TermRef::NamedNode(iri) => xml::can_hold(iri.as_str()),
        TermRef::Literal(literal) => xml::can_hold(literal.value()) && xml::can_hold(literal.datatype().as_str()),
        _ => term.is_blank_node(),
    }
}

/// Whether the other syntaxes can declare a prefix that XML or JSON does.
pub(super) fn is_usable_prefix(name: &str, iri: &str) -> bool {
    let is_name = name.starts_with(|it: char| it.is_ascii_alphabetic()) && name.is_ascii() && xml::is_name(name);
    (name.is_empty() || is_name && !name.ends_with('.'))
        && iri.ends_with(['/', '#', ':', '_'])
        && oxiri::Iri::parse(iri).is_ok()
}
