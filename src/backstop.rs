//! Ends a command that overruns its limits in a stage that the reasoner doesn't watch, such as printing.
//!
//! The reasoner stops at the limits themselves, and can name the rule. This acts somewhat later, and only for work that
//! needs no rollback: a single run, or the start of a stream.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use n3flow_model::system;

use crate::exit::exit;
use crate::{console, progress};

const TICK: Duration = Duration::from_millis(5);
/// The factor by which a limit is overrun before the process is ended.
const TOLERANCE: f64 = 1.2;
/// Starting and ending a process take some time and memory, whatever the limits.
const LEAST_TIME: Duration = Duration::from_millis(500);
const LEAST_BYTES: u64 = 32 << 20;

/// Watches the process until it is dropped.
#[must_use]
pub(crate) struct Backstop(Arc<AtomicBool>);

/// The exit status for a limit, if the command has its own.
pub(crate) static STATUS: OnceLock<i32> = OnceLock::new();

impl Backstop {
    pub(crate) fn start(timeout: Option<Duration>, max_memory: Option<u64>) -> Self {
        let is_over = Arc::new(AtomicBool::new(false));
        let (max_memory, shared) = (max_memory.unwrap_or(system::default_memory_limit() as u64), is_over.clone());
        // Without the thread, the reasoner's own limits still apply.
        _ = thread::Builder::new().name("backstop".into()).spawn(move || watch(timeout, max_memory, &shared));
        Self(is_over)
    }
}

impl Drop for Backstop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

fn watch(timeout: Option<Duration>, max_memory: u64, is_over: &AtomicBool) {
    let (mut spent, mut latest) = (Duration::ZERO, Instant::now());
    let message = loop {
        thread::sleep(TICK);
        let elapsed = std::mem::replace(&mut latest, Instant::now()).elapsed();
        // A slow reader of the output, such as a pager, is no fault of the command.
        spent += if console::is_writing() { Duration::ZERO } else { elapsed };
        let is_late = |timeout: &Duration| spent.as_secs_f64() > TOLERANCE * LEAST_TIME.max(*timeout).as_secs_f64();
        if is_over.load(Relaxed) {
            // The thread stays, so that a tool which adds up the threads of a stream doesn't see one vanish.
            loop {
                thread::park();
            }
        } else if let Some(timeout) = timeout.filter(is_late) {
            break format!(
                "the command is still running at the time limit of {timeout:?}\nhelp: set a higher --timeout"
            );
        } else if system::resident_bytes()
            .is_some_and(|bytes| bytes as f64 > TOLERANCE * max_memory.max(LEAST_BYTES) as f64)
        {
            let limit = max_memory >> 20;
            break format!("the command takes memory past the limit of {limit} MiB\nhelp: set a higher --max-memory");
        }
    };
    progress::end();
    console::error(&message);
    exit(*STATUS.get().unwrap_or(&4));
}
