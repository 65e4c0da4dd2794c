//! Splits a test file into statements, and those into words and formulas.

use std::ops::Range;

use n3flow::{Error, ErrorKind, Place};
use n3flow_model::internal::*;

/// A word without its quotes, or a formula with its braces.
#[derive(Clone)]
pub(super) struct Word<'a> {
    pub(super) text: &'a str,
    pub(super) range: Range<usize>,
    pub(super) is_formula: bool,
}

/// A test file, and how far it has been read.
pub(super) struct Words<'a> {
    pub(super) file: &'a str,
    pub(super) text: &'a str,
    offset: usize,
}

impl<'a> Words<'a> {
    pub(super) fn new(file: &'a str, text: &'a str) -> Self {
        Self { file, text, offset: 0 }
    }

    pub(super) fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message.into()).at(Some(Place::new(self.file, self.text, offset)))
    }

    /// The first word of the next statement. The rest of the statement before it must have been read.
    pub(super) fn keyword(&mut self) -> Result<Option<Word<'a>>, Error> {
        while self.offset < self.text.len() {
            if let Some(word) = self.next()? {
                return Ok(Some(word));
            }
            self.offset = self.text.len().min(self.offset + 1);
        }
        Ok(None)
    }

    /// The rest of the statement. It ends with its line, but a formula may span lines.
    pub(super) fn arguments(&mut self) -> Result<Vec<Word<'a>>, Error> {
        std::iter::from_fn(|| self.next().transpose()).collect()
    }

    /// The rest of the line, as it is written.
    pub(super) fn rest_of_line(&mut self) -> Range<usize> {
        let start = self.offset;
        self.offset += line_length(&self.text[start..]);
        start..self.offset
    }

    fn next(&mut self) -> Result<Option<Word<'a>>, Error> {
        let rest = self.text[self.offset..].trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
        let start = self.text.len() - rest.len();
        let (length, quotes) = match rest.chars().next() {
            None | Some('\n' | '#') => {
                self.offset = start + line_length(rest);
                return Ok(None);
            }
            Some('{') => (formula_length(rest).ok_or_else(|| self.error(start, "this `{` is not closed"))?, 0),
            Some('"') => {
                let length = rest[1..line_length(rest)].find('"');
                (length.ok_or_else(|| self.error(start, "this `\"` is not closed"))? + 2, 1)
            }
            Some(_) => (rest.find(|c: char| c.is_whitespace() || c == '{').unwrap_or(rest.len()), 0),
        };
        self.offset = start + length;
        Ok(Some(Word {
            text: &rest[quotes..length - quotes],
            range: start..self.offset,
            is_formula: rest.starts_with('{'),
        }))
    }
}

fn line_length(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

/// The length of the formula that `text` begins with. Braces in strings and comments don't count.
fn formula_length(text: &str) -> Option<usize> {
    let (mut rest, mut depth) = (text, 0);
    loop {
        let first = rest.chars().next()?;
        depth += i32::from(first == '{') - i32::from(first == '}');
        // A quote that is not closed is left for the parser of N3 to report.
        rest = &rest[token_length(rest, first).unwrap_or(first.len_utf8())..];
        if depth == 0 {
            return Some(text.len() - rest.len());
        }
    }
}

/// The last character of some N3 that is neither white space nor in a comment.
pub(super) fn last_character(mut n3: &str) -> Option<char> {
    let mut last = None;
    while let Some(first) = n3.chars().next() {
        let token;
        (token, n3) = n3.split_at(token_length(n3, first).unwrap_or(first.len_utf8()));
        last = if first == '#' || first.is_whitespace() { last } else { token.chars().next_back() };
    }
    last
}

/// The length of the comment, string, IRI or escape that `text` begins with.
fn token_length(text: &str, first: char) -> Option<usize> {
    match first {
        '#' => Some(line_length(text)),
        '\\' => Some(1 + text[1..].chars().next()?.len_utf8()),
        '<' => text[1..]
            .find(|c: char| c <= ' ' || "<>\"{}".contains(c))
            .filter(|at| text[1 + at..].starts_with('>'))
            .map(|at| at + 2),
        '"' | '\'' => {
            let is_long = text.as_bytes().starts_with(&[first as u8; 3]);
            let (quote, text) = if is_long { (&text[..3], text) } else { (&text[..1], &text[..line_length(text)]) };
            let mut rest = &text[quote.len()..];
            while !rest.starts_with(quote) {
                let mut characters = rest.chars();
                if characters.next()? == '\\' {
                    characters.next();
                }
                rest = characters.as_str();
            }
            Some(text.len() - rest.len() + quote.len())
        }
        _ => None,
    }
}
