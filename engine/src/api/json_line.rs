//! Spells an answer as a line of the stream protocol.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::ops::Range;

use foldhash::HashMap;
use n3flow_grammar::write_term;
use n3flow_model::{DEFAULT_GRAPH, Row, SharedTerms};
use n3flow_terms::{TermId, Terms};

use super::json;
use super::term::node;

/// Output is handed on in pieces of about this many bytes.
const PIECE: usize = 1 << 16;
/// Room for a typical row of JSON.
const ROW_BYTES: usize = 192;
/// With fewer rows than this, remembering the spelling of terms costs more than it saves.
const MANY_ROWS: usize = 256;
/// The most bytes of spellings that are remembered at a time.
const SPELLINGS: usize = 1 << 22;

/// A line that is being written: first the rows that are added, and then those that are removed.
pub(crate) struct JsonLine<'a> {
    terms: &'a SharedTerms,
    out: &'a mut dyn Write,
    /// What has not been handed on yet.
    text: String,
    speller: Speller,
    /// Whether the open array has no row yet.
    is_first: bool,
}

impl<'a> JsonLine<'a> {
    /// `rows` is about how many rows will follow.
    pub(crate) fn begin(tx: u64, rows: usize, terms: &'a SharedTerms, out: &'a mut dyn Write) -> Self {
        let mut text = String::with_capacity(PIECE.min((rows + 1) * ROW_BYTES));
        // Writing to a string does not fail.
        _ = write!(text, r#"{{"tx": {tx}, "added": ["#);
        let speller = Speller { known: (rows >= MANY_ROWS).then(Spellings::default), ..Speller::default() };
        Self { terms, out, text, speller, is_first: true }
    }

    /// Further rows for a line that has some already. They reach that line through [`push_spelled`](Self::push_spelled),
    /// and each write to `out` holds whole rows.
    pub(crate) fn continuation(terms: &'a SharedTerms, out: &'a mut dyn Write) -> Self {
        let speller = Speller { known: Some(Spellings::default()), ..Speller::default() };
        Self { terms, out, text: String::new(), speller, is_first: false }
    }

    pub(crate) fn end_continuation(self) -> io::Result<()> {
        self.out.write_all(self.text.as_bytes())
    }

    /// Adds rows that a [`continuation`](Self::continuation) has written.
    pub(crate) fn push_spelled(&mut self, rows: &[u8]) -> io::Result<()> {
        self.out.write_all(self.text.as_bytes())?;
        self.text.clear();
        self.out.write_all(rows)
    }

    pub(crate) fn push_rows(&mut self, mut rows: &[Row]) -> io::Result<()> {
        while !rows.is_empty() {
            // The lock is not held while the output may block, so that a slow reader doesn't hold up the sweep.
            let terms = self.terms.read_recursive();
            self.speller.previous = Default::default();
            while self.text.len() < PIECE
                && let Some(row) = rows.split_off_first()
            {
                self.text.push_str(if std::mem::take(&mut self.is_first) { "[" } else { ", [" });
                self.speller.push_row(&mut self.text, &terms, row);
                self.text.push(']');
            }
            drop(terms);
            hand_on(&mut self.text, self.out)?;
        }
        Ok(())
    }

    /// The rows that follow are removed, and have their terms in this dictionary.
    pub(crate) fn begin_removed(&mut self, terms: &'a SharedTerms) {
        self.terms = terms;
        self.speller.known.iter_mut().for_each(|known| *known = Spellings::default());
        self.text.push_str(r#"], "removed": ["#);
        self.is_first = true;
    }

    pub(crate) fn end(self) -> io::Result<()> {
        self.end_with("")
    }

    /// `members` are further members of the object, each after a comma.
    pub(crate) fn end_with(mut self, members: &str) -> io::Result<()> {
        self.text.extend(["]", members, "}\n"]);
        self.out.write_all(self.text.as_bytes())
    }
}

/// Writes `text` and empties it, if it has grown to a piece.
pub(super) fn hand_on(text: &mut String, out: &mut dyn Write) -> io::Result<()> {
    if text.len() >= PIECE {
        out.write_all(text.as_bytes())?;
        text.clear();
    }
    Ok(())
}

/// Spells terms as JSON strings.
#[derive(Default)]
struct Speller {
    /// The terms of the row before, each with its place in the output. Neighbouring rows tend to share terms.
    previous: [Option<(TermId, Range<usize>)>; 4],
    /// Only for large answers, which repeat few terms many times.
    known: Option<Spellings>,
}

#[derive(Default)]
struct Spellings {
    text: String,
    places: HashMap<TermId, Range<usize>>,
}

impl Speller {
    fn push_row(&mut self, out: &mut String, terms: &Terms, row: &Row) {
        for (column, &term) in row.iter().enumerate().filter(|&(_, &term)| term != DEFAULT_GRAPH) {
            if column > 0 {
                out.push_str(", ");
            }
            let start = out.len();
            match (&self.previous[column], &mut self.known) {
                (Some((above, place)), _) if *above == term => out.extend_from_within(place.clone()),
                // The rows of a subject come together, so remembering it would only crowd out the others.
                (_, Some(known)) if column > 0 => known.push(out, terms, term),
                _ => spell(out, terms, term),
            }
            self.previous[column] = Some((term, start..out.len()));
        }
    }
}

impl Spellings {
    fn push(&mut self, out: &mut String, terms: &Terms, term: TermId) {
        if self.text.len() > SPELLINGS {
            self.text.clear();
            self.places.clear();
        }
        let place = self.places.entry(term).or_insert_with(|| {
            let start = self.text.len();
            spell(&mut self.text, terms, term);
            start..self.text.len()
        });
        out.push_str(&self.text[place.clone()]);
    }
}

fn spell(out: &mut String, terms: &Terms, term: TermId) {
    json::push_written(out, |out| write_term(out, terms, node(term), None));
}
