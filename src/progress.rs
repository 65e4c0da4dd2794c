//! The progress line, which shows on the terminal what a long run is doing.
//!
//! A `tracing` layer collects the engine's spans and events, and a separate thread draws the line. When progress ends,
//! the layer disables them, so that later transactions pay nothing for it.

use std::fmt::Debug;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{BinaryBytes, HumanCount, ProgressBar, ProgressStyle};
use tracing::field::{Field, Visit};
use tracing::span::Id;
use tracing::{Event, Metadata};
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::layer::Context;
use tracing_subscriber::{Layer, Registry};

/// The delay before the line first appears, so that short runs show nothing.
const DELAY: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(120);

const READING: &str = "reading";
const REASONING: &str = "reasoning";
const ANSWERING: &str = "preparing the answer";

static RUNNING: AtomicBool = AtomicBool::new(false);
static LINE: Mutex<Line> = Mutex::new(Line { stage: READING, changes: 0, bytes: 0, bar: None });

/// When progress ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Until {
    /// At the first result.
    Output,
    /// When the start-up files have been reasoned over.
    Live,
}

struct Line {
    stage: &'static str,
    changes: u64,
    bytes: u64,
    /// `None` while nothing is drawn.
    bar: Option<ProgressBar>,
}

fn line() -> MutexGuard<'static, Line> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts the clock, and returns the `tracing` layer that feeds the progress line.
pub(crate) fn start(until: Until) -> Option<impl Layer<Registry> + Send + Sync> {
    RUNNING.store(true, Ordering::Relaxed);
    thread::Builder::new().name("progress".into()).spawn(draw_until_ended).ok()?;
    Some(ProgressLayer(until).with_filter(filter_fn(is_wanted)))
}

/// Erases the line permanently.
pub(crate) fn end() {
    if RUNNING.load(Ordering::Relaxed) {
        let mut line = line();
        RUNNING.store(false, Ordering::Relaxed);
        line.bar.take().inspect(ProgressBar::finish_and_clear);
    }
}

/// Erases the line while something else is written.
pub(crate) fn aside<T>(write: impl FnOnce() -> T) -> T {
    match &line().bar {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

fn draw_until_ended() {
    let started = Instant::now();
    loop {
        thread::sleep(REDRAW);
        let mut line = line();
        if !RUNNING.load(Ordering::Relaxed) {
            break;
        } else if started.elapsed() >= DELAY {
            line.draw(started.elapsed());
        }
    }
    tracing::callsite::rebuild_interest_cache();
}

impl Line {
    fn draw(&mut self, elapsed: Duration) {
        let mut message = format!("{} s  {}", elapsed.as_secs(), self.stage);
        if self.stage == REASONING && self.changes > 0 {
            message += &format!(": {} rows, {} of tables", HumanCount(self.changes), BinaryBytes(self.bytes));
        }
        let spinner = || ProgressBar::new_spinner().with_style(ProgressStyle::default_spinner().tick_chars("-\\|/ "));
        let bar = self.bar.get_or_insert_with(spinner);
        bar.set_message(message);
        bar.tick();
    }
}

impl Visit for Line {
    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "changes" => self.changes = value,
            "bytes" => self.bytes = value,
            _ => {}
        }
    }

    fn record_debug(&mut self, _: &Field, _: &dyn Debug) {}
}

fn is_wanted(site: &Metadata<'_>) -> bool {
    RUNNING.load(Ordering::Relaxed)
        && ["n3flow_engine", "n3flow_runtime"].iter().any(|name| site.target().starts_with(name))
        && if site.is_span() { site.name() == "reason" } else { site.fields().field("changes").is_some() }
}

struct ProgressLayer(Until);

impl Layer<Registry> for ProgressLayer {
    fn on_enter(&self, _: &Id, _: Context<'_, Registry>) {
        line().stage = REASONING;
    }

    fn on_exit(&self, _: &Id, _: Context<'_, Registry>) {
        match self.0 {
            Until::Output => line().stage = ANSWERING,
            Until::Live => end(),
        }
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, Registry>) {
        event.record(&mut *line());
    }
}
