//! How answers are spelled.

use std::io::{self, Write};

use n3flow::{Changes, Error, QueryChanges, Reasoner, Trial};
use n3flow_engine::pipeline;
use n3flow_model::{JsonTerms, JsonWriter, WithFlags};

use super::requests::Refusal;
use crate::console;

/// About how much memory an answer takes beside its facts.
const ANSWER_BYTES: usize = 512;
/// The memory that a fact takes until it is spelled.
const FACT_BYTES: usize = 16;
/// About how many facts take as much memory as a proof.
const FACTS_PER_PROOF: usize = 64;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Style {
    Json,
    Text,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Spelling {
    N3,
    Json,
}

/// What has come of a request.
pub(super) struct Answer {
    pub(super) line: u64,
    pub(super) outcome: Result<Reply, Refusal>,
}

pub(super) enum Reply {
    /// With what the transaction has done to each standing query that it affects, by name.
    Committed(Changes, Vec<(String, Result<QueryChanges, Error>)>),
    Tried(Trial),
    Subscribed(String, QueryChanges),
    Unsubscribed(String),
}

impl Answer {
    /// About how much memory it takes.
    pub(super) fn bytes(&self) -> usize {
        let rows = |rows: &QueryChanges| rows.added().len() + rows.removed().len();
        let facts = match &self.outcome {
            Ok(Reply::Committed(changes, queries)) => {
                changes.added().len()
                    + changes.removed().len()
                    + queries.iter().flat_map(|it| &it.1).map(rows).sum::<usize>()
            }
            Ok(Reply::Tried(trial)) => {
                trial.added().len() + trial.removed().len() + trial.proofs().len() * FACTS_PER_PROOF
            }
            Ok(Reply::Subscribed(_, first)) => rows(first),
            Ok(Reply::Unsubscribed(_)) | Err(_) => 0,
        };
        ANSWER_BYTES + facts * FACT_BYTES
    }
}

pub(super) struct Answers {
    out: Box<dyn Write + Send>,
    style: Style,
    colour: bool,
}

impl Answers {
    pub(super) fn new(style: Style, spelling: Spelling) -> Self {
        let out: Box<dyn Write + Send> = match spelling {
            Spelling::N3 => Box::new(console::output()),
            Spelling::Json => Box::new(JsonTerms::new(console::output())),
        };
        Self { out, style, colour: console::wants_colour(&io::stdout()) }
    }

    pub(super) fn answer(&mut self, answer: &Answer) -> io::Result<()> {
        match &answer.outcome {
            Ok(Reply::Committed(changes, queries)) if queries.is_empty() => self.changes(changes),
            Ok(reply) if matches!(self.style, Style::Json) => write_json(&mut self.out, reply),
            Ok(reply) => write_text(&mut self.out, reply, self.colour),
            Err(refusal) => self.refusal(answer.line, refusal),
        }
    }

    /// Answers transaction 0.
    pub(super) fn conclusions(&mut self, reasoner: &Reasoner) -> io::Result<()> {
        match self.style {
            Style::Json => pipeline::write_conclusions(reasoner, &mut self.out),
            Style::Text => self.changes(&pipeline::conclusions(reasoner)),
        }
    }

    fn changes(&mut self, changes: &Changes) -> io::Result<()> {
        match self.style {
            Style::Json => changes.write_json(&mut self.out),
            Style::Text => changes.write_text(&mut self.out, self.colour),
        }
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    fn refusal(&mut self, line: u64, refusal: &Refusal) -> io::Result<()> {
        let out = &mut self.out;
        match (self.style, refusal) {
            (Style::Json, Refusal::Reasoner(error)) => error.with_flags().write_json(out),
            (Style::Json, Refusal::NotUtf8 { column }) => {
                let place = format!(r#""line": 1, "column": {column}"#);
                writeln!(out, r#"{{"error": {{"code": "request", "message": "{refusal}", {place}}}}}"#)
            }
            (Style::Text, _) => {
                let (red, plain) = if self.colour { ("\x1b[1;31m", "\x1b[0m") } else { ("", "") };
                writeln!(out, "{red}line {line} refused:{plain} {}", refusal.to_string().trim_end())
            }
        }
    }
}

fn write_json(out: &mut impl Write, reply: &Reply) -> io::Result<()> {
    out.write_all(b"{")?;
    match reply {
        Reply::Committed(changes, queries) => {
            write_members(out, |line| changes.write_json(line))?;
            for (number, (name, message)) in queries.iter().enumerate() {
                out.write_all(if number == 0 { br#", "queries": {"# } else { b", " })?;
                JsonWriter::new(&mut *out).key(name)?;
                out.write_all(b"{")?;
                write_members(out, |line| match message {
                    Ok(rows) => rows.write_json(line),
                    Err(error) => error.with_flags().write_json(line),
                })?;
                out.write_all(if number + 1 == queries.len() { b"}}" } else { b"}" })?;
            }
        }
        Reply::Tried(trial) => write_members(out, |line| trial.write_json(line))?,
        Reply::Subscribed(name, rows) => {
            JsonWriter::new(&mut *out).entry("subscribed", name)?;
            out.write_all(b", ")?;
            write_members(out, |line| rows.write_json(line))?;
        }
        Reply::Unsubscribed(name) => JsonWriter::new(&mut *out).entry("unsubscribed", name)?,
    }
    out.write_all(b"}\n")
}

/// Writes a line of JSON without its outer braces.
fn write_members(out: &mut impl Write, write_line: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> io::Result<()> {
    let mut line = Vec::new();
    write_line(&mut line)?;
    out.write_all(&line["{".len()..line.len() - "}\n".len()])
}

fn write_text(out: &mut impl Write, reply: &Reply, colour: bool) -> io::Result<()> {
    match reply {
        Reply::Committed(changes, queries) => {
            changes.write_text(out, colour)?;
            queries.iter().try_for_each(|(name, message)| match message {
                Ok(rows) => writeln!(out, "query {name}:").and_then(|()| rows.write_text(out)),
                Err(error) => writeln!(out, "query {name}: {}", error.with_flags()),
            })
        }
        Reply::Tried(trial) => {
            trial.warnings().iter().for_each(|warning| console::warning(&warning.with_flags()));
            trial.write_text(out, colour)
        }
        Reply::Subscribed(name, rows) => {
            writeln!(out, "query {name} begins after tx {}", rows.tx()).and_then(|()| rows.write_text(out))
        }
        Reply::Unsubscribed(name) => writeln!(out, "query {name} has ended"),
    }
}
