//! Errors and warnings. Both display as `file:line:column: message`, then the source line and a remedy.

use std::{fmt, io};

use n3flow_grammar::{DecodeError, SyntaxError};

use crate::place::PlaceExt;
use crate::{JsonWriter, Message, Place};

/// Why something was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A change or an option is malformed.
    Request,
    /// A text is not in its syntax.
    Syntax,
    /// A rule, or the semantics given to a graph, can't be honoured.
    Rule,
    /// An inference fuse fired.
    Fuse,
    /// A limit was reached.
    Limit,
    /// Reading or writing failed.
    Io,
    /// The caller has interrupted the work.
    Interrupted,
    /// The reasoner behind a handle has been shut down, or has too much to do.
    Unavailable,
    /// n3flow has met a fault of its own.
    Internal,
}

impl ErrorKind {
    fn code(self) -> &'static str {
        match self {
            Self::Request => "request",
            Self::Syntax => "syntax",
            Self::Rule => "rule",
            Self::Fuse => "fuse",
            Self::Limit => "limit",
            Self::Io => "io",
            Self::Interrupted => "interrupted",
            Self::Unavailable => "busy",
            Self::Internal => "internal",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Diagnostic {
    message: Message,
    place: Option<Place>,
    help: Option<Message>,
}

impl Diagnostic {
    fn new(message: Message) -> Box<Self> {
        Box::new(Self { message, place: None, help: None })
    }

    fn map_messages(&self, map: fn(&Message) -> Message) -> Box<Self> {
        Box::new(Self { message: map(&self.message), place: self.place.clone(), help: self.help.as_ref().map(map) })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Further lines of a message, such as the facts that fired a fuse, read best after the source line.
        let message = self.message.as_str();
        let (headline, details) = message.split_at(message.find('\n').unwrap_or(message.len()));
        match &self.place {
            Some(place) => {
                write!(f, "{place}: {headline}")?;
                place.write_excerpt(f)?;
            }
            None => f.write_str(headline)?,
        }
        f.write_str(details)?;
        self.help.iter().try_for_each(|help| write!(f, "\nhelp: {help}"))
    }
}

/// A refusal. It displays as `file:line:column: message`, the source line, and a remedy where one is known.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    diagnostic: Box<Diagnostic>,
    cause: Option<io::ErrorKind>,
}

/// Makes errors.
pub trait ErrorExt {
    /// An error without a place or a remedy.
    fn new(kind: ErrorKind, message: impl Into<Message>) -> Self;

    /// The parser's error in `text`, whose name is `file`.
    fn syntax(file: &str, text: &str, error: SyntaxError) -> Self;

    /// The error for a `file` whose bytes are not text.
    fn encoding(file: &str, error: DecodeError) -> Self;

    /// The error "cannot `doing`: `cause`".
    fn io(doing: impl fmt::Display, cause: &io::Error) -> Self;

    /// Sets the place.
    #[must_use]
    fn at(self, place: Option<Place>) -> Self;

    /// Sets the remedy.
    #[must_use]
    fn help(self, text: impl Into<Message>) -> Self;

    /// A warning with the same message, place and remedy.
    fn into_warning(self) -> Warning;
}

impl ErrorExt for Error {
    fn new(kind: ErrorKind, message: impl Into<Message>) -> Self {
        Self { kind, diagnostic: Diagnostic::new(message.into()), cause: None }
    }

    fn syntax(file: &str, text: &str, error: SyntaxError) -> Self {
        let mut made = Self::new(ErrorKind::Syntax, error.message).at(Some(Place::new(file, text, error.span.start)));
        made.diagnostic.help = error.help.map(Message::from);
        made
    }

    fn encoding(file: &str, error: DecodeError) -> Self {
        let mut made = Self::new(ErrorKind::Syntax, error.message).at(Some(Place::located(file, error.location)));
        made.diagnostic.help = error.help.map(Message::from);
        made
    }

    fn io(doing: impl fmt::Display, cause: &io::Error) -> Self {
        Self { cause: Some(cause.kind()), ..Self::new(ErrorKind::Io, format!("cannot {doing}: {cause}")) }
    }

    fn at(mut self, place: Option<Place>) -> Self {
        self.diagnostic.place = place;
        self
    }

    fn help(mut self, text: impl Into<Message>) -> Self {
        self.diagnostic.help = Some(text.into());
        self
    }

    fn into_warning(self) -> Warning {
        Warning(self.diagnostic)
    }
}

impl Error {
    pub(crate) fn map_messages(&self, map: fn(&Message) -> Message) -> Self {
        Self { diagnostic: self.diagnostic.map_messages(map), ..*self }
    }

    /// Why it was refused.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What the operating system reported, for an error of kind [`ErrorKind::Io`].
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.cause
    }

    /// What is wrong, without place or remedy.
    pub fn message(&self) -> &str {
        self.diagnostic.message.as_str()
    }

    /// Where it is wrong, if that is known.
    pub fn place(&self) -> Option<&Place> {
        self.diagnostic.place.as_ref()
    }

    /// What to do about it, if that is known.
    pub fn remedy(&self) -> Option<&str> {
        self.diagnostic.help.as_ref().map(Message::as_str)
    }

    /// Writes the error as one line of the stream protocol, line break included.
    pub fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let mut line = Vec::new();
        let mut json = JsonWriter::new(&mut line);
        json.begin_object()?;
        json.key("error")?;
        json.begin_object()?;
        json.entry("code", self.kind.code())?;
        json.entry("message", self.message())?;
        if let Some(place) = self.place() {
            json.entry("line", place.line())?;
            json.entry("column", place.column())?;
            json.entry("file", place.file())?;
        }
        if let Some(help) = &self.diagnostic.help {
            json.entry("help", help.as_str())?;
        }
        json.end_object()?;
        json.end_object()?;
        line.push(b'\n');
        out.write_all(&line)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic.fmt(f)
    }
}

impl std::error::Error for Error {}

/// Something that is probably a mistake but stops nothing. It displays like an [`Error`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning(Box<Diagnostic>);

/// Makes warnings.
pub trait WarningExt {
    /// A warning without a place or a remedy.
    fn new(message: impl Into<Message>) -> Self;

    /// Sets the remedy.
    #[must_use]
    fn help(self, text: impl Into<Message>) -> Self;

    /// An error of kind [`ErrorKind::Rule`] with the same message, place and remedy.
    fn into_error(self) -> Error;
}

impl WarningExt for Warning {
    fn into_error(self) -> Error {
        Error { kind: ErrorKind::Rule, diagnostic: self.0, cause: None }
    }

    fn new(message: impl Into<Message>) -> Self {
        Self(Diagnostic::new(message.into()))
    }

    fn help(mut self, text: impl Into<Message>) -> Self {
        self.0.help = Some(text.into());
        self
    }
}

impl Warning {
    pub(crate) fn map_messages(&self, map: fn(&Message) -> Message) -> Self {
        Self(self.0.map_messages(map))
    }

    /// What looks wrong, without place or remedy.
    pub fn message(&self) -> &str {
        self.0.message.as_str()
    }

    /// Where it looks wrong, if that is known.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// What to do about it, if that is known.
    pub fn remedy(&self) -> Option<&str> {
        self.0.help.as_ref().map(Message::as_str)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Quotes a piece of input for a message, on one line and cut to 100 characters.
pub fn quote(text: &str) -> String {
    match text.char_indices().nth(100) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
