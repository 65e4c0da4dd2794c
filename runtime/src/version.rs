//! The transaction part of a timestamp.
//!
//! The transactions of a window are numbered from 1, and each leads to the version of the data with its number.
//! Version 0 is the committed state that the window starts from.

use serde::{Deserialize, Serialize};

/// The state of the data after so many transactions of the open window.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Version(pub u16);

impl Version {
    /// The state that the window starts from.
    pub const COMMITTED: Self = Self(0);
    /// The state after the window's first transaction.
    pub const FIRST: Self = Self(1);
    /// The state after all of the window's transactions, however many it has.
    pub const LATEST: Self = Self(Span::FOREVER - 1);
}

/// A run of consecutive versions that is not empty, packed into one word.
///
/// A difference `d` over the span `a..b` is what differential dataflow writes as two updates: `d` at time `a`, and
/// `-d` at time `b`. Keeping the two together lets a join intersect spans, where it would otherwise produce four
/// updates that mostly cancel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span(pub(crate) u32);

impl Span {
    /// The end of a span that has no last version.
    pub(crate) const FOREVER: u16 = u16::MAX;
    /// Every version, the committed one included.
    pub(crate) const ALWAYS: Self = Self::onwards(Version::COMMITTED);

    pub(crate) const fn new(start: u16, end: u16) -> Self {
        Self((start as u32) << 16 | end as u32)
    }

    pub(crate) const fn onwards(version: Version) -> Self {
        Self::new(version.0, Self::FOREVER)
    }

    pub(crate) fn start(self) -> u16 {
        (self.0 >> 16) as u16
    }

    /// The first version after the span.
    pub(crate) fn end(self) -> u16 {
        self.0 as u16
    }

    pub(crate) fn contains(self, version: Version) -> bool {
        (self.start()..self.end()).contains(&version.0)
    }

    #[inline(always)]
    pub(crate) fn intersect(self, other: Self) -> Option<Self> {
        let (start, end) = (self.start().max(other.start()), self.end().min(other.end()));
        (start < end).then_some(Self::new(start, end))
    }

    /// A difference over this span, as updates at single versions.
    pub(crate) fn updates(self, diff: i32) -> impl Iterator<Item = (Version, i32)> {
        let end = (self.end() != Self::FOREVER).then_some((Version(self.end()), -diff));
        [(Version(self.start()), diff)].into_iter().chain(end)
    }
}
