//! Reads and writes RDF/XML.
//!
//! `oxrdfio` does the reading. It is fed one tag at a time, after [`xml::Reader`] has checked and normalised it, which
//! also gives the position of each triple and error. The writer is our own, because that of `oxrdfio` writes a class
//! such as `<http://snomed.info/id/1>` as an element without a name, and does not escape carriage returns.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Write};

use oxrdf::vocab::xsd;
use oxrdf::{NamedOrBlankNode, Term, TermRef};
use oxrdfio::{RdfFormat, RdfParser};

use super::quads::{self, QuadForwarder};
use super::xml::{self, Escaped, Event, Reader, Tag};
use super::{RDF, fault, summary};
use crate::error::{Fault, quote};
use crate::{Prefixes, Sink, Span, Statement, Store, Syntax};

/// The names in `rdf:` that are syntax of RDF/XML, and so can't be written as property elements.
const RESERVED: &str = "Description li RDF ID about parseType resource nodeID datatype aboutEach aboutEachPrefix bagID";

/// The normalised XML that `oxrdfio` reads.
struct Feed<'a> {
    reader: Reader<'a>,
    pending: Cursor<Vec<u8>>,
    depth: usize,
    /// The start tag of the element that was opened or closed last.
    place: &'a Cell<Span>,
    fault: &'a Cell<Option<Fault>>,
}

impl Feed<'_> {
    fn open(&mut self, tag: &Tag) -> io::Result<()> {
        let out = self.pending.get_mut();
        write!(out, "<{}", tag.name)?;
        tag.attributes.iter().try_for_each(|(key, value)| write!(out, " {key}=\"{}\"", Escaped(value)))?;
        self.depth += 1;
        self.place.set(tag.span);
        write!(out, ">")
    }
}

impl Read for Feed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.depth > 0 && self.pending.position() == self.pending.get_ref().len() as u64 {
            self.pending.set_position(0);
            self.pending.get_mut().clear();
            let event = self.reader.next().and_then(|event| match &event {
                Event::Start(tag) => refuse_later_features(tag).map(|()| event),
                _ => Ok(event),
            });
            match event {
                Ok(Event::Start(tag)) => self.open(&tag)?,
                Ok(Event::Text(text, _)) => write!(self.pending.get_mut(), "{}", Escaped(&text))?,
                Ok(Event::End(name, span)) => {
                    self.depth -= 1;
                    self.place.set(span);
                    write!(self.pending.get_mut(), "</{name}>")?;
                }
                Err(fault) => {
                    self.fault.set(Some(fault));
                    return Err(io::ErrorKind::InvalidData.into());
                }
            }
        }
        self.pending.read(buffer)
    }
}

pub(super) fn read(text: &str, base: &str, sink: &mut dyn Sink) -> Result<Prefixes, Fault> {
    let (reader, root) = Reader::start(text, base)?;
    refuse_other_languages(&root)?;
    let (place, xml_fault) = (Cell::new(root.span), Cell::new(None));
    let explain =
        |error: &dyn std::fmt::Display| xml_fault.take().unwrap_or_else(|| fault(place.get(), summary(error)));
    let mut feed = Feed { reader, pending: Cursor::default(), depth: 0, place: &place, fault: &xml_fault };
    feed.open(&root).map_err(|error| explain(&error))?;
    let parser = RdfParser::from_format(RdfFormat::RdfXml).with_base_iri(base).map_err(|error| explain(&error))?;
    let mut forwarder = QuadForwarder::new(text, sink);
    for quad in parser.for_reader(feed) {
        forwarder.add(&quad.map_err(|error| explain(&error))?, place.get());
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
        (super::trix::NAMESPACE, _) => "TriX",
        (super::rif::NAMESPACE, _) => "RIF",
        (_, "html") => "HTML",
        ("", _) => "XML without a namespace",
        _ => return Ok(()),
    };
    Err(fault(root.span, format!("this is {language}, not RDF/XML")))
}

/// `oxrdfio` would drop the triples of an unknown `parseType`, and take an annotation for a property.
fn refuse_later_features(tag: &Tag) -> Result<(), Fault> {
    for (key, value) in &tag.attributes {
        let message = match (key.as_str(), value.as_str()) {
            (_, "Literal" | "Resource" | "Collection") => continue,
            (_, "Triple") if key.ends_with(":parseType") => "RDF 1.2 triple terms are not supported".to_owned(),
            _ if key.ends_with(":parseType") => format!("the parseType {} is not supported", quote(value)),
            ("rdf:annotation" | "rdf:annotationNodeID", _) => "RDF 1.2 annotations are not supported".to_owned(),
            _ => continue,
        };
        return Err(fault(tag.span, message));
    }
    Ok(())
}

pub(super) fn write(
    out: &mut dyn Write,
    store: &dyn Store,
    statements: &[Statement],
    prefixes: &Prefixes,
) -> io::Result<usize> {
    let is_free = |name: &str| !["", "rdf"].contains(&name) && !name.to_ascii_lowercase().starts_with("xml");
    let usable = prefixes.iter().filter(|(name, iri)| is_free(name) && quads::is_usable_prefix(name, iri));
    let known: Vec<_> = [("rdf", RDF)].into_iter().chain(usable).collect();
    let mut used: Vec<_> = known.iter().map(|(name, _)| *name == "rdf").collect();
    let (mut body, mut subject) = (Vec::new(), None::<NamedOrBlankNode>);
    let left_out = quads::each(Syntax::NTriples, store, statements, |quad| {
        let terms = [quad.subject.as_ref().into(), quad.predicate.as_ref().into(), quad.object.as_ref()];
        let fitting = split(quad.predicate.as_str()).filter(|_| terms.into_iter().all(quads::fits_xml));
        let Some((namespace, local)) = fitting else { return Ok(false) };
        if subject.as_ref() != Some(&quad.subject) {
            subject.iter().try_for_each(|_| writeln!(body, "  </rdf:Description>"))?;
            writeln!(body, "  <rdf:Description{}>", attribute("about", terms[0]))?;
            subject = Some(quad.subject.clone());
        }
        let (name, declaration) = match known.iter().position(|(_, iri)| *iri == namespace) {
            Some(position) => {
                used[position] = true;
                (format!("{}:{local}", known[position].0), String::new())
            }
            None => (local.to_owned(), format!(" xmlns=\"{}\"", Escaped(namespace))),
        };
        write!(body, "    <{name}{declaration}{}", attribute("resource", terms[2]))?;
        match &quad.object {
            Term::Literal(literal) => writeln!(body, ">{}</{name}>", Escaped(literal.value()))?,
            _ => writeln!(body, "/>")?,
        }
        Ok(true)
    })?;
    subject.iter().try_for_each(|_| writeln!(body, "  </rdf:Description>"))?;

    write!(out, "{}\n<rdf:RDF", xml::DECLARATION)?;
    for ((name, iri), _) in known.iter().zip(used).filter(|(_, used)| *used) {
        write!(out, " xmlns:{name}=\"{}\"", Escaped(iri))?;
    }
    writeln!(out, ">")?;
    out.write_all(&body)?;
    writeln!(out, "</rdf:RDF>").map(|()| left_out)
}

/// The namespace and the name of the element for a property, if it can have one.
fn split(property: &str) -> Option<(&str, &str)> {
    let tail = &property[property.trim_end_matches(xml::is_name_tail).len()..];
    let local = &tail[tail.find(xml::is_name_start)?..];
    let namespace = &property[..property.len() - local.len()];
    let is_reserved = namespace == RDF && RESERVED.split(' ').any(|name| name == local)
        || namespace == "http://www.w3.org/2000/xmlns/";
    (!is_reserved).then_some((namespace, local))
}

/// What a start tag says of a term. `role` is the attribute for an IRI.
fn attribute(role: &str, term: TermRef) -> String {
    match term {
        TermRef::NamedNode(iri) => format!(" rdf:{role}=\"{}\"", Escaped(iri.as_str())),
        TermRef::BlankNode(node) => format!(" rdf:nodeID=\"{}\"", node.as_str()),
        TermRef::Literal(literal) => match literal.language() {
            Some(language) => format!(" xml:lang=\"{language}\""),
            None if literal.datatype() == xsd::STRING => String::new(),
            None => format!(" rdf:datatype=\"{}\"", Escaped(literal.datatype().as_str())),
        },
    }
}
