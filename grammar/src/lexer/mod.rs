//! The lexer. All text syntaxes share the same tokens, and the grammar rejects those that a syntax lacks.
//!
//! The lexer only finds where tokens end. Escapes are checked when the parser asks for a token's value.

mod faults;
mod keywords;
mod nested;
mod scan;
mod shapes;
mod token;

pub(crate) use faults::forbidden_in_iri;
pub(crate) use keywords::Keywords;
pub(crate) use shapes::{iri_end, is_iri_character, is_plain_local_name, name_end, number};
pub(crate) use token::Token;

use crate::error::Fault;
use crate::{Span, Syntax, SyntaxError};

/// How many brackets of any kind may be open at once. Code that walks a parsed term may recurse this deep.
pub const MAX_NESTING: usize = 256;

/// The size of the longest string, IRI, name or number that is read.
pub const MAX_TOKEN_BYTES: usize = 64 << 20;

pub(crate) struct Lexer<'a> {
    text: &'a str,
    syntax: Syntax,
    /// The end of the last token.
    at: usize,
    previous: Token,
    stage: Stage,
    /// `End` or `LenientEnd`.
    ending: Token,
    /// The offsets of the brackets that are open.
    open: Vec<usize>,
    keywords: Keywords,
    in_keyword_list: bool,
    /// Where the latest `VERSION` directive ends.
    version_end: usize,
    nesting: nested::Nesting,
    /// In NNG: after `PREFIX` or `BASE`, up to its IRI.
    in_directive: bool,
    /// Ascending offsets. The tokens end early if a top-level statement ends at one of them.
    cuts: &'a [usize],
    cut: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Start,
    Text,
    Ending,
    Done,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a str, start: usize, syntax: Syntax, keywords: Keywords, lenient_end: bool) -> Self {
        let previous = match syntax {
            Syntax::N3 => Token::StartN3,
            Syntax::Turtle => Token::StartTurtle,
            Syntax::TriG => Token::StartTriG,
            Syntax::NTriples => Token::StartNTriples,
            Syntax::NQuads => Token::StartNQuads,
            Syntax::Nng => Token::StartNng,
            Syntax::RdfXml | Syntax::JsonLd | Syntax::TriX | Syntax::Rif | Syntax::Fhir => {
                unreachable!("markup has readers of its own")
            }
        };
        Self {
            text,
            syntax,
            at: if start == 0 && text.starts_with('\u{FEFF}') { '\u{FEFF}'.len_utf8() } else { start },
            previous,
            stage: Stage::Start,
            ending: if lenient_end { Token::LenientEnd } else { Token::End },
            open: Vec::new(),
            keywords,
            in_keyword_list: false,
            version_end: 0,
            nesting: nested::Nesting::default(),
            in_directive: false,
            cuts: &[],
            cut: None,
        }
    }

    pub(crate) fn with_cuts(self, cuts: &'a [usize]) -> Self {
        Self { cuts, ..self }
    }

    /// The cut at which the tokens ended, if they did.
    pub(crate) fn cut(&self) -> Option<usize> {
        self.cut
    }

    pub(crate) fn keywords(&self) -> Keywords {
        self.keywords
    }

    /// The offset of the innermost bracket that is still open.
    pub(crate) fn unclosed(&self) -> Option<usize> {
        self.open.last().copied()
    }

    /// The start of the next token, or the end of the text.
    #[inline]
    fn skip_space(&self) -> usize {
        let (bytes, mut at) = (self.text.as_bytes(), self.at);
        loop {
            match bytes.get(at) {
                Some(b' ' | b'\n' | b'\t' | b'\r') => at += 1,
                Some(b'#') => at += memchr::memchr2(b'\n', b'\r', &bytes[at..]).unwrap_or(bytes.len() - at),
                _ => return at,
            }
        }
    }

    fn open(&mut self, token: Token, start: usize) -> Result<(Token, usize), Fault> {
        if self.open.len() == MAX_NESTING {
            let message = format!("nesting is too deep: the limit is {MAX_NESTING} open brackets");
            return Err(SyntaxError::at(start, start + 1, message));
        }
        self.open.push(start);
        Ok((token, start + 1))
    }

    /// As [`Self::open`], for a mark of several characters.
    fn open_mark(&mut self, token: Token, start: usize, mark: &str) -> Result<(Token, usize), Fault> {
        self.open(token, start).map(|_| (token, start + mark.len()))
    }

    /// Notes a `.`, or the `}` of a graph, that ends at `end`.
    fn end_statement(&mut self, end: usize) {
        self.in_keyword_list = false;
        if self.open.is_empty() && self.cuts.first().is_some_and(|&first| first <= end) {
            self.cuts = &self.cuts[self.cuts.partition_point(|&cut| cut < end)..];
            if self.cuts.first() == Some(&end) {
                (self.cut, self.stage) = (Some(end), Stage::Ending);
            }
        }
    }

    /// The next token that has no text of its own, such as the start or the end. The end is placed right after the last
    /// real token, where a missing `.` would go.
    #[cold]
    fn boundary(&mut self) -> Option<(usize, Token, usize)> {
        let (token, next) = match self.stage {
            Stage::Start => (self.previous, Stage::Text),
            Stage::Text | Stage::Ending => (self.ending, Stage::Done),
            Stage::Done => return None,
        };
        self.stage = next;
        Some((self.at, token, self.at))
    }
}

impl Iterator for Lexer<'_> {
    type Item = Result<(usize, Token, usize), Fault>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let start = self.skip_space();
        let is_nested = self.syntax == Syntax::Nng;
        if is_nested && self.lacks_dot(start) {
            return Some(Ok(self.supply_dot()));
        }
        if self.stage != Stage::Text || start == self.text.len() {
            return self.boundary().map(Ok);
        }
        let scanned = if is_nested { self.scan_nested(start) } else { self.scan(start) };
        Some(scanned.and_then(|(token, end)| {
            if end - start > MAX_TOKEN_BYTES {
                let message = format!("this token is too long: the limit is {} MiB", MAX_TOKEN_BYTES >> 20);
                return Err(SyntaxError::at(start, end, message));
            }
            (self.at, self.previous) = (end, token);
            Ok((start, token, end))
        }))
    }
}

/// The tokens of an NNG text as `write` spells them, evenly spaced on one line and without comments.
pub(crate) fn respell(text: &str, mut write: impl FnMut(Token, Span, &mut String)) -> Result<String, Fault> {
    let (mut out, mut previous) = (String::new(), Token::Carets);
    for lexed in Lexer::new(text, 0, Syntax::Nng, Keywords::Usual, false) {
        let (start, token, end) = lexed?;
        if start < end {
            let is_joined = matches!(token, Token::Carets | Token::Language)
                || matches!((previous, token), (Token::Carets, _) | (Token::OpenBracket, Token::CloseBracket));
            out.push_str(if is_joined { "" } else { " " });
            write(token, Span { start, end }, &mut out);
            previous = token;
        }
    }
    Ok(out)
}
