//! How answers are spelled.

use std::io::{self, BufWriter, Write};

use n3flow::{Changes, Reasoner};
use n3flow_engine::pipeline;
use n3flow_model::WithFlags;

use super::requests::Refusal;
use crate::console::{self, Output};

/// About how much memory an answer takes beside its facts.
const ANSWER_BYTES: usize = 512;
/// The memory that a fact takes until it is spelled.
const FACT_BYTES: usize = 16;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Style {
    Json,
    Text,
}

/// What has come of a request.
pub(super) struct Answer {
    pub(super) line: u64,
    pub(super) outcome: Result<Changes, Refusal>,
}

impl Answer {
    /// About how much memory it takes.
    pub(super) fn bytes(&self) -> usize {
        let facts = self.outcome.as_ref().map_or(0, |changes| changes.added().len() + changes.removed().len());
        ANSWER_BYTES + facts * FACT_BYTES
    }
}

pub(super) struct Answers {
    out: BufWriter<Output>,
    style: Style,
    colour: bool,
}

impl Answers {
    pub(super) fn new(style: Style) -> Self {
        Self { out: console::output(), style, colour: console::wants_colour(&io::stdout()) }
    }

    pub(super) fn answer(&mut self, answer: &Answer) -> io::Result<()> {
        match &answer.outcome {
            Ok(changes) => self.changes(changes),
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
