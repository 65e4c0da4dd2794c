//! Limits the time and memory of the SPARQL evaluation on this thread.
//!
//! The evaluator checks for cancellation only when it reads the dataset, but a cross product can run for hours on rows
//! that it has already read. Every solution copies terms, however, so the accounting is done when a term is created or
//! cloned, and exceeding a limit unwinds the stack. That is safe because an evaluation only reads.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use n3flow_model::internal::*;
use n3flow_model::{Message, Setting};
use n3flow_terms::Interrupt;

use super::errors::limit;
use crate::api::{Error, ErrorKind, Interrupter};
use crate::sparql::expressions::{MAX_DIGITS, TooManyDigits};

/// The most that a text may expand to before it is evaluated.
const MAX_EXPANDED_BYTES: usize = 128 << 20;
/// No real namespace is longer.
const LONG_IRI: usize = 256;
/// The clock is read once for this many bytes that are charged.
const BYTES_PER_CHECK: usize = 64 << 10;

/// What the limit on memory leaves for all the evaluations of the process, and what they have reported to hold.
static ROOM: AtomicUsize = AtomicUsize::new(usize::MAX);
static TAKEN: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static INTERRUPT: RefCell<Option<Arc<Interrupt>>> = const { RefCell::new(None) };
    static INTERRUPTER: RefCell<Option<Interrupter>> = const { RefCell::new(None) };
    static MAX_BYTES: Cell<usize> = const { Cell::new(usize::MAX) };
    static REPORTED: Cell<usize> = const { Cell::new(0) };
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
    static HELD: Cell<usize> = const { Cell::new(0) };
    static SINCE_CHECK: Cell<usize> = const { Cell::new(0) };
}

/// What one evaluation may take.
#[derive(Clone)]
pub struct QueryLimits {
    /// Its time.
    pub time: Duration,
    /// The memory of its intermediate and final results.
    pub bytes: usize,
    /// What stops it early.
    pub interrupter: Option<Interrupter>,
}

enum LimitExceeded {
    Time,
    Memory,
    Room,
    Interrupted,
}

/// Sets the memory that all the evaluations of the process may take together.
pub fn set_room(bytes: usize) {
    ROOM.store(bytes, Relaxed);
}

/// Refuses a text whose prefixes and base could expand to more than there is room for. The parser can't be stopped.
pub fn check_expansion(text: &str) -> Result<(), Error> {
    let (mut base, mut prefix, mut before) = (0, 0, "");
    for part in text.split('<') {
        let length = part.find(['>', ' ', '\n']).filter(|end| part[*end..].starts_with('>')).unwrap_or(0);
        let lead = before.trim_end();
        if lead.ends_with(':') || before.contains('#') && length > LONG_IRI && !lead.ends_with(['>', '.', ',', ';']) {
            prefix = prefix.max(length);
        } else if lead.get(lead.len().saturating_sub(4)..).is_some_and(|word| word.eq_ignore_ascii_case("base")) {
            base += length;
        }
        before = part;
    }
    let names = || text.bytes().filter(|byte| matches!(byte, b':' | b'<')).count();
    if base + prefix > LONG_IRI
        && (base + prefix).saturating_mul(names()) > (ROOM.load(Relaxed) / 4).min(MAX_EXPANDED_BYTES)
    {
        return Err(limit("with its long prefixes written out, the text would pass the limit on memory"));
    }
    Ok(())
}

/// Publishes what this thread holds, and returns what all do.
fn report(held: usize) -> usize {
    let change = held.wrapping_sub(REPORTED.replace(held));
    TAKEN.fetch_add(change, Relaxed).wrapping_add(change)
}

/// Runs an evaluation. If it is a part of a transaction, `interrupt` brings in the limits of that too.
pub(crate) fn within<T, E: From<Error>>(
    limits: &QueryLimits,
    interrupt: Option<Arc<Interrupt>>,
    evaluate: impl FnOnce() -> Result<T, E>,
) -> Result<T, E> {
    let check_interrupter = || limits.interrupter.iter().try_for_each(Interrupter::check);
    check_interrupter()?;
    INTERRUPT.set(interrupt);
    INTERRUPTER.set(limits.interrupter.clone());
    DEADLINE.set(Instant::now().checked_add(limits.time));
    MAX_BYTES.set(limits.bytes);
    HELD.set(0);
    let outcome = catch_unwind(AssertUnwindSafe(evaluate));
    report(0);
    INTERRUPT.set(None);
    INTERRUPTER.set(None);
    let naming = |text: &str, setting: Setting| Message::from(format!("{text} (")).then(setting);
    outcome.unwrap_or_else(|cause| {
        check_interrupter()?;
        Err(E::from(match cause.downcast_ref() {
            Some(LimitExceeded::Time) => {
                let text = format!("the query has run for its limit of {:?}", limits.time);
                limit(naming(&text, Setting::QueryTimeout).then(")"))
            }
            Some(LimitExceeded::Memory) => limit(format!("the query needs more than {} MiB", limits.bytes >> 20)),
            None if cause.is::<TooManyDigits>() => limit(format!("a number has more than {MAX_DIGITS} digits")),
            Some(LimitExceeded::Room) => {
                limit(naming("the queries take memory past the limit", Setting::MaxMemory).then(")"))
            }
            Some(LimitExceeded::Interrupted) => {
                let start = naming("the update has passed the limits of a transaction", Setting::Timeout);
                limit(start.then(", ").then(Setting::MaxMemory).then(")"))
            }
            None => Error::new(ErrorKind::Internal, "the evaluation of the query has met a fault"),
        }))
    })
}

/// Counts bytes as held, until they are released or the evaluation ends. This unwinds if a limit is passed.
pub fn charge(bytes: usize) {
    HELD.set(HELD.get() + bytes);
    SINCE_CHECK.set(SINCE_CHECK.get() + bytes);
    if SINCE_CHECK.get() >= BYTES_PER_CHECK {
        SINCE_CHECK.set(0);
        if HELD.get() > MAX_BYTES.get() {
            resume_unwind(Box::new(LimitExceeded::Memory));
        } else if report(HELD.get()) > ROOM.load(Relaxed) {
            resume_unwind(Box::new(LimitExceeded::Room));
        }
        check_time();
    }
}

pub(super) fn check_time() {
    if DEADLINE.get().is_some_and(|deadline| Instant::now() > deadline) {
        resume_unwind(Box::new(LimitExceeded::Time));
    } else if INTERRUPT.with_borrow(|interrupt| interrupt.as_ref().is_some_and(|it| it.is_raised()))
        || INTERRUPTER.with_borrow(|interrupter| interrupter.as_ref().is_some_and(Interrupter::is_interrupted))
    {
        resume_unwind(Box::new(LimitExceeded::Interrupted));
    }
}

pub(super) fn release(bytes: usize) {
    HELD.set(HELD.get().saturating_sub(bytes));
}

/// Charges `BYTES` to the budget until it is dropped. Each clone is charged too.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Charge<const BYTES: usize>(());

impl<const BYTES: usize> Charge<BYTES> {
    pub(super) fn new() -> Self {
        charge(BYTES);
        Self(())
    }
}

impl<const BYTES: usize> Clone for Charge<BYTES> {
    fn clone(&self) -> Self {
        Self::new()
    }
}

impl<const BYTES: usize> Drop for Charge<BYTES> {
    fn drop(&mut self) {
        release(BYTES);
    }
}
