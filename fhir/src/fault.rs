//! What is wrong with a text, or doubtful in it.

use n3flow_grammar::{Span, SyntaxError};

/// The most doubts that are kept about one text.
const MOST_DOUBTS: usize = 20;

/// An error. It gains its path on its way out of the elements, so a sound resource never pays for one.
pub(crate) struct Fault<'a> {
    /// The part of the text that it is about.
    at: &'a str,
    path: String,
    message: String,
    help: Option<&'static str>,
}

pub(crate) type Outcome<'a, T> = Result<T, Box<Fault<'a>>>;

impl<'a> Fault<'a> {
    #[cold]
    pub(crate) fn new(at: &'a str, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { at, path: String::new(), message: message.into(), help: None })
    }

    pub(crate) fn help(mut self: Box<Self>, help: &'static str) -> Box<Self> {
        self.help = Some(help);
        self
    }

    /// The same fault, as seen from the owner of the element `key`.
    pub(crate) fn under(mut self: Box<Self>, key: &str) -> Box<Self> {
        let dot = if self.path.is_empty() || self.path.starts_with('[') { "" } else { "." };
        self.path = format!("{}{dot}{}", shorten(key), self.path);
        self
    }

    /// The same fault, as seen from the array that has it at `index`.
    pub(crate) fn in_item(self: Box<Self>, index: usize) -> Box<Self> {
        self.under(&format!("[{index}]"))
    }

    /// `text` is the whole text.
    pub(crate) fn into_error(self, text: &str) -> SyntaxError {
        let message = if self.path.is_empty() { self.message } else { format!("{}: {}", self.path, self.message) };
        SyntaxError { span: span_in(text, self.at), message, help: self.help.map(Into::into) }
    }
}

/// Something that is read, but may not mean to a rule what its writer has meant.
#[derive(Clone, Debug)]
pub struct Doubt {
    /// What it is about. A caller need report only one doubt for each subject.
    pub subject: String,
    /// Its place, its message and a remedy.
    pub note: SyntaxError,
}

/// The first doubt about each subject in one text.
pub(crate) struct Doubts<'a> {
    text: &'a str,
    found: Vec<Doubt>,
}

impl<'a> Doubts<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self { text, found: Vec::new() }
    }

    pub(crate) fn note(&mut self, subject: String, describe: impl FnOnce() -> Box<Fault<'a>>) {
        if self.is_new(&subject) {
            self.found.push(Doubt { subject, note: describe().into_error(self.text) });
        }
    }

    /// Adds those of a later part of the text.
    pub(crate) fn append(&mut self, later: Self) {
        for doubt in later.found {
            if self.is_new(&doubt.subject) {
                self.found.push(doubt);
            }
        }
    }

    fn is_new(&self, subject: &str) -> bool {
        self.found.len() < MOST_DOUBTS && self.found.iter().all(|known| known.subject != subject)
    }

    pub(crate) fn into_vec(self) -> Vec<Doubt> {
        self.found
    }
}

/// Where `part`, which is a slice of `text`, stands in it.
pub(crate) fn span_in(text: &str, part: &str) -> Span {
    let start = part.as_ptr().addr().saturating_sub(text.as_ptr().addr()).min(text.len());
    Span { start, end: text.len().min(start + part.len()) }
}

/// A piece of the input, cut short so that a message stays on one line.
pub(crate) fn shorten(text: &str) -> String {
    let shown: String = text.chars().take_while(|character| !character.is_control()).take(80).collect();
    if shown.len() < text.len() { shown + "..." } else { shown }
}
