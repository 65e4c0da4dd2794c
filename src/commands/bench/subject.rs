//! The process that is measured. It is `stream` with a line of figures in place of the first answer, and another at the end.
//!
//! It has the command line of its parent, and learns what it is from the environment. That also works where the program is
//! an interpreter, as in the Python package.

use std::env;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use n3flow_engine::pipeline;
use n3flow_model::system;
use serde_json::{Value, json};

use crate::commands::stream;
use crate::console;
use crate::failure::Failure;
use crate::options::Options;

const WORKERS_VARIABLE: &str = "N3FLOW_BENCH_SUBJECT_WORKERS";

pub(super) fn spawn(workers: usize) -> io::Result<Child> {
    Command::new(env::current_exe()?)
        .args(env::args_os().skip(1))
        .env(WORKERS_VARIABLE, workers.to_string())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
}

/// The number of workers, if this process is a subject.
pub(super) fn requested_workers() -> Option<usize> {
    env::var(WORKERS_VARIABLE).ok()?.parse().ok()
}

pub(super) fn serve(options: &Options, files: &[PathBuf], workers: usize) -> Result<(), Failure> {
    let start = Instant::now();
    let (builder, backstop) = options.watched_builder(files, Some(workers))?;
    // The parent has shown the warnings of the load.
    let mut reasoner = ManuallyDrop::new(pipeline::start(builder.on_warning(|_| ()))?);
    drop(backstop);
    tell(&json!({ "load_seconds": start.elapsed().as_secs_f64() }))?;
    match stream::answer_in_json(&mut reasoner) {
        Ok(()) | Err(Failure::Refused { .. }) => {}
        Err(failure) => return Err(failure),
    }
    // Counting the conclusions copies them, so the peak is read first.
    let peak_bytes = system::peak_resident_bytes();
    tell(&json!({ "peak_bytes": peak_bytes, "conclusions": reasoner.conclusions().len() }))
}

fn tell(figures: &Value) -> Result<(), Failure> {
    let mut out = console::output();
    writeln!(out, "{figures}")?;
    Ok(out.flush()?)
}
