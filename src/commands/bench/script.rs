//! The changes that are sent, and how they are read from a file.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use n3flow::Error;
use n3flow_dataset::is_fhir;
use n3flow_engine::pipeline::Request;
use n3flow_model::internal::*;

use crate::commands::stream::Lines;
use crate::failure::Failure;
use crate::inputs::is_standard_input;

/// Where the changes come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    File,
    /// Named graphs of the data, each dropped and put back.
    Graphs,
    /// Triples of the data, each removed and added again.
    Triples,
}

/// A line of the stream protocol.
pub(super) struct Line {
    /// With its line end.
    pub(super) text: Vec<u8>,
    /// Its number in its file, if it has one.
    number: Option<u64>,
}

impl Line {
    pub(super) fn of(change: &serde_json::Value) -> Self {
        Self { text: format!("{change}\n").into_bytes(), number: None }
    }
}

pub(super) struct Script {
    pub(super) origin: Origin,
    pub(super) lines: Vec<Line>,
}

impl Script {
    pub(super) fn read(path: &Path) -> Result<Self, Failure> {
        let unreadable = |error| Error::io(format!("cannot read {}", path.display()), &error);
        let mut input = open(path).map_err(unreadable)?;
        let (mut lines, mut number) = (Vec::new(), 0);
        while let Some(mut text) = next_line(&mut input, &mut number).map_err(unreadable)? {
            text.push(b'\n');
            lines.push(Line { text, number: Some(number) });
        }
        Ok(Self { origin: Origin::File, lines })
    }

    /// Names a change for the user: by its line, or else by how it starts.
    pub(super) fn place(&self, index: usize) -> String {
        let Line { text, number } = &self.lines[index];
        match number {
            Some(number) => format!("line {number}"),
            None => String::from_utf8_lossy(text.trim_ascii_end()).chars().take(200).collect(),
        }
    }
}

fn open(path: &Path) -> io::Result<Lines> {
    if is_standard_input(path) { Lines::open(io::stdin()) } else { Lines::open(File::open(path)?) }
}

/// The next line that `stream` would answer. `number` counts the blank ones too.
fn next_line(input: &mut Lines, number: &mut u64) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    while input.read(&mut line)? {
        *number += 1;
        let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii_end();
        if !text.is_empty() {
            return Ok(Some(text.to_vec()));
        }
    }
    Ok(None)
}

/// Whether this is standard input or another pipe.
pub(super) fn is_read_once(path: &Path) -> bool {
    is_standard_input(path) || fs::metadata(path).is_ok_and(|about| !about.is_file() && !about.is_dir())
}

/// A file holds changes if it is a pipe, is named `.jsonl`, or starts with a change. A FHIR resource is a change too, but
/// a file of them is data.
pub(super) fn holds_changes(path: &Path) -> bool {
    if is_read_once(path) {
        return true;
    }
    let first = open(path).and_then(|mut input| next_line(&mut input, &mut 0)).ok().flatten().unwrap_or_default();
    let (first, name) = (String::from_utf8_lossy(&first), path.to_string_lossy().to_ascii_lowercase());
    !is_fhir(&first) && (name.trim_end_matches(".gz").ends_with(".jsonl") || Request::from_json(&first).is_ok())
}
