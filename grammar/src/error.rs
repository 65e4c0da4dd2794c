//! Syntax errors, and positions in a text.

use crate::Syntax;

/// A range of bytes of a text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The offset of the first byte.
    pub start: usize,
    /// The offset after the last byte.
    pub end: usize,
}

/// The first error in a text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SyntaxError {
    /// Where it is.
    pub span: Span,
    /// What is wrong, without the place.
    pub message: String,
    /// A remedy, where one is known.
    pub help: Option<Help>,
}

/// A remedy, which may suggest reading the text in another syntax.
///
/// How a user chooses a syntax depends on the program, so the suggestion is data. The sentence is `text`, then the
/// program's way to choose one of `syntaxes` if there are any, then `rest`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Help {
    /// The words before the suggestion, or all of them if there is none.
    pub text: String,
    /// The suggested syntaxes, as alternatives.
    pub syntaxes: Vec<Syntax>,
    /// The words after the suggestion.
    pub rest: String,
}

impl Help {
    pub(crate) fn suggesting(text: impl Into<String>, syntaxes: &[Syntax], rest: impl Into<String>) -> Self {
        Self { text: text.into(), syntaxes: syntaxes.to_vec(), rest: rest.into() }
    }
}

impl<T: Into<String>> From<T> for Help {
    fn from(text: T) -> Self {
        Self::suggesting(text, &[], "")
    }
}

/// Boxed, so that the results on the hot path stay small.
pub(crate) type Fault = Box<SyntaxError>;

impl SyntaxError {
    #[cold]
    pub(crate) fn at(start: usize, end: usize, message: impl Into<String>) -> Fault {
        Box::new(Self { span: Span { start, end }, message: message.into(), help: None })
    }

    /// The sink [has no room](crate::Sink::has_room) for what stands at `span`.
    pub(crate) fn stopped(span: Span) -> Fault {
        Self::at(span.start, span.end, "reading was stopped here")
    }

    pub(crate) fn with_help(mut self: Box<Self>, help: impl Into<Help>) -> Fault {
        self.help = Some(help.into());
        self
    }
}

/// A place as an editor shows it. CR, LF and CRLF each end a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The line, from 1.
    pub line: usize,
    /// The column, from 1, in characters.
    pub column: usize,
    /// The whole line, without its ending.
    pub source_line: String,
}

impl Location {
    /// The place of a byte of `text`; past the end, that of the end. Takes time linear in `offset`.
    pub fn of(text: &str, offset: usize) -> Self {
        let bytes = text.as_bytes();
        let mut offset = text.floor_char_boundary(offset);
        if bytes.get(offset) == Some(&b'\n') && bytes[..offset].ends_with(b"\r") {
            offset -= 1;
        }
        let (mut line, mut start) = (1, 0);
        for at in memchr::memchr2_iter(b'\n', b'\r', &bytes[..offset]) {
            line += usize::from(!bytes[at..].starts_with(b"\r\n"));
            start = at + 1;
        }
        let end = memchr::memchr2(b'\n', b'\r', &bytes[offset..]).map_or(text.len(), |length| offset + length);
        Self { line, column: text[start..offset].chars().count() + 1, source_line: text[start..end].to_owned() }
    }
}

/// A piece of the text in backquotes, cut short so that a message stays on one line.
pub(crate) fn quote(text: &str) -> String {
    let shown: String = text.chars().take_while(|character| !character.is_control()).take(60).collect();
    format!("`{shown}{}`", if shown.len() < text.len() { "..." } else { "" })
}
