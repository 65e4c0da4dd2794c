//! Sends changes to a subject, and times its answers.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::process::{ChildStdin, ChildStdout};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::script::Line;
use super::subject;
use crate::failure::Failure;

const BUFFER_BYTES: usize = 64 << 10;

#[derive(Clone, Copy)]
pub(super) enum Pace {
    /// Each change waits for the answer before it. With a time, the run ends at the first whole pair of changes after that.
    Waiting(Option<Duration>),
    Pipelined,
}

/// What one process has done.
#[derive(Default)]
pub(super) struct Run {
    pub(super) load_seconds: f64,
    pub(super) answered: usize,
    pub(super) refused: usize,
    /// The index of a change, and why it was refused.
    pub(super) first_refusal: Option<(usize, String)>,
    /// The time that the answers took.
    pub(super) elapsed: Duration,
    /// The wait for each change that was accepted, if the client waits.
    pub(super) latencies: Vec<Duration>,
    pub(super) peak_bytes: Option<u64>,
    /// How many are left in the end.
    pub(super) conclusions: usize,
}

pub(super) fn run(workers: usize, lines: &[Line], pace: Pace) -> Result<Run, Failure> {
    let failed = |problem: &dyn Display, status| Failure::Measurement { workers, problem: problem.to_string(), status };
    let mut child = subject::spawn(workers).map_err(|error| failed(&error, 1))?;
    let (requests, answers) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
    let client =
        Client { answers: BufReader::with_capacity(BUFFER_BYTES, answers), line: Vec::new(), run: Run::default() };
    let outcome = client.converse(requests, lines, pace);
    let status = child.wait().map_err(|error| failed(&error, 1))?;
    if !status.success() {
        return Err(failed(&status, status.code().unwrap_or(1)));
    }
    outcome.map_err(|error| failed(&error, 1))
}

struct Client {
    answers: BufReader<ChildStdout>,
    line: Vec<u8>,
    run: Run,
}

impl Client {
    /// Closes both pipes, which ends the subject.
    fn converse(mut self, requests: ChildStdin, lines: &[Line], pace: Pace) -> io::Result<Run> {
        self.run.load_seconds = self.figures()?["load_seconds"].as_f64().unwrap_or_default();
        match pace {
            Pace::Waiting(budget) => self.send_one_by_one(requests, lines, budget)?,
            Pace::Pipelined => self.send_all(requests, lines)?,
        }
        let figures = self.figures()?;
        self.run.peak_bytes = figures["peak_bytes"].as_u64();
        self.run.conclusions = figures["conclusions"].as_u64().unwrap_or_default() as usize;
        Ok(self.run)
    }

    fn send_one_by_one(
        &mut self,
        mut requests: ChildStdin,
        lines: &[Line],
        budget: Option<Duration>,
    ) -> io::Result<()> {
        let start = Instant::now();
        for (index, line) in lines.iter().enumerate() {
            let sent = Instant::now();
            requests.write_all(&line.text)?;
            if self.answer()? {
                self.run.latencies.push(sent.elapsed());
            }
            if index % 2 == 1 && budget.is_some_and(|budget| start.elapsed() > budget) {
                break;
            }
        }
        self.run.elapsed = self.run.latencies.iter().sum();
        Ok(())
    }

    fn send_all(&mut self, requests: ChildStdin, lines: &[Line]) -> io::Result<()> {
        let start = Instant::now();
        thread::scope(|scope| {
            // If the subject has ended, its missing answer says so.
            thread::Builder::new().spawn_scoped(scope, move || {
                let mut requests = BufWriter::with_capacity(BUFFER_BYTES, requests);
                lines.iter().try_for_each(|line| requests.write_all(&line.text)).and_then(|()| requests.flush())
            })?;
            lines.iter().try_for_each(|_| self.answer().map(drop))
        })?;
        self.run.elapsed = start.elapsed();
        Ok(())
    }

    /// Reads an answer, and says whether the change was accepted.
    fn answer(&mut self) -> io::Result<bool> {
        self.read_line()?;
        let is_refused = self.line.starts_with(br#"{"error""#);
        if is_refused && self.run.first_refusal.is_none() {
            let answer: Value = serde_json::from_slice(&self.line).unwrap_or_default();
            let message = answer["error"]["message"].as_str().unwrap_or_default();
            self.run.first_refusal = Some((self.run.answered, message.to_owned()));
        }
        self.run.answered += 1;
        self.run.refused += usize::from(is_refused);
        Ok(!is_refused)
    }

    fn figures(&mut self) -> io::Result<Value> {
        self.read_line()?;
        Ok(serde_json::from_slice(&self.line)?)
    }

    fn read_line(&mut self) -> io::Result<()> {
        self.line.clear();
        match self.answers.read_until(b'\n', &mut self.line)? {
            0 => Err(io::ErrorKind::UnexpectedEof.into()),
            _ => Ok(()),
        }
    }
}
