//! Accessors for RIF's striped XML, in which class elements such as `Atom` alternate with role elements such as `args`.

use super::term::N3Term;
use super::{NAMESPACE, PLAIN_LITERAL, RIF_IRI, RIF_LOCAL, XSD};
use crate::error::Fault;
use crate::markup::fault;
use crate::markup::xml::Element;
use crate::vocabulary::XSD_STRING;

impl Element {
    pub(super) fn kind(&self) -> &str {
        self.tag.name_in(NAMESPACE)
    }

    fn is_annotation(&self) -> bool {
        matches!(self.kind(), "id" | "meta")
    }

    /// Refuses any role but these, since ignoring it would change the meaning.
    pub(super) fn allow(&self, roles: &[&str]) -> Result<(), Fault> {
        let stranger = self.elements()?.iter().find(|role| !role.is_annotation() && !roles.contains(&role.kind()));
        stranger.map_or(Ok(()), |role| Err(role.refuse(&format!("`<{}>`", roles.join(">` or `<")))))
    }

    pub(super) fn roles(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |role| role.kind() == name)
    }

    pub(super) fn optional_role(&self, name: &'static str) -> Result<Option<&Self>, Fault> {
        match self.roles(name).nth(1) {
            Some(second) => Err(fault(second.tag.span, format!("`<{}>` has only one `<{name}>`", self.kind()))),
            None => Ok(self.roles(name).next()),
        }
    }

    pub(super) fn role(&self, name: &'static str) -> Result<&Self, Fault> {
        self.optional_role(name)?.ok_or_else(|| fault(self.tag.span, format!("`<{}>` lacks `<{name}>`", self.kind())))
    }

    /// The one element in a role.
    pub(super) fn filler(&self) -> Result<&Self, Fault> {
        match self.elements()? {
            [filler] => Ok(filler),
            other => Err(fault(self.tag.span, format!("`<{}>` holds one element, not {}", self.kind(), other.len()))),
        }
    }

    pub(super) fn part(&self, role: &'static str) -> Result<&Self, Fault> {
        self.role(role)?.filler()
    }

    /// The elements in a role that holds any number of them, and may be absent.
    pub(super) fn parts(&self, role: &'static str) -> Result<&[Self], Fault> {
        self.optional_role(role)?.map_or(Ok(&[]), Self::elements)
    }

    pub(super) fn content(&self) -> Result<&str, Fault> {
        let child = self.children.iter().find(|child| !child.is_annotation());
        child.map_or(Ok(&self.text), |child| Err(child.tag.unexpected("text, with any markup escaped")))
    }

    /// The error for an element that is not what was `expected`. It says so if the element belongs to a larger dialect
    /// than RIF Core.
    pub(super) fn refuse(&self, expected: &str) -> Fault {
        let feature = match self.kind() {
            "Subclass" => "a subclass formula",
            "Expr" => "a function that is not external",
            "slot" => "a named argument",
            "rest" => "a list with an open end",
            "INeg" | "Naf" | "Neg" => "negation",
            "Do" | "Assert" | "Retract" | "Modify" | "Execute" | "New" => "an action",
            "pattern" | "behavior" => "a part of production rules",
            _ => return self.tag.unexpected(expected),
        };
        fault(self.tag.span, format!("`<{}>`, {feature}, is not in RIF Core", self.kind()))
    }

    pub(super) fn constant(&self) -> Result<N3Term, Fault> {
        if self.kind() != "Const" {
            return Err(self.refuse("`<Const>`"));
        }
        let (tag, text) = (&self.tag, self.content()?);
        let datatype = tag.iri(tag.attribute("type").ok_or_else(|| fault(tag.span, "`<Const>` lacks its `type`"))?)?;
        let plain = |text: &str, language: &str| match language {
            "" => Ok(N3Term::Literal(text.into(), XSD_STRING.into())),
            _ => tag.language(language).map(|language| N3Term::Tagged(text.into(), language.into())),
        };
        match (datatype.as_str(), tag.attribute("xml:lang")) {
            (RIF_IRI, _) => Ok(N3Term::Iri(tag.iri(text)?.into())),
            (RIF_LOCAL, _) => Ok(N3Term::Local(text.trim_ascii().into())),
            (PLAIN_LITERAL, Some(language)) => {
                plain(text.strip_suffix(&format!("@{language}")).unwrap_or(text), language)
            }
            (PLAIN_LITERAL, None) => match text.rsplit_once('@') {
                Some((text, language)) => plain(text, language),
                None => Err(fault(tag.span, "an rdf:PlainLiteral ends in `@` and its language tag, if it has one")),
            },
            (other, _) => {
                let keeps_space = other.strip_prefix(XSD).is_none_or(|it| matches!(it, "string" | "normalizedString"));
                Ok(N3Term::Literal(if keeps_space { text } else { text.trim_ascii() }.into(), other.into()))
            }
        }
    }
}
