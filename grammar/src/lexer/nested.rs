//! The tokens of nested named graphs (NNG).
//!
//! Three ambiguities of NNG need more than the parser's one token of lookahead, so the lexer resolves them:
//!
//! - `"{` opens a report and `"}` closes a record, but only where a string is not allowed. To know that, the lexer
//!   tracks its position in the triple.
//! - `[ :a :b ]` is a graph's label if a graph follows, and otherwise describes a blank node.
//! - As in TriG, a graph need not be followed by `.`. After a graph, `:a :b .` is an annotation but `:a :b :c .` is a
//!   new triple. So the lexer looks ahead, and inserts a `.` of zero width where a new statement begins.

use super::scan::Scanned;
use super::{Keywords, Lexer, Token};
use crate::Syntax;

/// The part of a statement that is expected next.
#[derive(Clone, Copy, Default, PartialEq)]
enum Slot {
    #[default]
    Subject,
    Verb,
    Object,
    /// An object has been read.
    Punctuation,
    Item,
    /// A graph has been read as a subject, and may be annotated.
    Annotation,
    /// A graph without a name has been read, which at the top is the default graph.
    Dot,
}

impl Slot {
    fn after_term(self) -> Self {
        match self {
            Self::Subject | Self::Dot => Self::Verb,
            Self::Verb | Self::Annotation => Self::Object,
            Self::Object | Self::Punctuation => Self::Punctuation,
            Self::Item => Self::Item,
        }
    }

    fn after_graph(self) -> Self {
        if matches!(self, Self::Subject | Self::Verb) { Self::Annotation } else { self.after_term() }
    }
}

#[derive(Default)]
pub(super) struct Nesting {
    slot: Slot,
    /// For each open bracket: what is expected after it closes, and its closing mark if it is a citation.
    frames: Vec<(Slot, Option<&'static str>)>,
}

/// The marks around a quote, a record and a report.
const CITATIONS: [(&str, &str); 5] = [("<<", ">>"), ("{\"", "\"}"), ("{'", "'}"), ("\"{", "}\""), ("'{", "}'")];

fn is_name(token: Token) -> bool {
    matches!(token, Token::Iri | Token::PrefixedName)
}

impl<'a> Lexer<'a> {
    pub(super) fn scan_nested(&mut self, start: usize) -> Scanned {
        let slot = self.nesting.slot;
        let (token, end) = self.nested_token(start)?;
        let Nesting { slot: next, frames } = &mut self.nesting;
        let mut enter = |after, inside, closing| {
            frames.push((after, closing));
            inside
        };
        *next = match token {
            Token::Dot | Token::Graph | Token::Prefix | Token::Base | Token::AtPrefix | Token::AtBase => Slot::Subject,
            Token::Version | Token::AtVersion => Slot::Object,
            Token::String | Token::OtherString if self.previous == Token::Version => Slot::Subject,
            Token::OpenTriple => enter(slot.after_term(), Slot::Subject, None),
            Token::OpenAnnotation => enter(Slot::Punctuation, Slot::Verb, None),
            Token::CloseTriple | Token::CloseAnnotation => frames.pop().unwrap_or_default().0,
            // `PREFIX` and `BASE` end with their IRI.
            Token::Iri if self.in_directive => Slot::Subject,
            Token::Semicolon => Slot::Verb,
            Token::Comma => Slot::Object,
            Token::OpenBracket | Token::OpenLabel => enter(slot.after_term(), Slot::Verb, None),
            Token::OpenParenthesis => enter(slot.after_term(), Slot::Item, None),
            Token::OpenBrace if slot == Slot::Subject && self.open.len() == 1 => enter(Slot::Dot, slot, None),
            Token::OpenBrace => enter(slot.after_graph(), Slot::Subject, None),
            Token::OpenCitation => {
                let marks = CITATIONS.iter().find(|marks| marks.0 == &self.text[start..end]);
                enter(slot.after_graph(), Slot::Subject, marks.map(|marks| marks.1))
            }
            Token::CloseBracket | Token::CloseParenthesis | Token::CloseBrace | Token::CloseCitation => {
                frames.pop().unwrap_or_default().0
            }
            // A graph literal after its label, and then its datatype.
            Token::String | Token::OtherString if slot == Slot::Verb => Slot::Annotation,
            Token::Carets | Token::Language => slot,
            _ if self.previous == Token::Carets => slot,
            _ => slot.after_term(),
        };
        self.in_directive = match token {
            Token::Prefix | Token::Base => true,
            Token::PrefixedName => self.in_directive,
            _ => false,
        };
        Ok((token, end))
    }

    /// Whether a `.` is to be supplied before the token at `start`.
    pub(super) fn lacks_dot(&self, start: usize) -> bool {
        let rest = &self.text[start..];
        match self.nesting.slot {
            _ if rest.starts_with(['.', '^']) || self.previous == Token::Carets => false,
            Slot::Annotation => !self.is_annotation(start),
            slot => slot == Slot::Dot,
        }
    }

    pub(super) fn supply_dot(&mut self) -> (usize, Token, usize) {
        (self.nesting.slot, self.previous) = (Slot::Subject, Token::Dot);
        (self.at, Token::Dot, self.at)
    }

    fn nested_token(&mut self, start: usize) -> Scanned {
        let (rest, slot) = (&self.text[start..], self.nesting.slot);
        let takes_string = matches!(slot, Slot::Object | Slot::Item);
        if let Some((_, Some(closing))) = self.nesting.frames.last()
            && rest.starts_with(closing)
            && !takes_string
        {
            self.open.pop();
            return Ok((Token::CloseCitation, start + closing.len()));
        }
        if rest.starts_with("<<(") {
            return self.scan(start);
        }
        let opens = CITATIONS.iter().any(|marks| rest.starts_with(marks.0));
        if opens && !(takes_string && rest.starts_with(['"', '\''])) {
            return self.open(Token::OpenCitation, start).map(|(token, _)| (token, start + 2));
        }
        Ok(match self.scan(start)? {
            (Token::Unknown, end) if &self.text[start..end] == "THIS" => (Token::This, end),
            (Token::OpenBracket, end) if slot != Slot::Item && self.is_label(end) => (Token::OpenLabel, end),
            scanned => scanned,
        })
    }

    /// A plain lexer, to look ahead with.
    fn ahead(&self, from: usize) -> Self {
        Self { stage: super::Stage::Text, ..Self::new(self.text, from, Syntax::TriG, Keywords::Usual, false) }
    }

    fn next_kind(&mut self) -> Token {
        self.next().and_then(Result::ok).map_or(Token::End, |(_, token, _)| token)
    }

    fn rest(&self) -> &'a str {
        &self.text[self.skip_space()..]
    }

    fn is_at_graph(&self) -> bool {
        let begins = |mark: &&str| self.rest().starts_with(mark);
        ["{", "<<", "\"{", "'{"].iter().any(begins) && !["{|", "<<("].iter().any(begins)
    }

    /// Whether one or two names, a `]` and a graph follow.
    fn is_label(&self, from: usize) -> bool {
        let mut ahead = self.ahead(from);
        let is_bracketed = match [ahead.next_kind(), ahead.next_kind()] {
            [class, Token::CloseBracket] => is_name(class),
            [name, class] if (is_name(name) || name == Token::BlankLabel) && is_name(class) => {
                ahead.next_kind() == Token::CloseBracket
            }
            _ => false,
        };
        is_bracketed && (ahead.is_at_graph() || ahead.rest().starts_with(['"', '\'']))
    }

    /// Whether what follows a graph is a predicate and its object, rather than a statement.
    fn is_annotation(&self, start: usize) -> bool {
        let mut ahead = self.ahead(start);
        let first = ahead.next_kind();
        if !is_name(first) || ahead.is_at_graph() {
            return first == Token::A;
        }
        match ahead.next_kind() {
            second if is_name(second) => {
                let rest = ahead.rest();
                let is_number = matches!(rest.as_bytes(), [b'.', b'0'..=b'9', ..]);
                let closing = self.nesting.frames.last().and_then(|frame| frame.1);
                rest.is_empty()
                    || rest.starts_with(['.', ';', ',', '}', '{', '~']) && !is_number
                    || rest.starts_with("<<") && !rest.starts_with("<<(")
                    || closing.is_some_and(|closing| rest.starts_with(closing))
            }
            second => second != Token::A,
        }
    }
}
