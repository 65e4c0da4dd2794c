//! What the directives read so far have declared, and what names mean under it.

use oxiri::Iri;

use super::Parser;
use super::escapes::unescape_iri;
use super::quantifiers::{Quantifier, Quantifiers};
use crate::error::{Fault, quote};
use crate::lexer::Keywords;
use crate::vocabulary::usual_namespace;
use crate::{Help, Prefixes, Span, Syntax, SyntaxError};

/// All that one top-level statement passes on to the next.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Context {
    /// `None` stands for the parser's own base, which is not examined until a relative IRI needs it.
    base: Option<Iri<String>>,
    pub(super) prefixes: Prefixes,
    pub(super) keywords: Keywords,
    pub(super) quantifiers: Quantifiers,
}

impl Context {
    /// What a graph literal takes over from its document.
    pub(super) fn inherited(&self) -> Self {
        Self { base: self.base.clone(), prefixes: self.prefixes.clone(), ..Self::default() }
    }
}

/// Expands the names of one text.
pub(super) struct Names<'a> {
    pub(super) parser: Parser<'a>,
    text: &'a str,
    pub(super) context: &'a mut Context,
    given_base: Option<Iri<String>>,
}

impl<'a> Names<'a> {
    pub(super) fn new(parser: Parser<'a>, text: &'a str, context: &'a mut Context) -> Self {
        Self { parser, text, context, given_base: None }
    }

    /// Returns the length of the namespace.
    pub(super) fn declare_prefix(&mut self, name: Span, iri: Span) -> Result<usize, Fault> {
        let written = &self.text[name.start..name.end];
        let Some((prefix, "")) = written.split_once(':') else {
            let message = format!("expected a prefix that ends at its colon, such as `ex:`, found {}", quote(written));
            return Err(SyntaxError::at(name.start, name.end, message));
        };
        let namespace = self.expand(iri, &mut String::new())?.to_owned();
        let bytes = namespace.len();
        self.context.prefixes.insert(prefix, namespace);
        Ok(bytes)
    }

    /// Returns the length of the base.
    pub(super) fn declare_base(&mut self, iri: Span) -> Result<usize, Fault> {
        let base = parse_base(self.expand(iri, &mut String::new())?, iri)?;
        Ok(self.context.base.insert(base).as_str().len())
    }

    /// The absolute IRI that an IRI, a prefixed name or a bare name stands for: a piece of the text or of `buffer`.
    pub(super) fn expand<'b>(&mut self, span: Span, buffer: &'b mut String) -> Result<&'b str, Fault>
    where
        'a: 'b,
    {
        let written = &self.text[span.start..span.end];
        buffer.clear();
        if written.starts_with('<') {
            let reference = &written[1..written.len() - 1];
            if memchr::memchr(b'\\', reference.as_bytes()).is_some() {
                self.resolve(&unescape_iri(reference, span.start + 1)?, span, buffer)?;
            } else if has_scheme(reference) {
                return Ok(reference);
            } else {
                self.resolve(reference, span, buffer)?;
            }
            return Ok(buffer);
        }
        let colon = written.bytes().position(|byte| byte == b':');
        let (prefix, local) = colon.map_or(("", written), |colon| (&written[..colon], &written[colon + 1..]));
        match self.context.prefixes.get(prefix).or_else(|| self.parser.inherited?.get(prefix)) {
            Some(namespace) => buffer.push_str(namespace),
            None if prefix.is_empty() && self.parser.syntax == Syntax::N3 => {
                let base = self.parser.base;
                buffer.extend([base.split_once('#').map_or(base, |(document, _)| document), "#"]);
            }
            None => return Err(undeclared(prefix, span)),
        }
        if local.bytes().any(|byte| byte == b'\\') {
            buffer.extend(local.split('\\'));
        } else {
            buffer.push_str(local);
        }
        Ok(buffer)
    }

    /// Whether `@forAll` has made a variable of this name.
    pub(super) fn is_universal(&mut self, name: Span, buffer: &mut String) -> Result<bool, Fault> {
        if self.context.quantifiers.len() == 0 {
            return Ok(false);
        }
        let iri = self.expand(name, buffer)?;
        Ok(self.context.quantifiers.get(iri).is_some_and(|it| it.quantifier == Quantifier::Universal))
    }

    fn resolve(&mut self, reference: &str, span: Span, buffer: &mut String) -> Result<(), Fault> {
        if has_scheme(reference) {
            buffer.push_str(reference);
            return Ok(());
        }
        let fault = |message| SyntaxError::at(span.start, span.end, message);
        let written = &self.text[span.start..span.end];
        if self.parser.syntax.is_line_based() {
            let message = format!("{} is a relative IRI, which {} does not allow", quote(written), self.parser.syntax);
            let help = Help::suggesting("write it in full, or read the text with ", &[Syntax::Turtle], "");
            return Err(fault(message).with_help(help));
        }
        let base = match (&self.context.base, &mut self.given_base) {
            (Some(base), _) => base,
            (None, Some(base)) => base,
            (None, unparsed) => unparsed.insert(parse_base(self.parser.base, span)?),
        };
        base.resolve_into(reference, buffer)
            .map_err(|error| fault(format!("{} is not a valid IRI: {error}", quote(written))))
    }
}

fn has_scheme(reference: &str) -> bool {
    let mut bytes = reference.bytes();
    bytes.next().is_some_and(|first| first.is_ascii_alphabetic())
        && bytes.find(|byte| !byte.is_ascii_alphanumeric() && !matches!(byte, b'+' | b'-' | b'.')) == Some(b':')
}

fn parse_base(base: &str, span: Span) -> Result<Iri<String>, Fault> {
    Iri::parse(base.to_owned()).map_err(|error| {
        SyntaxError::at(span.start, span.end, format!("the base {} is not a valid absolute IRI: {error}", quote(base)))
    })
}

#[cold]
fn undeclared(prefix: &str, span: Span) -> Fault {
    let help = match usual_namespace(prefix) {
        Some(namespace) => format!("declare it first: @prefix {prefix}: <{namespace}> ."),
        None if matches!(prefix, "http" | "https" | "file" | "urn" | "mailto" | "did") => {
            format!("a full IRI goes in angle brackets: <{prefix}:...>")
        }
        None => format!("declare it first: @prefix {prefix}: <...> ."),
    };
    let message = format!("undeclared prefix {}", quote(&format!("{prefix}:")));
    SyntaxError::at(span.start, span.end, message).with_help(help)
}
