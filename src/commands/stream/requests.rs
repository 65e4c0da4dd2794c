//! Decodes lines into requests.

use std::io;

use n3flow::Transaction;
use n3flow_engine::pipeline;
use n3flow_model::WithFlags;

use super::budget::Permit;
use super::lines::Lines;

/// A batch ends when its requests take about this much memory, so that the reasoner can begin on it.
const BATCH_BYTES: usize = 128 << 10;
/// About how much memory a parsed request takes beside its text.
const REQUEST_BYTES: usize = 512;

#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error("{}", .0.with_flags())]
    Reasoner(#[from] n3flow::Error),
    #[error("the line is not UTF-8 at column {column}: it may be Latin-1 or Windows-1252")]
    NotUtf8 { column: usize },
}

/// A line that is not blank.
pub(super) struct Request {
    pub(super) line: u64,
    /// About how much memory it takes.
    pub(super) bytes: usize,
    pub(super) asked: Result<pipeline::Request, Refusal>,
    /// The last request of a batch holds the permit for all of it.
    pub(super) permit: Option<Permit>,
}

impl Request {
    pub(super) fn transaction_mut(&mut self) -> Option<&mut Transaction> {
        self.asked.as_mut().ok()?.transaction_mut()
    }
}

pub(super) struct Requests {
    lines: Lines,
    line: Vec<u8>,
    number: u64,
}

impl Requests {
    pub(super) fn new(lines: Lines) -> Self {
        Self { lines, line: Vec::new(), number: 0 }
    }

    /// Waits for one request, and returns it with those that have arrived after it. At the end there are none.
    pub(super) fn next_batch(&mut self) -> io::Result<Vec<Request>> {
        let (mut batch, mut batch_bytes) = (Vec::new(), 0);
        while batch.is_empty() || (batch_bytes < BATCH_BYTES && self.lines.has_next()) {
            if !self.lines.read(&mut self.line)? {
                break;
            }
            self.number += 1;
            let text = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line).trim_ascii_end();
            if !text.is_empty() {
                let bytes = REQUEST_BYTES + text.len();
                batch_bytes += bytes;
                batch.push(Request { line: self.number, bytes, asked: decode(text), permit: None });
            }
        }
        Ok(batch)
    }

    /// Whether the latest batch is a single request, with nothing waiting after it.
    pub(super) fn is_lone(&self, batch: &[Request]) -> bool {
        batch.len() == 1 && !self.lines.has_next()
    }
}

fn decode(line: &[u8]) -> Result<pipeline::Request, Refusal> {
    let text = str::from_utf8(line).map_err(|problem| {
        let column = String::from_utf8_lossy(&line[..problem.valid_up_to()]).chars().count() + 1;
        Refusal::NotUtf8 { column }
    })?;
    Ok(pipeline::Request::from_json(text)?)
}
