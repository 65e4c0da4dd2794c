//! Turns the parser's errors into messages, with a remedy where one is known.

use lalrpop_util::ParseError;

use super::Parser;
use crate::error::{Fault, quote};
use crate::lexer::Token;
use crate::{Discard, Help, Location, Span, Syntax, SyntaxError};

/// Why a parse stopped. Writing the message may parse the text again, so that is put off until the error is to be
/// shown.
pub(super) enum Failure {
    Explained(Fault),
    Unexpected(Box<Unexpected>),
}

pub(super) struct Unexpected {
    found: Token,
    span: Span,
    /// Terminals, spelled as in the grammar.
    expected: Vec<String>,
    unclosed: Option<usize>,
}

impl Failure {
    pub(super) fn new(error: ParseError<usize, Token, Fault>, unclosed: Option<usize>) -> Self {
        let ((start, found, end), expected) = match error {
            ParseError::User { error } => return Self::Explained(error),
            ParseError::UnrecognizedToken { token, expected } => (token, expected),
            ParseError::ExtraToken { token } => (token, Vec::new()),
            ParseError::UnrecognizedEof { location, expected } => ((location, Token::End, location), expected),
            ParseError::InvalidToken { location } => ((location, Token::Unknown, location), Vec::new()),
        };
        Self::Unexpected(Box::new(Unexpected { found, span: Span { start, end }, expected, unclosed }))
    }

    fn offset(&self) -> usize {
        match self {
            Self::Explained(error) => error.span.start,
            Self::Unexpected(unexpected) => unexpected.span.start,
        }
    }

    /// Whether `text`, which ends at the end of a line, may only lack the lines that follow.
    pub(super) fn is_cut_short(&self, text: &str) -> bool {
        match self {
            Self::Explained(error) => matches!(text.get(error.span.start..error.span.end), Some("\"\"\"" | "'''")),
            Self::Unexpected(unexpected) => unexpected.is_end(),
        }
    }

    /// The error message, with a remedy that assumes the text is in this syntax.
    pub(super) fn describe(self, syntax: Syntax, text: &str) -> SyntaxError {
        let unexpected = match self {
            Self::Explained(error) => return *error,
            Self::Unexpected(unexpected) => unexpected,
        };
        let span = unexpected.span;
        let message = format!("expected {}, found {}", unexpected.wanted(syntax, text), unexpected.seen(text));
        SyntaxError { span, message, help: unexpected.remedy(syntax, text) }
    }

    /// As [`Self::describe`], unless the text seems to be in another syntax.
    pub(super) fn explain(self, parser: &Parser, text: &str) -> SyntaxError {
        let other = match &self {
            Self::Explained(_) => None,
            Self::Unexpected(unexpected) => unexpected.likelier_syntax(parser, text),
        };
        let (mut error, own) = (self.describe(parser.syntax, text), parser.syntax);
        if let Some(other) = other {
            error.message += &format!(": this looks like {other}, not {own}");
            let cause = match (own, other) {
                (_, Syntax::N3) => format!("{own} has no rules, formulas or variables"),
                (Syntax::N3, _) => "N3 writes a named graph as `name sem:KIND { ... } .`".to_owned(),
                (Syntax::TriG, Syntax::Nng) => "TriG has no nested, cited or annotated graphs".to_owned(),
                (Syntax::NQuads, _) | (_, Syntax::Turtle) => format!("{own} has no abbreviations"),
                (Syntax::TriG | Syntax::Nng, _) => format!("{own} puts the name of a graph before its braces"),
                _ => format!("{own} has no named graphs"),
            };
            let rest = format!(", or end the file's name in `.{}`: {cause}", other.extension());
            error.help = Some(Help::suggesting("read it with ", &[other], rest));
        }
        error
    }
}

impl Unexpected {
    fn expects(&self, terminal: &str) -> bool {
        self.expected.iter().any(|expected| expected.trim_matches('"') == terminal)
    }

    fn is_end(&self) -> bool {
        matches!(self.found, Token::End | Token::LenientEnd)
    }

    /// Names the kind of thing that was expected, such as "a predicate". A list of every token that could begin it
    /// would not help.
    fn wanted(&self, syntax: Syntax, text: &str) -> String {
        let before = &text[..self.span.start];
        let takes_term = self.expects("blank label");
        let role = match () {
            () if self.expects("end") && syntax.is_line_based() => Some("a subject (an <IRI> or a blank node)"),
            () if self.expects("@prefix") => Some("a statement"),
            () if self.expects("other string") && !takes_term => Some("a version in quotes, such as \"1.2\""),
            () if takes_term && before.trim_end().ends_with('~') => Some("a reifier (an IRI or a blank node)"),
            () if takes_term && before.trim_end().trim_end_matches('(').ends_with("<<") => Some("a subject"),
            () if self.expects("a") => Some("a predicate"),
            // The name of a graph may follow an object of N3, but is seldom what was meant.
            () if self.expects(",") => None,
            () if takes_term && (self.expects(")") || self.expects("$)")) => Some("a list item"),
            () if takes_term && (self.expects("}") || self.expects("citation end")) => Some("a subject"),
            () if takes_term && before.trim_end().ends_with(['!', '^']) => Some("a predicate"),
            () if self.expects("integer") => Some("an object"),
            () if self.expects("string") => Some("an object (an <IRI>, a blank node or a \"string\")"),
            () if takes_term => Some("a graph name"),
            () if self.expects("iri") && self.expects("prefixed name") => Some("an IRI or a prefixed name"),
            () if self.expects("iri") => Some("an IRI in angle brackets"),
            () if self.expects("prefixed name") => Some("a prefix such as `ex:`"),
            () if self.expects("keyword") => Some("a keyword"),
            () => None,
        };
        let marks = [".", ";", ",", "of", ")", "$)", "]", "}", ")>>", ">>", "|}"]
            .into_iter()
            .chain(role.is_none().then_some("{"));
        let marks = marks.filter(|&mark| self.expects(mark) && (mark != ";" || role.is_none()));
        let mut choices: Vec<_> = role.map(str::to_owned).into_iter().chain(marks.map(quote)).collect();
        choices.extend(self.expects("citation end").then(|| "the end of the citation".to_owned()));
        match choices.as_slice() {
            [] => "the end of the text".to_owned(),
            [only] => only.clone(),
            [most @ .., last] => format!("{} or {last}", most.join(", ")),
        }
    }

    fn seen(&self, text: &str) -> String {
        let written = &text[self.span.start..self.span.end];
        let kind = match self.found {
            _ if self.is_end() => return "the end of the text".to_owned(),
            Token::Dot if written.is_empty() => return "the end of the graph".to_owned(),
            Token::String | Token::OtherString => "the string ",
            Token::Integer | Token::Decimal | Token::Double => "the number ",
            Token::Variable => "the variable ",
            Token::BlankLabel => "the blank node ",
            Token::Language => "the language tag ",
            Token::Unknown if written.starts_with('@') => "the unknown keyword ",
            Token::Unknown => "the bare word ",
            _ => "",
        };
        format!("{kind}{}", quote(written))
    }

    /// Another syntax in which the text is right, at least to the end of this line. Of several, it is the one that
    /// reads furthest, since the braces of a rule's premise are a graph of TriG too.
    fn likelier_syntax(&self, parser: &Parser, text: &str) -> Option<Syntax> {
        use Syntax::{N3, NQuads, NTriples, Nng, TriG, Turtle};
        let rivals: &[Syntax] = match parser.syntax {
            N3 => &[TriG, NQuads, Nng],
            _ if self.found.is_n3_only() => return Some(N3),
            // N3 allows a triple term anywhere, but the text is more likely meant as RDF 1.2.
            _ if self.found == Token::OpenTriple => &[],
            // N3 allows a subject alone, but that is more likely a mistake.
            _ if self.found == Token::Dot && self.expects("a") => &[],
            Turtle => &[TriG, NQuads, N3, Nng],
            // NNG allows a `.` after a graph, but that too is more likely a mistake.
            TriG if self.found != Token::Dot => &[NQuads, N3, Nng],
            TriG | Nng => &[NQuads, N3],
            NTriples => &[NQuads, Turtle, TriG, N3],
            NQuads => &[Turtle, TriG, N3],
            _ => &[],
        };
        let mut best = None;
        for &syntax in rivals {
            let Err(failure) = (Parser { syntax, citations: false, ..*parser }).run_whole(text, &mut Discard) else {
                return Some(syntax);
            };
            let reach = failure.offset();
            if text.get(self.span.end..reach).is_some_and(has_line_break) && best.is_none_or(|(_, far)| reach > far) {
                best = Some((syntax, reach));
            }
        }
        best.map(|(syntax, _)| syntax)
    }

    fn remedy(&self, syntax: Syntax, text: &str) -> Option<Help> {
        let (before, written) = (&text[..self.span.start], &text[self.span.start..self.span.end]);
        if let Some(bracket) = self.unclosed.filter(|_| self.is_end() || self.found == Token::Dot)
            && (self.is_end() || ["]", ")", ")>>", ">>", "|}", "$)"].iter().any(|mark| self.expects(mark)))
        {
            let Location { line, column, .. } = Location::of(text, bracket);
            let marks = ["<<(", "<<", "{|", "($", "\"{", "'{"];
            let mark = marks.into_iter().find(|mark| text[bracket..].starts_with(mark));
            let mark = mark.unwrap_or(&text[bracket..=bracket]);
            return Some(format!("the `{mark}` at line {line}, column {column} is not closed").into());
        }
        let begins_line = has_line_break(&before[before.trim_end().len()..]);
        let remedy = match self.found {
            Token::Unknown if written == "this" || written == "@this" => {
                "N3 no longer has `this`; `<>` is the document"
            }
            Token::Unknown if written == "THIS" => {
                return Some(Help::suggesting("`THIS` belongs to NNG: read that with ", &[Syntax::Nng], ""));
            }
            Token::Unknown if written.starts_with('@') => "directives are spelled `@prefix` and `@base`",
            Token::Dot if self.expects("@prefix") => "remove this `.`; none follows `PREFIX`, `BASE` or a TriG graph",
            Token::Graph if syntax == Syntax::N3 => {
                return Some(Help::suggesting("`GRAPH` belongs to TriG: read that with ", &[Syntax::TriG], ""));
            }
            Token::End if self.expects(".") => "end the last statement with `.`",
            _ if begins_line && self.expects(".") => "the statement before this may lack its final `.`",
            Token::Unknown if self.expects("prefixed name") && !self.expects("iri") => "a prefix ends with `:`",
            Token::Unknown if !syntax.is_line_based() => "a name needs a prefix, as in `:name`, and text needs quotes",
            Token::OpenTriple if syntax != Syntax::N3 => {
                "in RDF a triple term is only an object; `<< ... >>` makes a subject that stands for one"
            }
            Token::OpenReified if syntax.is_line_based() => "a triple term is written `<<( ... )>>`",
            Token::Comma if self.expects(")") => "the items of a list are separated by spaces",
            _ => return None,
        };
        Some(remedy.into())
    }
}

fn has_line_break(text: &str) -> bool {
    text.contains(['\n', '\r'])
}
