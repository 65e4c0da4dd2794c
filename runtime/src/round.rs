//! The evaluation modes, and the round that is being evaluated.

use n3flow_compiler::{Level, Relation};
use serde::{Deserialize, Serialize};

/// How much the state remembers, which decides what can be done with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mode {
    /// Plain semi-naive evaluation. Derivations are not counted, so nothing can be retracted.
    Monotone,
    /// Derivations are counted by level, so facts can be retracted. There is one version, which is changed in place.
    /// This is how a live reasoner loads its data.
    Counted,
    /// As `Counted`, but changes are kept beside the committed state, version by version, until they are committed.
    Versioned,
}

impl Mode {
    /// The words in a row of a block: the level, the predicate, the other columns, and the span if there are versions.
    pub(crate) fn row_width(self, relation: Relation) -> usize {
        1 + relation.width as usize + usize::from(self == Self::Versioned)
    }
}

/// The latest round: its level, and how its changes are told from older rows.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Round {
    pub(crate) mode: Mode,
    pub(crate) level: Level,
    /// The number of the slice that the round is part of.
    slice: u32,
    /// The highest level of any round so far.
    highest: Option<Level>,
    /// Whether the round is under way, and at a higher level than any before it.
    is_rising: bool,
}

impl Round {
    pub(crate) fn before_first(mode: Mode) -> Self {
        Self { mode, level: Level::GIVEN, slice: 0, highest: None, is_rising: false }
    }

    pub(crate) fn has_run(self) -> bool {
        self.highest.is_some()
    }

    pub(crate) fn next_slice(&mut self) {
        self.slice = self.slice.wrapping_add(1);
    }

    pub(crate) fn begin(&mut self, level: Level) {
        (self.level, self.is_rising) = (level, Some(level) > self.highest);
        self.highest = self.highest.max(Some(level));
    }

    pub(crate) fn end(&mut self) {
        self.is_rising = false;
    }

    /// Takes note of how far another worker came in the same slice.
    pub(crate) fn catch_up(&mut self, other: Self) {
        (self.level, self.highest) = (self.level.max(other.level), self.highest.max(other.highest));
    }

    /// Whether the rows that this round changes are exactly the rows at its level, so that they need no marks.
    ///
    /// That is so when no stored row has reached this level before: the round can then only add rows.
    pub(crate) fn is_additive(self) -> bool {
        self.mode == Mode::Monotone || self.mode == Mode::Counted && self.is_rising
    }

    /// Tells this round from every other of the window. Within a slice, levels only rise.
    pub(crate) fn id(self) -> u64 {
        u64::from(self.slice) << 32 | u64::from(self.level.0)
    }
}
