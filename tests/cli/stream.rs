//! A client of `n3flow stream` that holds each answer to the protocol.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::graph::Graph;
use crate::process::{Outcome, Process};

pub(crate) struct Stream {
    process: Process,
    /// All that was added and not removed.
    rows: BTreeSet<Vec<String>>,
    /// What would hold, if the latest line was a trial.
    tried: Option<BTreeSet<Vec<String>>>,
    next_tx: u64,
}

impl Stream {
    /// Takes the answer for the start-up files.
    pub(crate) fn open(process: Process) -> Result<Self, String> {
        let mut stream = Self { process, rows: BTreeSet::new(), tried: None, next_tx: 0 };
        stream.apply_answer()?;
        Ok(stream)
    }

    pub(crate) fn send(&mut self, line: &str) -> Result<(), String> {
        self.process.write(format!("{line}\n").as_bytes());
        self.apply_answer()
    }

    pub(crate) fn try_out(&mut self, change: &str) -> Result<(), String> {
        self.process.write(format!("{{\"try\": {change}}}\n").as_bytes());
        let answer = self.answer()?;
        if answer["tried"] != self.next_tx - 1 {
            return Err(format!("expected a trial after transaction {}: {answer}", self.next_tx - 1));
        }
        apply(&answer, self.tried.insert(self.rows.clone()))
    }

    pub(crate) fn send_refused(&mut self, line: &str, code: &str) -> Result<(), String> {
        self.process.write(format!("{line}\n").as_bytes());
        let answer = self.answer()?;
        if answer["error"]["code"] == code { Ok(()) } else { Err(format!("expected a `{code}` error: {answer}")) }
    }

    pub(crate) fn conclusions(&self) -> Result<Graph, String> {
        Graph::from_rows(self.tried.as_ref().unwrap_or(&self.rows))
    }

    pub(crate) fn finish(self) -> Result<Outcome, String> {
        let outcome = self.process.finish()?;
        if outcome.stdout.is_empty() { Ok(outcome) } else { Err(format!("an answer to nothing: {}", outcome.stdout)) }
    }

    fn answer(&mut self) -> Result<Value, String> {
        self.tried = None;
        let line = self.process.read_line()?;
        serde_json::from_str(&line).map_err(|why| format!("{why}: {line}"))
    }

    fn apply_answer(&mut self) -> Result<(), String> {
        let answer = self.answer()?;
        if answer["tx"] != self.next_tx {
            return Err(format!("expected the changes of transaction {}: {answer}", self.next_tx));
        }
        self.next_tx += 1;
        apply(&answer, &mut self.rows)
    }
}

fn apply(answer: &Value, held: &mut BTreeSet<Vec<String>>) -> Result<(), String> {
    let rows = |key: &str| {
        serde_json::from_value::<Vec<Vec<String>>>(answer[key].clone()).map_err(|why| format!("{why}: {answer}"))
    };
    let (added, removed) = (rows("added")?, rows("removed")?);
    if !added.iter().all(|row| held.insert(row.clone())) {
        return Err(format!("added what was there: {answer}"));
    }
    if !removed.iter().all(|row| !added.contains(row) && held.remove(row)) {
        return Err(format!("removed what was not there: {answer}"));
    }
    Ok(())
}

#[test]
fn changes_that_are_given_as_a_file_get_advice() {
    let folder = crate::process::Folder::new();
    std::fs::write(folder.path().join("changes.jsonl"), r#"{"drop": "urn:visit"}"#).unwrap();
    let outcome = crate::process::run(folder.path(), &["stream", "changes.jsonl"], b"");
    assert_eq!(outcome.status, Some(2));
    assert!(outcome.stderr.contains("reads on standard input"), "{}", outcome.stderr);
}
