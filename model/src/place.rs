//! A position in a text, with enough of its line to show it.

use std::fmt;

use n3flow_grammar::Location;

/// How many characters of a long line are kept on each side of the caret.
const REACH: usize = 60;

/// Where in a source an error or a warning lies.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    file: String,
    line: usize,
    column: usize,
    excerpt: String,
    /// The number of characters of `excerpt` before the caret.
    caret: usize,
}

/// Makes places.
pub trait PlaceExt {
    /// The place of the byte at `offset` in `text`, whose name is `file`.
    fn new(file: &str, text: &str, offset: usize) -> Self;

    /// Moves a place down by `lines`, for a text that is an excerpt of its file.
    #[must_use]
    fn below(self, lines: usize) -> Self;

    /// Its source line, cut short if it is long.
    fn excerpt(&self) -> &str;
}

impl PlaceExt for Place {
    fn new(file: &str, text: &str, offset: usize) -> Self {
        Self::located(file, Location::of(text, offset))
    }

    fn below(mut self, lines: usize) -> Self {
        self.line += lines;
        self
    }

    fn excerpt(&self) -> &str {
        &self.excerpt
    }
}

impl Place {
    pub(crate) fn located(file: &str, Location { line, column, source_line }: Location) -> Self {
        let (excerpt, caret) = cut(&source_line, column - 1);
        Self { file: file.to_owned(), line, column, excerpt, caret }
    }

    /// The name of the source.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// Writes the source line and its caret, each after a line break.
    pub(crate) fn write_excerpt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gutter = " ".repeat(self.line.to_string().len());
        // Tabs are copied so that the caret lines up at any tab width.
        let lead: String = self.excerpt.chars().take(self.caret).map(|c| if c == '\t' { c } else { ' ' }).collect();
        write!(f, "\n {} | {}\n {gutter} | {lead}^", self.line, self.excerpt)
    }
}

/// `file:line:column`
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The part of `line` around the character at `caret`, and where that character is in it.
fn cut(line: &str, caret: usize) -> (String, usize) {
    let length = line.chars().count();
    let start = caret.saturating_sub(REACH).min(length.saturating_sub(2 * REACH));
    let mut excerpt = String::from(if start > 0 { "..." } else { "" });
    let caret = excerpt.len() + caret - start;
    // Control characters from the input must not reach a terminal.
    let printable = |c: char| if c.is_control() && c != '\t' { char::REPLACEMENT_CHARACTER } else { c };
    excerpt.extend(line.chars().skip(start).take(2 * REACH).map(printable));
    if start + 2 * REACH < length {
        excerpt.push_str("...");
    }
    (excerpt, caret)
}
