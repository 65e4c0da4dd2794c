//! Guesses the syntax of a text from its content.

use super::xml::{self, Reader};
use super::{rif, trix};
use crate::{DEFAULT_BASE, Discard, Parser, Syntax};

impl Syntax {
    /// The syntax that a text is most likely in.
    ///
    /// XML is told by its root element, and JSON by its keys. Anything else is parsed: it is in the first of N3,
    /// TriG, N-Quads and NNG that reads all of it, or else in the one that reads furthest.
    pub fn sniff(text: &str) -> Self {
        if let Some(markup) = markup(text) {
            return markup;
        }
        let mut best = (0, Self::N3);
        for syntax in [Self::N3, Self::TriG, Self::NQuads, Self::Nng] {
            match Parser::new(syntax).parse_text(text, &mut Discard) {
                Ok(_) => return syntax,
                Err(error) if error.span.start > best.0 => best = (error.span.start, syntax),
                Err(_) => {}
            }
        }
        best.1
    }
}

/// Whether there is positive evidence for a guessed syntax, beyond the others fitting worse.
pub(super) fn is_plausible(syntax: Syntax, text: &str) -> bool {
    match syntax {
        Syntax::RdfXml => Reader::start(text, DEFAULT_BASE).is_ok_and(|(_, root)| root.name_in(super::RDF) == "RDF"),
        _ => {
            syntax.is_markup() || !text.trim().is_empty() && Parser::new(syntax).parse_text(text, &mut Discard).is_ok()
        }
    }
}

fn markup(text: &str) -> Option<Syntax> {
    let start = text.trim_start_matches('\u{feff}').trim_ascii_start();
    if is_json(start) {
        return Some(Syntax::JsonLd.for_text(start));
    }
    is_xml(start).then(|| match Reader::start(text, DEFAULT_BASE) {
        Ok((_, root)) if &*root.namespace == trix::NAMESPACE => Syntax::TriX,
        Ok((_, root)) if &*root.namespace == rif::NAMESPACE => Syntax::Rif,
        _ => Syntax::RdfXml,
    })
}

/// Whether the text starts as XML rather than with an `<IRI>`. The root element of each XML syntax has attributes, and
/// so white space, which an IRI can't have.
fn is_xml(start: &str) -> bool {
    let Some(tag) = start.strip_prefix('<') else { return false };
    let after_name = tag.trim_start_matches(|it| it == ':' || xml::is_name_tail(it));
    ["?xml", "!--", "!DOCTYPE", "!doctype"].iter().any(|opening| tag.starts_with(opening))
        || tag.starts_with(xml::is_name_start) && after_name.starts_with(char::is_whitespace)
}

/// Whether the text starts as JSON. N3 can also start with `{ "string" :name`, so the key must be a JSON-LD keyword, or
/// the `:` must not begin a name.
fn is_json(start: &str) -> bool {
    let object = start.strip_prefix('[').unwrap_or(start).trim_ascii_start();
    let first_entry = || {
        let (key, rest) = object.strip_prefix('{')?.trim_ascii_start().strip_prefix('"')?.split_once('"')?;
        Some((key, rest.trim_ascii_start().strip_prefix(':')?))
    };
    first_entry().is_some_and(|(key, value)| key.starts_with('@') || !value.starts_with(xml::is_name_tail))
}
