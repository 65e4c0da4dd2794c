//! Reads RDF/XML through `oxrdfio`.
//!
//! That is fed one tag at a time, after [`xml::Reader`] has checked and normalised it, which also gives the position of
//! each triple and error.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Write};

use oxrdfio::{RdfFormat, RdfParser};

use super::literal;
use crate::error::{Fault, quote};
use crate::markup::quads::{self, QuadForwarder};
use crate::markup::xml::{self, Escaped, Event, Reader, Tag};
use crate::markup::{ITS, RDF, fault, rif, summary, trix};
use crate::{Prefixes, Sink, Span};

/// The normalised XML that `oxrdfio` reads.
struct Feed<'a> {
    reader: Reader<'a>,
    pending: Cursor<Vec<u8>>,
    depth: usize,
    /// The depth of the outermost open element that has an `rdf:version`.
    versioned: Option<usize>,
    /// The start tag of the element that was opened or closed last.
    place: &'a Cell<Span>,
    fault: &'a Cell<Option<Fault>>,
}

impl Feed<'_> {
    fn push(&mut self, text: impl std::fmt::Display) {
        write!(self.pending.get_mut(), "{text}").expect("a vector takes any text");
    }

    fn open(&mut self, tag: &Tag) -> Result<(), Fault> {
        self.depth += 1;
        self.place.set(tag.span);
        if tag.attributes.iter().any(|(key, _)| self.reader.attribute_name(key) == (RDF, "version")) {
            self.versioned.get_or_insert(self.depth);
        }
        self.push(format_args!("<{}", tag.name));
        let mut is_literal = false;
        for (key, value) in &tag.attributes {
            self.check(key, value, tag.span)?;
            if value == "Literal" && self.reader.attribute_name(key) == (RDF, "parseType") {
                is_literal = true;
                self.push(format_args!(" {}datatype=\"{RDF}XMLLiteral\"", key.trim_end_matches("parseType")));
            } else {
                self.push(format_args!(" {key}=\"{}\"", Escaped(value)));
            }
        }
        self.push('>');
        if is_literal {
            let names_object = |key| matches!(self.reader.attribute_name(key), (RDF, "resource" | "nodeID"));
            if let Some((key, _)) = tag.attributes.iter().find(|(key, _)| names_object(key)) {
                return Err(fault(tag.span, format!("an XML literal can't also have {}", quote(key))));
            }
            let content = literal::read(&mut self.reader)?;
            self.push(Escaped(&content));
            self.close(&tag.name, tag.span);
        }
        Ok(())
    }

    fn close(&mut self, name: &str, span: Span) {
        self.versioned = self.versioned.filter(|&depth| depth < self.depth);
        self.depth -= 1;
        self.place.set(span);
        self.push(format_args!("</{name}>"));
    }

    /// Refuses the attributes for which `oxrdfio` would drop triples, or that it would take for properties.
    fn check(&self, key: &str, value: &str, span: Span) -> Result<(), Fault> {
        match (self.reader.attribute_name(key), value) {
            ((RDF, "parseType"), "Literal" | "Resource" | "Collection") => Ok(()),
            ((RDF, "parseType"), "Triple")
            | ((RDF, "annotation" | "annotationNodeID" | "version") | (ITS, "dir"), _)
                if !cfg!(feature = "rdf-12") =>
            {
                let message = format!("this build does not read RDF/XML 1.2, which {} belongs to", quote(key));
                Err(fault(span, message).with_help("build n3flow with the feature `rdf-12`"))
            }
            ((RDF, "parseType"), "Triple") if self.versioned.is_some() => Ok(()),
            ((RDF, "parseType"), "Triple") => Err(fault(span, "a triple term needs RDF/XML 1.2")
                .with_help("add `rdf:version=\"1.2\"` to the root element")),
            ((RDF, "parseType"), _) => Err(fault(span, format!("the parseType {} is not supported", quote(value)))),
            _ => Ok(()),
        }
    }

    fn advance(&mut self) -> Result<(), Fault> {
        match self.reader.next()? {
            Event::Start(tag) => self.open(&tag)?,
            Event::Text(text, _) => self.push(Escaped(&text)),
            Event::End(name, span) => self.close(&name, span),
        }
        Ok(())
    }
}

impl Read for Feed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.depth > 0 && self.pending.position() == self.pending.get_ref().len() as u64 {
            self.pending.set_position(0);
            self.pending.get_mut().clear();
            if let Err(fault) = self.advance() {
                self.fault.set(Some(fault));
                return Err(io::ErrorKind::InvalidData.into());
            }
        }
        self.pending.read(buffer)
    }
}

pub(crate) fn read(text: &str, base: &str, sink: &mut dyn Sink) -> Result<Prefixes, Fault> {
    let (reader, root) = Reader::start(text, base)?;
    refuse_other_languages(&root)?;
    let (place, xml_fault) = (Cell::new(root.span), Cell::new(None));
    let explain =
        |error: &dyn std::fmt::Display| xml_fault.take().unwrap_or_else(|| fault(place.get(), summary(error)));
    let mut feed =
        Feed { reader, pending: Cursor::default(), depth: 0, versioned: None, place: &place, fault: &xml_fault };
    feed.open(&root)?;
    let parser = RdfParser::from_format(RdfFormat::RdfXml).with_base_iri(base).map_err(|error| explain(&error))?;
    let mut forwarder = QuadForwarder::new(text, sink);
    for quad in parser.for_reader(feed) {
        forwarder.add(&quad.map_err(|error| explain(&error))?, place.get())?;
    }
    let declared = root.attributes.iter().filter_map(|(key, iri)| Some((xml::declared_prefix(key)?, iri.as_str())));
    Ok(declared.filter(|(name, iri)| quads::is_usable_prefix(name, iri)).collect())
}

/// Rejects the root elements of other XML languages. Any element can be the root of RDF/XML, so they would otherwise be
/// silently misread.
fn refuse_other_languages(root: &Tag) -> Result<(), Fault> {
    let is_described = root.attributes.iter().any(|(key, _)| key.ends_with(":about"));
    let language = match (&*root.namespace, root.local_name()) {
        ("http://www.w3.org/2002/07/owl#", "Ontology") if !is_described => "OWL/XML",
        ("http://www.w3.org/2005/sparql-results#", _) => "a SPARQL result",
        (trix::NAMESPACE, _) => "TriX",
        (rif::NAMESPACE, _) => "RIF",
        (_, "html") => "HTML",
        ("", _) => "XML without a namespace",
        _ => return Ok(()),
    };
    Err(fault(root.span, format!("this is {language}, not RDF/XML")))
}
