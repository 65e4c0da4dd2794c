//! Terminal output: results go to standard output, and notes, warnings and logs to standard error.

use std::env;
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use n3flow::{Syntax, Warning};
use n3flow_model::internal::*;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::{Layer, prelude::*};

use crate::exit::exit;
use crate::progress::{self, Until};

const BUFFER_BYTES: usize = 256 << 10;

static IS_WRITING: AtomicBool = AtomicBool::new(false);

/// Whether a thread is waiting for standard output to take some bytes.
pub(crate) fn is_writing() -> bool {
    IS_WRITING.load(Relaxed)
}

/// Standard output. The process exits quietly on a broken pipe, as after `| head`.
pub(crate) struct Output(io::Stdout);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        progress::end();
        IS_WRITING.store(true, Relaxed);
        let written = self.0.write(bytes).inspect_err(exit_if_closed);
        IS_WRITING.store(false, Relaxed);
        written
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().inspect_err(exit_if_closed)
    }
}

fn exit_if_closed(error: &io::Error) {
    if error.kind() == io::ErrorKind::BrokenPipe {
        exit(0);
    }
}

pub(crate) fn output() -> BufWriter<Output> {
    BufWriter::with_capacity(BUFFER_BYTES, Output(io::stdout()))
}

pub(crate) fn wants_colour(stream: &impl IsTerminal) -> bool {
    can_redraw(stream) && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

fn can_redraw(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

pub(crate) fn error(message: &dyn Display) {
    labelled("error", "1;31", message);
}

pub(crate) fn warning(message: &dyn Display) {
    labelled("warning", "1;33", message);
}

fn labelled(label: &str, style: &str, message: &dyn Display) {
    if wants_colour(&io::stderr()) {
        note(&format_args!("\x1b[{style}m{label}:\x1b[0m {message}"));
    } else {
        note(&format_args!("{label}: {message}"));
    }
}

/// Writes in one piece, so that notes from several threads don't interleave.
pub(crate) fn note(message: &dyn Display) {
    let text = format!("{}\n", message.to_string().trim_end());
    // A failure to write to standard error can't be reported anywhere.
    let _ = progress::aside(|| io::stderr().write_all(text.as_bytes()));
}

/// The warning about so many statements that a syntax can't hold, if there are any.
pub(crate) fn left_out(count: usize, syntax: Syntax) -> Option<Warning> {
    let statements = if count == 1 { "statement" } else { "statements" };
    (count > 0).then(|| {
        Warning::new(format!("left out {count} {statements} that {syntax} cannot hold")).help("use --format n3")
    })
}

pub(crate) fn warn_of_left_out(count: usize, syntax: Syntax) {
    left_out(count, syntax).inspect(|message| warning(message));
}

/// Starts the log and the progress line. `usual` is the log filter to use if the environment sets none.
pub(crate) fn start(usual: Option<&str>, progress: Option<Until>) {
    let setting = env::var_os("N3FLOW_LOG").filter(|setting| !setting.is_empty());
    // An explicitly requested log reports progress itself, and its lines would garble the progress line.
    let progress = progress.filter(|_| setting.is_none() && can_redraw(&io::stderr())).and_then(progress::start);
    let targets = setting.or(usual.map(Into::into)).and_then(|setting| {
        let targets = setting.to_string_lossy().parse::<Targets>();
        targets.inspect_err(|problem| warning(&format_args!("N3FLOW_LOG is ignored: {problem}"))).ok()
    });
    let lines = targets.map(|targets| {
        tracing_subscriber::fmt::layer().with_writer(io::stderr).with_span_events(FmtSpan::CLOSE).with_filter(targets)
    });
    let layers: Vec<_> = lines.map(Layer::boxed).into_iter().chain(progress.map(Layer::boxed)).collect();
    if !layers.is_empty() {
        tracing_subscriber::registry().with(layers).init();
    }
}
