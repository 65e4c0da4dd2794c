//! Finds the kind and the end of one token.

use super::shapes::{iri_end, is_letter, local_name_end, name_end, number};
use super::{Keywords, Lexer, Token, faults, keywords};
use crate::error::{Fault, quote};
use crate::{Syntax, SyntaxError};

pub(super) type Scanned = Result<(Token, usize), Fault>;

impl Lexer<'_> {
    #[inline]
    pub(super) fn scan(&mut self, start: usize) -> Scanned {
        let (text, bytes) = (self.text, self.text.as_bytes());
        let next = bytes.get(start + 1).copied().unwrap_or(b' ');
        let single = |token| Ok((token, start + 1));
        let stray = || faults::stray_character(text, start);
        match bytes[start] {
            b':' => Ok((Token::PrefixedName, local_name_end(text, start + 1))),
            b'<' if next == b'<' => match bytes.get(start + 2) {
                Some(b'(') => self.open_mark(Token::OpenTriple, start, "<<("),
                _ => self.open_mark(Token::OpenReified, start, "<<"),
            },
            b'<' => self.iri_or_arrow(start),
            b'"' | b'\'' if self.previous == Token::Version => {
                self.string(start).inspect(|&(_, end)| self.version_end = end)
            }
            b'"' | b'\'' => self.string(start),
            b';' => single(Token::Semicolon),
            b',' => single(Token::Comma),
            b'.' if !next.is_ascii_digit() => {
                self.end_statement(start + 1);
                single(Token::Dot)
            }
            b'0'..=b'9' | b'+' | b'-' | b'.' => number(bytes, start).ok_or_else(stray),
            b'{' if next == b'|' => self.open_mark(Token::OpenAnnotation, start, "{|"),
            b'(' if next == b'$' && self.is_set(start) => self.open_mark(Token::OpenSet, start, "($"),
            b'(' => self.open(Token::OpenParenthesis, start),
            b'[' => self.open(Token::OpenBracket, start),
            b'{' => self.open(Token::OpenBrace, start),
            b')' if bytes[start..].starts_with(b")>>") && self.is_in("<<(") => {
                Ok((self.close(Token::CloseTriple, start), start + 3))
            }
            b'>' if next == b'>' && self.is_in("<<") => Ok((self.close(Token::CloseReified, start), start + 2)),
            b'|' if next == b'}' => Ok((self.close(Token::CloseAnnotation, start), start + 2)),
            b'$' if next == b')' => Ok((self.close(Token::CloseSet, start), start + 2)),
            // `:a~b` is a name that lacks an escape, unless a reifier can begin with `b`.
            b'~' if self.at < start || !self.is_bare_word(start + 1) => single(Token::Tilde),
            b')' => single(self.close(Token::CloseParenthesis, start)),
            b']' => single(self.close(Token::CloseBracket, start)),
            b'}' => single(self.close(Token::CloseBrace, start)),
            b'=' if next == b'>' => Ok((Token::Implies, start + 2)),
            b'=' if next == b'^' => Ok((Token::Query, start + 2)),
            b'=' => single(Token::Equals),
            b'^' if next == b'^' => Ok((Token::Carets, start + 2)),
            b'^' => single(Token::Caret),
            b'!' => single(Token::Bang),
            b'@' => self.marked_word(start),
            b'?' => match local_name_end(text, start + 1) {
                end if end > start + 1 => Ok((Token::Variable, end)),
                _ => Err(stray()),
            },
            b'_' if next == b':' => match name_end(text, start + 2) {
                end if end > start + 2 => Ok((Token::BlankLabel, end)),
                end => Err(SyntaxError::at(start, end, "expected a blank node label after `_:`")),
            },
            b'_' if self.keywords != Keywords::Usual => self.word(start, name_end(text, start)),
            first if first.is_ascii_alphabetic() || text[start..].starts_with(is_letter) => {
                let end = name_end(text, start);
                if bytes.get(end) == Some(&b':') {
                    Ok((Token::PrefixedName, local_name_end(text, end + 1)))
                } else {
                    self.word(start, end)
                }
            }
            _ => Err(stray()),
        }
    }

    /// Whether the innermost open bracket begins with this mark.
    fn is_in(&self, mark: &str) -> bool {
        self.open.last().is_some_and(|&start| self.text[start..].starts_with(mark))
    }

    /// `($x)` is more likely a list with a misspelled variable than the start of a set.
    fn is_set(&self, start: usize) -> bool {
        !self.is_bare_word(start + 2)
    }

    fn is_bare_word(&self, start: usize) -> bool {
        let end = name_end(self.text, start);
        end > start && !self.text[end..].starts_with(':')
    }

    fn close(&mut self, token: Token, start: usize) -> Token {
        self.open.pop();
        self.in_keyword_list = false;
        if token == Token::CloseBrace && self.syntax == Syntax::TriG {
            self.end_statement(start + 1);
        }
        token
    }

    /// The longer reading wins: `<=>` is an IRI.
    fn iri_or_arrow(&self, start: usize) -> Scanned {
        let bytes = self.text.as_bytes();
        let mut at = iri_end(bytes, start + 1);
        while matches!(bytes[at..], [b'\\', b'u' | b'U', ..]) {
            at = iri_end(bytes, at + 2);
        }
        match (bytes.get(at), bytes.get(start + 1)) {
            (Some(b'>'), _) => Ok((Token::Iri, at + 1)),
            (_, Some(b'=')) => Ok((Token::ImpliedBy, start + 2)),
            (_, Some(b'-')) => Ok((Token::Inverse, start + 2)),
            _ => Err(faults::broken_iri(self.text, start, at)),
        }
    }

    fn string(&self, start: usize) -> Scanned {
        let bytes = self.text.as_bytes();
        let mark = bytes[start];
        let is_long = bytes[start..].starts_with(&[mark; 3]);
        let quotes = &self.text[start..start + if is_long { 3 } else { 1 }];
        let mut at = start + quotes.len();
        while let Some(length) = bytes.get(at..).and_then(|rest| memchr::memchr2(mark, b'\\', rest)) {
            if !is_long && memchr::memchr2(b'\n', b'\r', &bytes[at..at + length]).is_some() {
                break;
            }
            at += length;
            if bytes[at..].starts_with(quotes.as_bytes()) {
                return Ok((if quotes == "\"" { Token::String } else { Token::OtherString }, at + quotes.len()));
            }
            at += if bytes[at] == b'\\' { 2 } else { 1 };
        }
        Err(faults::unterminated_string(self.text, start, quotes))
    }

    fn word(&mut self, start: usize, end: usize) -> Scanned {
        let word = &self.text[start..end];
        if !self.in_keyword_list {
            Ok((self.keyword(self.keywords.bare(word)), end))
        } else if self.keywords.list(word) {
            Ok((Token::ListedKeyword, end))
        } else {
            Err(SyntaxError::at(start, end, format!("{} is not a keyword of N3", quote(word)))
                .with_help("`@keywords` lists those to be written without `@`, such as a, is, of, has, true and false"))
        }
    }

    /// The parser reads one token ahead, so the lexer has to follow `@keywords` itself.
    fn keyword(&mut self, token: Token) -> Token {
        if token == Token::Keywords {
            (self.keywords, self.in_keyword_list) = (Keywords::Listed(0), true);
        }
        token
    }

    /// A language tag or a keyword: `"x"@is` is Icelandic, and `"x" @is` begins a predicate.
    fn marked_word(&mut self, start: usize) -> Scanned {
        let bytes = self.text.as_bytes();
        let run = |at: usize, test: fn(&u8) -> bool| at + bytes[at..].iter().take_while(|byte| test(byte)).count();
        let mut end = run(start + 1, u8::is_ascii_alphabetic);
        if end == start + 1 {
            return Err(SyntaxError::at(start, end, "expected a language tag or a keyword after `@`"));
        }
        while matches!(bytes[end..], [b'-', next, ..] if next.is_ascii_alphanumeric()) {
            end = run(end + 1, u8::is_ascii_alphanumeric);
        }
        let is_n3 = self.syntax == Syntax::N3;
        let token = match keywords::marked(&self.text[start + 1..end]) {
            Token::A | Token::True | Token::False if !is_n3 => Token::Unknown,
            token => token,
        };
        // A directive may follow the string of `VERSION "1.2"`.
        let follows_string = matches!(self.previous, Token::String | Token::OtherString) && self.at != self.version_end;
        if !follows_string || (is_n3 && start > self.at && token != Token::Unknown) {
            Ok((self.keyword(token), end))
        } else if bytes[end..].starts_with(b"--") {
            match &self.text[end..run(end + 2, u8::is_ascii_alphanumeric)] {
                "--ltr" | "--rtl" => Ok((Token::Language, end + "--ltr".len())),
                other => Err(SyntaxError::at(end, end + other.len(), format!("{} is not a direction", quote(other)))
                    .with_help("a language tag may end in `--ltr` or `--rtl`, in lower case")),
            }
        } else {
            Ok((Token::Language, end))
        }
    }
}
