//! Writes RDF/XML. The writer of `oxrdfio` is not used, because it writes a class such as `<http://snomed.info/id/1>`
//! as an element without a name, and does not escape carriage returns.

use std::io::{self, Write};

use oxrdf::vocab::xsd;
use oxrdf::{NamedOrBlankNode, TermRef};

use crate::markup::xml::{self, Escaped};
use crate::markup::{ITS, RDF, quads};
use crate::{MAX_NESTING, Prefixes, Statement, Store, Syntax};

/// The names in `rdf:` that are syntax of RDF/XML, and so can't be written as property elements.
const RESERVED: &str = "Description li RDF ID about parseType resource nodeID datatype aboutEach aboutEachPrefix bagID";

pub(crate) fn write(
    out: &mut dyn Write,
    store: &dyn Store,
    statements: &[Statement],
    prefixes: &Prefixes,
) -> io::Result<usize> {
    let is_free = |name: &str| !["", "rdf", "its"].contains(&name) && !name.to_ascii_lowercase().starts_with("xml");
    let usable = prefixes.iter().filter(|(name, iri)| is_free(name) && quads::is_usable_prefix(name, iri));
    let namespaces = [("rdf", RDF)].into_iter().chain(usable).map(|(name, iri)| (name, iri, name == "rdf")).collect();
    let mut body = Body { text: Vec::new(), namespaces, has_triple_terms: false, has_directions: false };
    let mut subject = None::<NamedOrBlankNode>;
    let left_out = quads::each(Syntax::NTriples, store, statements, |quad| {
        let terms = [quad.subject.as_ref().into(), quad.predicate.as_ref().into(), quad.object.as_ref()];
        if !fits(terms, 1) {
            return Ok(false);
        }
        if subject.as_ref() != Some(&quad.subject) {
            subject.iter().try_for_each(|_| writeln!(body.text, "  </rdf:Description>"))?;
            writeln!(body.text, "  <rdf:Description{}>", attribute("about", terms[0]))?;
            subject = Some(quad.subject.clone());
        }
        body.property(terms, 1).map(|()| true)
    })?;
    subject.iter().try_for_each(|_| writeln!(body.text, "  </rdf:Description>"))?;

    write!(out, "{}\n<rdf:RDF", xml::DECLARATION)?;
    for (name, iri, _) in body.namespaces.iter().filter(|(.., is_used)| *is_used) {
        write!(out, " xmlns:{name}=\"{}\"", Escaped(iri))?;
    }
    if body.has_directions {
        write!(out, " xmlns:its=\"{ITS}\" its:version=\"2.0\"")?;
    }
    writeln!(out, "{}>", if body.has_directions || body.has_triple_terms { " rdf:version=\"1.2\"" } else { "" })?;
    out.write_all(&body.text)?;
    writeln!(out, "</rdf:RDF>").map(|()| left_out)
}

/// The content of the root element, and what the root has to declare for it.
struct Body<'a> {
    text: Vec<u8>,
    /// Each prefix, its namespace, and whether it is used.
    namespaces: Vec<(&'a str, &'a str, bool)>,
    has_triple_terms: bool,
    has_directions: bool,
}

impl Body<'_> {
    /// Writes the property element of a triple that [`fits`], inside `depth` descriptions.
    fn property(&mut self, [_, predicate, object]: [TermRef; 3], depth: usize) -> io::Result<()> {
        let (namespace, local) = split(predicate).unwrap_or_default();
        let (name, declaration) = match self.namespaces.iter_mut().find(|(_, iri, _)| *iri == namespace) {
            Some((prefix, _, is_used)) => {
                *is_used = true;
                (format!("{prefix}:{local}"), String::new())
            }
            None => (local.to_owned(), format!(" xmlns=\"{}\"", Escaped(namespace))),
        };
        let indent = "    ".repeat(depth);
        write!(self.text, "{indent}<{name}{declaration}{}", attribute("resource", object))?;
        match (object, quads::parts(object)) {
            (TermRef::Literal(literal), _) => {
                if let Some(direction) = quads::direction(literal) {
                    self.has_directions = true;
                    write!(self.text, " its:dir=\"{direction}\"")?;
                }
                writeln!(self.text, ">{}</{name}>", Escaped(literal.value()))
            }
            (_, Some(parts)) => {
                self.has_triple_terms = true;
                writeln!(self.text, ">\n{indent}  <rdf:Description{}>", attribute("about", parts[0]))?;
                self.property(parts, depth + 1)?;
                writeln!(self.text, "{indent}  </rdf:Description>\n{indent}</{name}>")
            }
            _ => writeln!(self.text, "/>"),
        }
    }
}

/// Whether a triple can be written inside `depth` descriptions, and read again.
fn fits([subject, predicate, object]: [TermRef; 3], depth: usize) -> bool {
    2 * depth < MAX_NESTING
        && split(predicate).is_some()
        && [subject, predicate].into_iter().all(quads::fits_xml)
        && quads::parts(object).map_or_else(|| quads::fits_xml(object), |parts| fits(parts, depth + 1))
}

/// The namespace and the name of the element for a property, if it can have one.
fn split(property: TermRef<'_>) -> Option<(&str, &str)> {
    let TermRef::NamedNode(property) = property else { return None };
    let property = property.as_str();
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
        #[cfg(feature = "rdf-12")]
        TermRef::Triple(_) => " rdf:parseType=\"Triple\"".to_owned(),
    }
}
