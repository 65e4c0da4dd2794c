//! Reads and writes TriX, an XML syntax for named graphs with one element for each term.

use std::io::{self, Write};

use oxrdf::vocab::xsd;
use oxrdf::{GraphName, TermRef};

use super::xml::{self, Element, Escaped, Reader};
use super::{fault, quads};
use crate::error::Fault;
use crate::vocabulary::XSD_STRING;
use crate::{FormulaId, Node, Prefixes, Sink, Statement, Store, Syntax};

pub(super) const NAMESPACE: &str = "http://www.w3.org/2004/03/trix/trix-1/";

pub(super) fn read(text: &str, base: &str, sink: &mut dyn Sink) -> Result<Prefixes, Fault> {
    let (mut reader, root) = Reader::start(text, base)?;
    // The schema has the one spelling, and the DTD the other.
    if !matches!(root.name_in(NAMESPACE), "TriX" | "trix") {
        return Err(root.unexpected(&format!("`<TriX xmlns=\"{NAMESPACE}\">`")));
    }
    while let Some(tag) = reader.child()? {
        if tag.name_in(NAMESPACE) != "graph" {
            return Err(tag.unexpected("`<graph>`"));
        }
        read_graph(&mut reader, sink)?;
    }
    Ok(Prefixes::default())
}

fn read_graph(reader: &mut Reader, sink: &mut dyn Sink) -> Result<(), Fault> {
    let (mut graph, mut is_first) = (None, true);
    while let Some(tag) = reader.child()? {
        let element = reader.element(tag)?;
        let span = element.tag.span;
        match element.tag.name_in(NAMESPACE) {
            "uri" | "id" if is_first => {
                let name = *graph.insert(read_term(&element, sink)?);
                sink.graph(name, span);
            }
            "triple" => {
                let [subject, predicate, object] = element.elements()? else {
                    return Err(fault(span, format!("a triple has three terms, not {}", element.children.len())));
                };
                if predicate.tag.name_in(NAMESPACE) != "uri" {
                    return Err(predicate.tag.unexpected("`<uri>` for a predicate"));
                }
                let triple = [read_term(subject, sink)?, read_term(predicate, sink)?, read_term(object, sink)?];
                sink.statement(triple, graph, span);
                sink.end_statement();
            }
            _ => return Err(element.tag.unexpected("`<triple>`")),
        }
        is_first = false;
    }
    Ok(())
}

fn read_term(Element { tag, children, text }: &Element, sink: &mut dyn Sink) -> Result<Node, Fault> {
    if let Some(child) = children.first() {
        return Err(child.tag.unexpected("text, with any markup escaped"));
    }
    Ok(match tag.name_in(NAMESPACE) {
        "uri" => match tag.iri(text)? {
            iri if sink.has_room(iri.len()) => sink.iri(&iri),
            _ => return Err(crate::SyntaxError::stopped(tag.span)),
        },
        "id" => sink.blank(text.trim_ascii(), FormulaId::DOCUMENT),
        "plainLiteral" => match tag.attribute("xml:lang") {
            None | Some("") => sink.literal(text, XSD_STRING),
            Some(language) => sink.tagged(text, &tag.language(language)?),
        },
        "typedLiteral" => {
            let datatype = tag.attribute("datatype").ok_or_else(|| fault(tag.span, "the `datatype` is missing"))?;
            sink.literal(text, &tag.iri(datatype)?)
        }
        _ => return Err(tag.unexpected("`<uri>`, `<id>`, `<plainLiteral>` or `<typedLiteral>`")),
    })
}

pub(super) fn write(out: &mut dyn Write, store: &dyn Store, statements: &[Statement]) -> io::Result<usize> {
    writeln!(out, "{}\n<TriX xmlns=\"{NAMESPACE}\">", xml::DECLARATION)?;
    let mut open = None::<GraphName>;
    let left_out = quads::each(Syntax::NQuads, store, statements, |quad| {
        let name = match &quad.graph_name {
            GraphName::NamedNode(name) => Some(TermRef::from(name)),
            GraphName::BlankNode(name) => Some(name.into()),
            GraphName::DefaultGraph => None,
        };
        let terms = [quad.subject.as_ref().into(), quad.predicate.as_ref().into(), quad.object.as_ref()];
        let has_direction = matches!(terms[2], TermRef::Literal(literal) if quads::direction(literal).is_some());
        if has_direction || !terms.into_iter().chain(name).all(quads::fits_xml) {
            return Ok(false);
        }
        if open.as_ref() != Some(&quad.graph_name) {
            open.iter().try_for_each(|_| writeln!(out, "  </graph>"))?;
            writeln!(out, "  <graph>")?;
            name.into_iter().try_for_each(|name| writeln!(out, "    {}", element(name)))?;
            open = Some(quad.graph_name.clone());
        }
        writeln!(out, "    <triple>")?;
        terms.into_iter().try_for_each(|term| writeln!(out, "      {}", element(term)))?;
        writeln!(out, "    </triple>").map(|()| true)
    })?;
    open.iter().try_for_each(|_| writeln!(out, "  </graph>"))?;
    writeln!(out, "</TriX>").map(|()| left_out)
}

fn element(term: TermRef) -> String {
    let (name, attribute, text) = match term {
        TermRef::NamedNode(iri) => ("uri", String::new(), iri.as_str()),
        TermRef::BlankNode(node) => ("id", String::new(), node.as_str()),
        TermRef::Literal(it) => match it.language() {
            Some(language) => ("plainLiteral", format!(" xml:lang=\"{language}\""), it.value()),
            None if it.datatype() == xsd::STRING => ("plainLiteral", String::new(), it.value()),
            None => ("typedLiteral", format!(" datatype=\"{}\"", Escaped(it.datatype().as_str())), it.value()),
        },
        #[cfg(feature = "rdf-12")]
        TermRef::Triple(_) => unreachable!("statements with triple terms are left out"),
    };
    format!("<{name}{attribute}>{}</{name}>", Escaped(text))
}
