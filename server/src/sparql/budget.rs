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

use n3flow_terms::Interrupt;

use super::expressions::{MAX_DIGITS, TooManyDigits};
use crate::refusal::Refusal;

const MAX_BYTES: usize = 512 << 20;
/// No real namespace is longer.
const LONG_IRI: usize = 256;
/// The clock is read once for this many bytes that are charged.
const BYTES_PER_CHECK: usize = 64 << 10;

/// What the limit on memory leaves for all the evaluations of the process, and what they have reported to hold.
static ROOM: AtomicUsize = AtomicUsize::new(usize::MAX);
static TAKEN: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static INTERRUPT: RefCell<Option<Arc<Interrupt>>> = const { RefCell::new(None) };
    static REPORTED: Cell<usize> = const { Cell::new(0) };
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
    static HELD: Cell<usize> = const { Cell::new(0) };
    static SINCE_CHECK: Cell<usize> = const { Cell::new(0) };
}

enum LimitExceeded {
    Time,
    Memory,
    Room,
    Interrupted,
}

pub(crate) fn set_room(bytes: usize) {
    ROOM.store(bytes, Relaxed);
}

/// Refuses a text whose prefixes and base could expand to more than there is room for. The parser can't be stopped.
pub(crate) fn check_expansion(text: &str) -> Result<(), Refusal> {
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
    if base + prefix > LONG_IRI && (base + prefix).saturating_mul(names()) > ROOM.load(Relaxed).min(MAX_BYTES) / 4 {
        return Err(Refusal::limit("with its long prefixes written out, the text would pass the limit on memory"));
    }
    Ok(())
}

/// As [`within`], for a part of a transaction, whose limits apply as well.
pub(super) fn within_transaction<T>(
    interrupt: Arc<Interrupt>,
    time: Duration,
    evaluate: impl FnOnce() -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    INTERRUPT.set(Some(interrupt));
    let outcome = within(time, evaluate);
    INTERRUPT.set(None);
    outcome
}

/// Publishes what this thread holds, and returns what all do.
fn report(held: usize) -> usize {
    let change = held.wrapping_sub(REPORTED.replace(held));
    TAKEN.fetch_add(change, Relaxed).wrapping_add(change)
}

pub(super) fn within<T>(time: Duration, evaluate: impl FnOnce() -> Result<T, Refusal>) -> Result<T, Refusal> {
    DEADLINE.set(Instant::now().checked_add(time));
    HELD.set(0);
    let outcome = catch_unwind(AssertUnwindSafe(evaluate));
    report(0);
    outcome.unwrap_or_else(|cause| {
        Err(match cause.downcast_ref() {
            Some(LimitExceeded::Time) => {
                Refusal::limit(format!("the query has run for its limit of {time:?} (--query-timeout)"))
            }
            Some(LimitExceeded::Memory) => Refusal::limit(format!("the query needs more than {} MiB", MAX_BYTES >> 20)),
            None if cause.is::<TooManyDigits>() => {
                Refusal::limit(format!("a number has more than {MAX_DIGITS} digits"))
            }
            Some(LimitExceeded::Room) => Refusal::limit("the queries take memory past the limit (--max-memory)"),
            Some(LimitExceeded::Interrupted) => {
                Refusal::limit("the update has passed the limits of a transaction (--timeout, --max-memory)")
            }
            None => Refusal::failed(),
        })
    })
}

/// Counts bytes as held, until they are [`release`]d or the evaluation ends.
pub(super) fn charge(bytes: usize) {
    HELD.set(HELD.get() + bytes);
    SINCE_CHECK.set(SINCE_CHECK.get() + bytes);
    if SINCE_CHECK.get() >= BYTES_PER_CHECK {
        SINCE_CHECK.set(0);
        if HELD.get() > MAX_BYTES {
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
    } else if INTERRUPT.with_borrow(|interrupt| interrupt.as_ref().is_some_and(|it| it.is_raised())) {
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
