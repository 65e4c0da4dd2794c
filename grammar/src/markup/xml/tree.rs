//! Reads whole elements into trees, and resolves the IRIs and language tags in them.

use super::{Event, Reader, Tag};
use crate::Span;
use crate::error::{Fault, quote};
use crate::markup::fault;

pub(crate) struct Element {
    pub(crate) tag: Tag,
    pub(crate) children: Vec<Element>,
    /// All the character data that is directly in it.
    pub(crate) text: String,
}

impl Reader<'_> {
    /// The rest of the element that `tag` has just opened.
    pub(crate) fn element(&mut self, tag: Tag) -> Result<Element, Fault> {
        let mut element = Element { tag, children: Vec::new(), text: String::new() };
        loop {
            match self.next()? {
                Event::Start(tag) => element.children.push(self.element(tag)?),
                Event::Text(text, _) => element.text.push_str(&text),
                Event::End(..) => return Ok(element),
            }
        }
    }

    /// The start of the next child of an element that holds no text, or nothing at its end.
    pub(crate) fn child(&mut self) -> Result<Option<Tag>, Fault> {
        loop {
            match self.next()? {
                Event::Start(tag) => return Ok(Some(tag)),
                Event::Text(text, span) => refuse_text(&text, span)?,
                Event::End(..) => return Ok(None),
            }
        }
    }
}

fn refuse_text(text: &str, span: Span) -> Result<(), Fault> {
    match text.trim_ascii() {
        "" => Ok(()),
        text => Err(fault(span, format!("expected only elements here, found the text {}", quote(text)))),
    }
}

impl Element {
    /// The children of an element that holds no text.
    pub(crate) fn elements(&self) -> Result<&[Self], Fault> {
        refuse_text(&self.text, self.tag.span).map(|()| &self.children[..])
    }
}

impl Tag {
    pub(crate) fn local_name(&self) -> &str {
        self.name.split_once(':').map_or(&self.name, |(_, local)| local)
    }

    /// The local name if the element is in `namespace`, or else an empty one.
    pub(crate) fn name_in(&self, namespace: &str) -> &str {
        if *self.namespace == *namespace { self.local_name() } else { "" }
    }

    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub(crate) fn unexpected(&self, expected: &str) -> Fault {
        fault(self.span, format!("expected {expected}, found {}", quote(&format!("<{}>", self.name))))
    }

    /// The absolute IRI that is written in this element. As in N3, one that has a scheme is taken as it is.
    pub(crate) fn iri(&self, written: &str) -> Result<String, Fault> {
        let written = written.trim_ascii();
        let invalid = |why: &str| fault(self.span, format!("{} is not a valid IRI: {why}", quote(written)));
        if let Some(character) = written.chars().find(|&it| it <= ' ' || "<>\"{}|^`\\".contains(it)) {
            return Err(invalid(&format!("it holds {character:?}")));
        }
        let scheme = written.split_once(':').map_or("", |(scheme, _)| scheme);
        let in_scheme = |it: char| it.is_ascii_alphanumeric() || "+-.".contains(it);
        if scheme.starts_with(|it: char| it.is_ascii_alphabetic()) && scheme.chars().all(in_scheme) {
            return Ok(written.to_owned());
        }
        let base = self.base.as_ref().ok_or_else(|| invalid("there is no base to resolve it against"))?;
        base.resolve(written).map(oxiri::Iri::into_inner).map_err(|error| invalid(&error.to_string()))
    }

    /// The language tag that is written in this element, in lower case.
    pub(crate) fn language(&self, written: &str) -> Result<String, Fault> {
        let is_subtag = |(index, subtag): (usize, &str)| {
            !subtag.is_empty() && subtag.bytes().all(|it| it.is_ascii_alphabetic() || index > 0 && it.is_ascii_digit())
        };
        if written.split('-').enumerate().all(is_subtag) {
            Ok(written.to_ascii_lowercase())
        } else {
            Err(fault(self.span, format!("{} is not a language tag", quote(written))))
        }
    }
}
