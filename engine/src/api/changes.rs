//! What a transaction did to the conclusions.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::ops::Range;

use foldhash::HashMap;
use n3flow_grammar::write_term;
use n3flow_terms::{TermId, Terms};

use super::term::node;
use super::{DEFAULT_GRAPH, Facts, Row, json};

/// Output is handed on in pieces of about this many bytes.
const PIECE: usize = 1 << 16;
/// Room for a typical row of JSON.
const ROW_BYTES: usize = 192;
/// With fewer rows than this, remembering the spelling of terms costs more than it saves.
const MANY_ROWS: usize = 256;
/// The most bytes of spellings that are remembered at a time.
const SPELLINGS: usize = 1 << 22;

/// The net change to the conclusions that one transaction made.
#[derive(Clone, Debug)]
pub struct Changes {
    tx: u64,
    added: Facts,
    removed: Facts,
}

impl Changes {
    pub(crate) fn new(tx: u64, added: Facts, removed: Facts) -> Self {
        Self { tx, added, removed }
    }

    /// The number of the transaction. The start-up sources are number 0.
    pub fn tx(&self) -> u64 {
        self.tx
    }

    /// The conclusions that hold now and did not before.
    pub fn added(&self) -> &Facts {
        &self.added
    }

    /// The conclusions that held before and do not now.
    pub fn removed(&self) -> &Facts {
        &self.removed
    }

    /// Writes one line of the stream protocol, line break included. The rows are in no particular order.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let rows = self.added.len() + self.removed.len();
        let mut line = String::with_capacity(PIECE.min((rows + 1) * ROW_BYTES));
        // Writing to a string does not fail.
        _ = write!(line, r#"{{"tx": {}"#, self.tx);
        let mut speller = Speller { known: (rows >= MANY_ROWS).then(Spellings::default), ..Speller::default() };
        for (key, facts) in [(r#", "added": ["#, &self.added), (r#"], "removed": ["#, &self.removed)] {
            line.push_str(key);
            let mut rows = facts.rows.iter().enumerate().peekable();
            while rows.peek().is_some() {
                // The lock is not held while `out` may block, so that a slow reader doesn't hold up the sweep.
                let terms = facts.lexicon.terms.read_recursive();
                speller.previous = Default::default();
                while let Some((index, row)) = rows.next_if(|_| line.len() < PIECE) {
                    line.push_str(if index == 0 { "[" } else { ", [" });
                    speller.push_row(&mut line, &terms, row);
                    line.push(']');
                }
                drop(terms);
                hand_on(&mut line, out)?;
            }
        }
        line.push_str("]}\n");
        out.write_all(line.as_bytes())
    }

    /// Writes the changes for people: a heading, then sorted `-` and `+` lines with prefixed names.
    pub fn write_text(&self, out: &mut dyn Write, colour: bool) -> io::Result<()> {
        let paint = |code: &'static str| if colour { code } else { "" };
        let reset = paint("\x1b[0m");
        let summary = match (self.added.len(), self.removed.len()) {
            (0, 0) => "no change".to_owned(),
            (added, removed) => format!("{added} added, {removed} removed"),
        };
        let mut text = format!("{}tx {}{reset}: {summary}\n", paint("\x1b[1m"), self.tx);
        for (sign, tint, facts) in [('-', paint("\x1b[31m"), &self.removed), ('+', paint("\x1b[32m"), &self.added)] {
            let sorted = facts.sorted(&facts.lexicon.terms.read_recursive());
            for [subject, predicate, object, graph] in sorted {
                let push = |text: &mut String, term| {
                    text.push(' ');
                    let terms = facts.lexicon.terms.read_recursive();
                    write_term(text, &*terms, node(term), Some(&facts.lexicon.prefixes));
                };
                text.push_str(tint);
                text.push(sign);
                push(&mut text, subject);
                match predicate {
                    n3flow_terms::vocab::RDF_TYPE => text.push_str(" a"),
                    _ => push(&mut text, predicate),
                }
                push(&mut text, object);
                text.push_str(" .");
                if graph != DEFAULT_GRAPH {
                    text.push_str("  # in");
                    push(&mut text, graph);
                }
                text.push_str(reset);
                text.push('\n');
                hand_on(&mut text, out)?;
            }
        }
        out.write_all(text.as_bytes())
    }
}

fn hand_on(text: &mut String, out: &mut dyn Write) -> io::Result<()> {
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
                (_, Some(known)) => known.push(out, terms, term),
                (_, None) => spell(out, terms, term),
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
