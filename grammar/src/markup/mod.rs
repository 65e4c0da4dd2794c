//! Reads and writes the syntaxes that are XML or JSON.

mod fhir;
mod json_ld;
mod quads;
mod rdf_xml;
mod rif;
mod sniff;
mod trix;
mod xml;

use std::io::{self, BufWriter, Write};

pub(crate) use rif::SpannedDocument;

use crate::error::Fault;
use crate::{Help, Parser, Prefixes, Sink, Span, Statement, Store, Syntax, SyntaxError, Written};

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
/// The Internationalization Tag Set, whose `dir` gives strings of RDF/XML their direction.
const ITS: &str = "http://www.w3.org/2005/11/its";

pub(crate) fn read(parser: &Parser, text: &str, sink: &mut dyn Sink) -> Result<Prefixes, SyntaxError> {
    let Parser { syntax, base, contexts, .. } = *parser;
    let outcome = match syntax {
        Syntax::JsonLd => json_ld::read(text, base, contexts, sink),
        Syntax::TriX => trix::read(text, base, sink),
        Syntax::Rif => rif::read(text, base, sink),
        Syntax::Fhir => Err(fault(point(0), "FHIR cannot be read here")),
        _ => rdf_xml::read(text, base, sink),
    };
    outcome.map_err(|fault| match Syntax::sniff(text) {
        likely if likely != syntax && sniff::is_plausible(likely, text) => {
            *fault.with_help(Help::suggesting(format!("this looks like {likely}: read it with "), &[likely], ""))
        }
        _ => *fault,
    })
}

pub(crate) fn write(
    out: &mut dyn Write,
    syntax: Syntax,
    store: &dyn Store,
    statements: &[Statement],
    prefixes: &Prefixes,
) -> io::Result<Written> {
    let mut out = BufWriter::new(out);
    let left_out = match syntax {
        Syntax::JsonLd => json_ld::write(&mut out, store, statements),
        Syntax::TriX => trix::write(&mut out, store, statements),
        Syntax::Rif => rif::write(&mut out, store, statements),
        Syntax::Fhir => Err(io::Error::new(io::ErrorKind::Unsupported, "FHIR is read, and never written")),
        _ => rdf_xml::write(&mut out, store, statements, prefixes),
    }?;
    out.flush()?;
    Ok(Written { left_out })
}

fn fault(span: Span, message: impl Into<String>) -> Fault {
    SyntaxError::at(span.start, span.end, message)
}

fn point(offset: usize) -> Span {
    Span { start: offset, end: offset }
}

/// A library's message, which may quote any amount of the input, on one line.
fn summary(error: &dyn std::fmt::Display) -> String {
    let message = error.to_string();
    let mut line: String = message.chars().take(300).map(|it| if it.is_control() { ' ' } else { it }).collect();
    if line.starts_with(|first: char| first.is_ascii_uppercase()) && line[1..].starts_with(char::is_lowercase) {
        line[..1].make_ascii_lowercase();
    }
    line
}
