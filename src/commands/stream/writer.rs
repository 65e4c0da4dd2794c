//! The last stage: spelling answers and writing them.

use std::io;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::answers::{Answer, Answers};
use super::budget::{Budget, Permit};
use crate::failure::Failure;

/// How much memory the answers that are not written yet may take.
const BEHIND_BYTES: usize = 2 << 20;
/// Fewer answers than this wait for the next ones, so that they leave in one system call.
const FEW: usize = 32;
/// How long they wait. It is short, since the next transaction may turn out to be a slow one.
const LONGEST_WAIT: Duration = Duration::from_millis(2);

struct Batch {
    answers: Vec<Answer>,
    _permit: Permit,
}

/// Standard output, and the first failure of the writer's thread to write to it.
struct Output {
    answers: Answers,
    failure: Option<io::Error>,
}

/// The reasoner's end of the stage.
pub(super) struct Writer {
    output: Arc<Mutex<Output>>,
    batches: Sender<Batch>,
    budget: Arc<Budget>,
    thread: JoinHandle<()>,
}

impl Writer {
    pub(super) fn start(answers: Answers) -> Result<Self, Failure> {
        let (output, (batches, receiver)) = (Arc::new(Mutex::new(Output { answers, failure: None })), channel());
        let shared = Arc::clone(&output);
        let thread = super::spawn("writer", move || write_behind(&receiver, &shared))?;
        Ok(Self { output, batches, budget: Budget::new(BEHIND_BYTES), thread })
    }

    /// Hands answers to the writer's thread.
    pub(super) fn send(&self, answers: Vec<Answer>) -> io::Result<()> {
        let permit = self.budget.reserve(answers.iter().map(Answer::bytes).sum());
        let is_sent = self.batches.send(Batch { answers, _permit: permit }).is_ok();
        if is_sent { Ok(()) } else { self.drain() }
    }

    /// Waits until all that was sent has been written.
    pub(super) fn drain(&self) -> io::Result<()> {
        self.write(&[])
    }

    /// Writes answers on this thread, after all that were sent.
    pub(super) fn write(&self, answers: &[Answer]) -> io::Result<()> {
        if !self.budget.is_unused() {
            self.thread.thread().unpark();
            self.budget.wait_until_unused();
        }
        let mut output = lock(&self.output);
        if let Some(failure) = output.failure.take() {
            return Err(failure);
        } else if self.thread.is_finished() || self.output.is_poisoned() {
            return Err(io::Error::other("the writer's thread has failed"));
        }
        answers.iter().try_for_each(|answer| output.answers.answer(answer))?;
        output.answers.flush()
    }
}

fn write_behind(batches: &Receiver<Batch>, output: &Mutex<Output>) {
    for first in batches {
        if first.answers.len() < FEW {
            thread::park_timeout(LONGEST_WAIT);
        }
        let mut output = lock(output);
        let mut write = |batch: Batch| batch.answers.iter().try_for_each(|answer| output.answers.answer(answer));
        // Only those that are here now: a steady trickle would otherwise put the flush off until the buffer is full.
        let arrived: Vec<_> = [first].into_iter().chain(batches.try_iter()).collect();
        if let Err(failure) = arrived.into_iter().try_for_each(&mut write).and_then(|()| output.answers.flush()) {
            output.failure = Some(failure);
            return;
        }
    }
}

fn lock(output: &Mutex<Output>) -> MutexGuard<'_, Output> {
    output.lock().unwrap_or_else(PoisonError::into_inner)
}
