//! Limits the time and memory of the SPARQL evaluation on this thread.
//!
//! The evaluator checks for cancellation only when it reads the dataset, but a cross product can run for hours on rows
//! that it has already read. Every solution copies terms, however, so the accounting is done when a term is created or
//! cloned, and exceeding a limit unwinds the stack. That is safe because an evaluation only reads.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use crate::refusal::Refusal;

const MAX_BYTES: usize = 512 << 20;
/// Arithmetic takes quadratic time, and can't be interrupted.
const MAX_DIGITS: usize = 10_000;
/// The clock is read once for this many bytes that are charged.
const BYTES_PER_CHECK: usize = 64 << 10;

thread_local! {
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
    static HELD: Cell<usize> = const { Cell::new(0) };
    static SINCE_CHECK: Cell<usize> = const { Cell::new(0) };
}

enum LimitExceeded {
    Time,
    Memory,
    Digits,
}

pub(super) fn within<T>(time: Duration, evaluate: impl FnOnce() -> Result<T, Refusal>) -> Result<T, Refusal> {
    DEADLINE.set(Instant::now().checked_add(time));
    HELD.set(0);
    catch_unwind(AssertUnwindSafe(evaluate)).unwrap_or_else(|cause| {
        Err(match cause.downcast_ref() {
            Some(LimitExceeded::Time) => {
                Refusal::limit(format!("the query has run for its limit of {time:?} (--query-timeout)"))
            }
            Some(LimitExceeded::Memory) => Refusal::limit(format!("the query needs more than {} MiB", MAX_BYTES >> 20)),
            Some(LimitExceeded::Digits) => Refusal::limit(format!("a number has more than {MAX_DIGITS} digits")),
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
        }
        check_time();
    }
}

pub(super) fn check_time() {
    if DEADLINE.get().is_some_and(|deadline| Instant::now() > deadline) {
        resume_unwind(Box::new(LimitExceeded::Time));
    }
}

pub(super) fn check_digits(digits: usize) {
    if digits > MAX_DIGITS {
        resume_unwind(Box::new(LimitExceeded::Digits));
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
