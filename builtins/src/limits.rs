//! The size limits of builtins, and the reasons for giving no answer.

use std::fmt;

use n3flow_terms::{TermId, Terms, TooHard};

/// A result, or the work to find it, would pass a stated limit. `Display` says which.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overflow(Limit);

impl fmt::Display for Overflow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (what, unit) = self.0.describe();
        write!(f, "{what} would pass the limit of {} {unit}", self.0.size())
    }
}

impl std::error::Error for Overflow {}

/// Why a builtin stops early.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stop {
    /// An argument is outside the domain, so the builtin is false.
    OutOfDomain,
    /// The arguments are in the domain, and a function has no value for them, as when a pattern doesn't match.
    NoValue,
    Overflow(Overflow),
}

pub(crate) type Outcome<T> = Result<T, Stop>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    Digits,
    Approximation,
    Text,
    List,
    Formula,
    Years,
    Search,
    Matching,
    Pattern,
    Backtracking,
}

impl Limit {
    pub(crate) const ALL: [Self; 10] = [
        Self::Digits,
        Self::Approximation,
        Self::Text,
        Self::List,
        Self::Formula,
        Self::Years,
        Self::Search,
        Self::Matching,
        Self::Pattern,
        Self::Backtracking,
    ];

    pub(crate) const fn size(self) -> usize {
        match self {
            Self::Digits => 100_000,
            Self::Approximation => 308,
            Self::Text | Self::Pattern => 16 << 20,
            Self::List | Self::Formula | Self::Backtracking => 1_000_000,
            Self::Years => 1_000_000_000,
            Self::Search => 10_000_000,
            Self::Matching => TooHard::STEPS,
        }
    }

    /// What is limited, and the unit of its size.
    pub(crate) const fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Digits => ("an integer or decimal", "digits"),
            Self::Approximation => ("a decimal computed in floating point", "digits before the point"),
            Self::Text => ("a string", "bytes"),
            Self::List => ("a list", "items"),
            Self::Formula => ("a formula", "triples"),
            Self::Years => ("a date or duration", "years"),
            Self::Search => ("the search for solutions", "steps"),
            Self::Matching => ("matching one formula in another", "steps"),
            Self::Pattern => ("a compiled regular expression", "bytes"),
            Self::Backtracking => ("a regular expression", "backtracking steps"),
        }
    }

    pub(crate) fn passed(self) -> Stop {
        Stop::Overflow(Overflow(self))
    }

    pub(crate) fn check(self, size: usize) -> Outcome<()> {
        if size > self.size() { Err(self.passed()) } else { Ok(()) }
    }
}

/// Appends to a string that may be growing without end.
pub(crate) fn append(text: &mut String, more: &str) -> Outcome<()> {
    Limit::Text.check(text.len() + more.len())?;
    text.push_str(more);
    Ok(())
}

/// Interns a string that may be longer than those it was made from.
pub(crate) fn new_string(terms: &Terms, text: &str) -> Outcome<TermId> {
    Limit::Text.check(text.len())?;
    Ok(terms.string(text))
}

/// Interns a list that may be longer than those it was made from.
pub(crate) fn new_list(terms: &Terms, items: &[TermId]) -> Outcome<TermId> {
    Limit::List.check(items.len())?;
    // One call can make many lists. Its caller reports the interrupt, and not this limit.
    if terms.interrupt().is_raised() {
        return Err(Limit::List.passed());
    }
    Ok(terms.list(items))
}
