//! The answer to a transaction: the conclusions that it added and removed.

use std::io::{self, Write};

use n3flow_grammar::write_term;
use n3flow_model::DEFAULT_GRAPH;

use super::Facts;
use super::json_line::{JsonLine, hand_on};
use super::term::node;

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
        let mut line = JsonLine::begin(self.tx, self.added.len() + self.removed.len(), &self.added.lexicon.terms, out);
        line.push_rows(&self.added.rows)?;
        line.begin_removed(&self.removed.lexicon.terms);
        line.push_rows(&self.removed.rows)?;
        line.end()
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
