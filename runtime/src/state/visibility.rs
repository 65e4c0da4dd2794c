//! The *level word* that is stored with every row, and how a lookup reads it.
//!
//! A delta join has to see some tables as they were before the current round, and others as they are after it. So a
//! level word says both at which level its row holds, and whether the round is changing that. Its two top bits mean:
//!
//! | Mode | Top bits |
//! |---|---|
//! | Monotone | Unused: the rows at the round's own level are the new ones |
//! | Counted | [`ADDED`], [`REMOVED`] or [`MOVED`], until the round ends |
//! | Versioned | [`OPEN`] if the window has touched the row. The rest of the word is then the number of its timeline |

use n3flow_compiler::{Level, Lookup, View};

use super::row_map::FREE;
use crate::round::Round;

pub(super) const ADDED: u32 = 1 << 30;
pub(super) const REMOVED: u32 = 1 << 31;
/// Both marks: the row is moving down, from the level in the word to the level of the round.
pub(super) const MOVED: u32 = ADDED | REMOVED;
pub(super) const OPEN: u32 = 1 << 31;
/// The level of a row that doesn't hold. It is also the mask that takes the marks off a word.
pub(super) const NEVER: u32 = Level::NEVER.0;

/// The number of the timeline that a level word of versioned mode points to, if it points to one.
#[inline(always)]
pub(super) fn timeline_number(word: u32) -> Option<usize> {
    (word & MOVED == OPEN).then_some((word & NEVER) as usize)
}

/// Picks out the rows that one lookup sees.
#[derive(Clone, Copy)]
pub(crate) struct Visibility {
    pub(super) view: View,
    /// Only rows below this level are seen.
    pub(super) below: u32,
    pub(super) round: u64,
    now: u32,
    pub(crate) skips_shortcuts: bool,
}

impl Visibility {
    pub(crate) fn new(round: Round, view: View, below: Level) -> Self {
        let limit = match view {
            _ if !round.is_additive() => Level::NEVER,
            View::Before => round.level,
            View::After => round.level.next(),
        };
        Self { view, below: below.min(limit).0, round: round.id(), now: round.level.0, skips_shortcuts: false }
    }

    pub(crate) fn of(round: Round, lookup: &Lookup) -> Self {
        Self { skips_shortcuts: lookup.skips_shortcuts, ..Self::new(round, lookup.view, lookup.below) }
    }

    /// Whether a row that is seen at this level is to be joined.
    #[inline(always)]
    pub(crate) fn admits(self, level: u32) -> bool {
        !(self.skips_shortcuts && Level(level).is_shortcut())
    }

    /// Sees all that holds after the latest round.
    pub(crate) fn after(round: Round) -> Self {
        Self::new(round, View::After, Level::NEVER)
    }

    /// Whether a level word is just a level, and one that is seen. This is by far the most common case.
    #[inline(always)]
    pub(crate) fn is_plain(self, word: u32) -> bool {
        word < self.below
    }

    /// Whether a level word has marks or a timeline. A free slot has neither.
    #[inline(always)]
    pub(crate) fn is_changing(word: u32) -> bool {
        (ADDED..FREE).contains(&word)
    }

    /// The level at which a row without a timeline is seen, if it is seen.
    #[inline(always)]
    pub(crate) fn level(self, word: u32) -> Option<u32> {
        if self.is_plain(word) {
            return Some(word);
        } else if word <= NEVER || word == FREE {
            return None;
        }
        let level = match (word & MOVED, self.view) {
            (MOVED, View::After) => self.now,
            (ADDED, View::Before) | (REMOVED, View::After) => NEVER,
            _ => word & NEVER,
        };
        (level < self.below).then_some(level)
    }
}
