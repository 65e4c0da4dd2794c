//! An XML reader that checks well-formedness, expands entities, normalises line ends and resolves namespaces.
//!
//! `quick-xml` only splits the text into tags. All three XML syntaxes are read through this module, so they share its
//! limits.

mod entities;
mod escape;
mod prolog;
mod tree;

use std::rc::Rc;

use foldhash::HashMap;
use oxiri::Iri;
use quick_xml::events::{BytesStart, Event as Token};

use self::entities::{Entities, Setting};
pub(super) use self::escape::{DECLARATION, Escaped, can_hold, is_name, is_name_start, is_name_tail};
pub(super) use self::tree::Element;
use super::{fault, point, summary};
use crate::error::{Fault, quote};
use crate::{MAX_NESTING, Span};

/// Finding repeated attributes takes time quadratic in their number.
const MAX_ATTRIBUTES: usize = 1024;

/// A start tag.
pub(crate) struct Tag {
    /// With its prefix.
    pub(super) name: String,
    /// Empty if it has none.
    pub(super) namespace: Rc<str>,
    pub(super) attributes: Vec<(String, String)>,
    pub(super) span: Span,
    base: Option<Rc<Iri<String>>>,
}

pub(super) enum Event {
    Start(Tag),
    /// Character data. Comments and CDATA sections cut it into several events.
    Text(String, Span),
    /// The end of the element with this name and this start tag.
    End(String, Span),
}

struct Open {
    name: String,
    span: Span,
    prefixes: Vec<String>,
    base: Option<Rc<Iri<String>>>,
}

pub(crate) struct Reader<'a> {
    tokens: quick_xml::Reader<&'a [u8]>,
    /// Where in the text `tokens` begins.
    offset: usize,
    entities: Entities,
    namespaces: HashMap<String, Vec<Rc<str>>>,
    base: Option<Rc<Iri<String>>>,
    open: Vec<Open>,
}

impl<'a> Reader<'a> {
    /// Reads up to the start tag of the root.
    pub(super) fn start(text: &'a str, base: &str) -> Result<(Self, Tag), Fault> {
        let mut entities = Entities::for_text(text);
        let offset = prolog::read(text, &mut entities)?;
        let mut tokens = quick_xml::Reader::from_str(&text[offset..]);
        tokens.config_mut().expand_empty_elements = true;
        let base = Iri::parse(base.to_owned()).ok().map(Rc::new);
        let mut reader = Self { tokens, offset, entities, namespaces: HashMap::default(), base, open: Vec::new() };
        match reader.token()? {
            (Token::Start(start), span) => reader.open(&start, span).map(|root| (reader, root)),
            (_, span) => Err(fault(span, "expected an XML element")),
        }
    }

    /// The next event. The end of the root is the last, and comes only if nothing of substance follows it.
    pub(super) fn next(&mut self) -> Result<Event, Fault> {
        loop {
            let (token, span) = self.token()?;
            let (raw, setting) = match &token {
                Token::Start(start) => return self.open(start, span).map(Event::Start),
                Token::End(_) => return self.close(span),
                Token::Text(text) => (String::from_utf8_lossy(text), Setting::Content),
                Token::CData(text) => (String::from_utf8_lossy(text), Setting::Verbatim),
                Token::Comment(_) | Token::PI(_) => continue,
                Token::Eof => {
                    let (name, span) = self.open.last().map_or(("", span), |open| (&open.name, open.span));
                    return Err(fault(span, format!("the element {} is never closed", quote(name))));
                }
                _ => return Err(fault(span, "a declaration must come before the root element")),
            };
            return Ok(Event::Text(self.entities.expand(&raw, setting, span.start)?, span));
        }
    }

    /// The namespace, which may be empty, and the local name of an attribute of the element that has just opened.
    pub(super) fn attribute_name<'b>(&'b self, key: &'b str) -> (&'b str, &'b str) {
        match key.split_once(':') {
            None => ("", key),
            Some(("xml", local)) => ("http://www.w3.org/XML/1998/namespace", local),
            Some((prefix, local)) => {
                (self.namespaces.get(prefix).and_then(|all| all.last()).map_or("", |it| it), local)
            }
        }
    }

    fn token(&mut self) -> Result<(Token<'a>, Span), Fault> {
        let start = self.offset + self.tokens.buffer_position() as usize;
        match self.tokens.read_event() {
            Ok(token) => Ok((token, Span { start, end: self.offset + self.tokens.buffer_position() as usize })),
            Err(error) => Err(fault(point(self.offset + self.tokens.error_position() as usize), summary(&error))),
        }
    }

    fn open(&mut self, start: &BytesStart, span: Span) -> Result<Tag, Fault> {
        if self.open.len() == MAX_NESTING {
            return Err(fault(span, format!("elements nest too deeply: the limit is {MAX_NESTING}")));
        }
        let name = qualified_name(start.name().as_ref(), span)?;
        let mut base = self.open.last().map_or(&self.base, |parent| &parent.base).clone();
        let (mut attributes, mut prefixes) = (Vec::new(), Vec::new());
        for attribute in start.attributes() {
            if attributes.len() == MAX_ATTRIBUTES {
                return Err(fault(span, format!("too many attributes: the limit is {MAX_ATTRIBUTES}")));
            }
            let attribute = attribute.map_err(|error| fault(span, attribute_fault(&error)))?;
            let key = qualified_name(attribute.key.as_ref(), span)?;
            let raw = String::from_utf8_lossy(&attribute.value);
            let value = self.entities.expand(&raw, Setting::Attribute, span.start)?;
            if let Some(prefix) = declared_prefix(&key) {
                self.namespaces.entry(prefix.to_owned()).or_default().push(value.as_str().into());
                prefixes.push(prefix.to_owned());
            } else if key == "xml:base" {
                let parsed = base.map_or_else(|| Iri::parse(value.clone()), |outer| outer.resolve(&value));
                base = Some(Rc::new(parsed.map_err(|error| fault(span, format!("invalid xml:base: {error}")))?));
            }
            attributes.push((key, value));
        }
        let prefix = name.split_once(':').map_or("", |(prefix, _)| prefix);
        let namespace = match self.namespaces.get(prefix).and_then(|declared| declared.last()) {
            Some(namespace) => namespace.clone(),
            None if prefix.is_empty() => Rc::default(),
            None => return Err(fault(span, format!("undeclared prefix {}", quote(&format!("{prefix}:"))))),
        };
        self.open.push(Open { name: name.clone(), span, prefixes, base: base.clone() });
        Ok(Tag { name, namespace, attributes, span, base })
    }

    fn close(&mut self, span: Span) -> Result<Event, Fault> {
        let open = self.open.pop().ok_or_else(|| fault(span, "this tag closes nothing"))?;
        for prefix in &open.prefixes {
            self.namespaces.get_mut(prefix).and_then(Vec::pop);
        }
        while self.open.is_empty() {
            match self.token()? {
                (Token::Eof, _) => break,
                (Token::Comment(_) | Token::PI(_), _) => {}
                (Token::Text(text), _) if text.trim_ascii().is_empty() => {}
                (_, span) => return Err(fault(span, "nothing may follow the root element")),
            }
        }
        Ok(Event::End(open.name, open.span))
    }
}

/// The prefix that an attribute declares, which is empty for the default namespace.
pub(super) fn declared_prefix(attribute: &str) -> Option<&str> {
    attribute.strip_prefix("xmlns:").or((attribute == "xmlns").then_some(""))
}

fn qualified_name(bytes: &[u8], span: Span) -> Result<String, Fault> {
    let name = String::from_utf8_lossy(bytes).into_owned();
    if name.splitn(2, ':').all(is_name) {
        Ok(name)
    } else {
        Err(fault(span, format!("{} is no XML name", quote(&name))))
    }
}

fn attribute_fault(error: &quick_xml::events::attributes::AttrError) -> &'static str {
    match error {
        quick_xml::events::attributes::AttrError::Duplicated(..) => "an attribute is given twice",
        _ => "expected an attribute as `name=\"value\"`, with straight quotes",
    }
}
