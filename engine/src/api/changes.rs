//! The answer to a transaction: the conclusions that it added and removed.

use std::io::{self, Write};

use n3flow_grammar::write_term;
use n3flow_model::DEFAULT_GRAPH;
use oxrdf::NamedNode;

use super::json_line::{JsonLine, hand_on};
use super::term::node;
use super::{DateTime, Facts, json};

/// The net change to the conclusions that one transaction made.
#[derive(Clone, Debug)]
pub struct Changes {
    tx: u64,
    added: Facts,
    removed: Facts,
    pub(crate) stale: Vec<NamedNode>,
    /// Its time, if it is a tick of the system's clock.
    pub(crate) tick: Option<DateTime>,
    /// Whether it is a tick that has changed nothing, and so has no number of its own.
    pub(crate) is_quiet: bool,
}

impl Changes {
    pub(crate) fn new(tx: u64, added: Facts, removed: Facts) -> Self {
        Self { tx, added, removed, stale: Vec::new(), tick: None, is_quiet: false }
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

    /// The graphs whose `put` or `drop` was skipped, because they have had an equal or higher version.
    pub fn stale(&self) -> &[NamedNode] {
        &self.stale
    }

    /// The members `stale` and `time` of the JSON, where they apply.
    fn notes(&self) -> String {
        let mut text = String::new();
        for (index, name) in self.stale.iter().enumerate() {
            text.push_str(if index == 0 { r#", "stale": ["# } else { ", " });
            json::push_written(&mut text, |text| text.push_str(&name.to_string()));
        }
        text.extend((!self.stale.is_empty()).then_some(']'));
        text.extend(self.tick.map(|time| format!(r#", "time": "{time}""#)));
        text
    }

    /// Writes one line of the stream protocol, line break included. The rows are in no particular order.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut line = JsonLine::begin(self.tx, self.added.len() + self.removed.len(), &self.added.lexicon.terms, out);
        line.push_rows(&self.added.rows)?;
        line.begin_removed(&self.removed.lexicon.terms);
        line.push_rows(&self.removed.rows)?;
        line.end_with(&self.notes())
    }

    /// Writes the changes for people: a heading, then sorted `-` and `+` lines with prefixed names.
    pub fn write_text(&self, out: &mut dyn Write, colour: bool) -> io::Result<()> {
        let paint = |code: &'static str| if colour { code } else { "" };
        let reset = paint("\x1b[0m");
        let mut summary = match (self.added.len(), self.removed.len()) {
            (0, 0) => "no change".to_owned(),
            (added, removed) => format!("{added} added, {removed} removed"),
        };
        summary.extend(self.stale.iter().map(|name| format!(", stale {name}")));
        summary.extend(self.tick.map(|time| format!(", at {time}")));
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
