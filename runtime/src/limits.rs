//! The limits that stop an evaluation, even in the middle of a round.

use std::time::Instant;

use n3flow_compiler::{CallLimit, ClauseId};
use n3flow_terms::{Cause, TermId, Terms};
use serde::{Deserialize, Serialize};

/// The limits that a single round can pass.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// When the time is up.
    pub deadline: Option<Instant>,
    /// The most bytes of state and of terms.
    pub bytes: usize,
    /// The most terms in the dictionary, and the most bytes of their text.
    pub terms: [usize; 2],
    /// The most derivations by clauses that can make new terms.
    pub inventions: u64,
}

impl Limits {
    /// No limit at all.
    pub const NONE: Self = Self { deadline: None, bytes: usize::MAX, terms: [usize::MAX; 2], inventions: u64::MAX };

    /// Fails if the dictionary's interrupt is raised, or if these amounts or the time are over a limit.
    pub fn check(&self, bytes: usize, terms: &Terms, inventions: u64) -> Result<(), LimitExceeded> {
        if let Some(cause) = terms.interrupt().cause() {
            Err(cause.into())
        } else if terms.interrupt().is_excused() {
            Ok(())
        } else if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            Err(LimitExceeded::Time)
        } else if bytes > self.bytes {
            Err(LimitExceeded::Memory)
        } else if terms.len() > self.terms[0] || terms.text_bytes() > self.terms[1] {
            Err(LimitExceeded::Terms)
        } else if inventions > self.inventions {
            Err(LimitExceeded::Inventions)
        } else {
            Ok(())
        }
    }
}

/// Why an evaluation can't go on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum LimitExceeded {
    /// See [`Limits::deadline`].
    Time,
    /// See [`Limits::bytes`].
    Memory,
    /// See [`Cause::Preempted`].
    Preempted,
    /// See [`Limits::terms`].
    Terms,
    /// See [`Limits::inventions`].
    Inventions,
    /// There have been too many rounds.
    Rounds,
    /// A stratum has used up its levels.
    Levels,
    /// The rules that hold keep changing.
    Unstable,
    /// A call in this clause passed a limit.
    Call(ClauseId, CallLimit),
    /// Backward rules were still answering when the negation or collection with this tag was decided.
    LateMatch(TermId),
    /// A fact has more derivations than can be counted.
    Derivations,
    /// A builtin that the library's user registered has panicked, with this message.
    Panic(String),
}

impl From<Cause> for LimitExceeded {
    fn from(cause: Cause) -> Self {
        match cause {
            Cause::Time => Self::Time,
            Cause::Memory => Self::Memory,
            Cause::Preempted => Self::Preempted,
        }
    }
}
