//! The level at which a row holds in each version of the open window.
//!
//! Only the rows that the window has touched have a timeline. A committed fact at level 2, which transaction 5
//! retracts and transaction 9 derives again at level 3, has these pieces:
//!
//! ```text
//! versions 0..5: level 2        versions 9..: level 3
//! ```
//!
//! No change reaches version 0, so a timeline always remembers the committed level.

use n3flow_compiler::View;
use smallvec::SmallVec;

use super::visibility::{ADDED, NEVER, REMOVED, Visibility};
use crate::version::{Span, Version};

/// The row holds at one level throughout a span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Piece {
    pub(super) span: Span,
    /// The level, with [`ADDED`] or [`REMOVED`] if the timeline's latest round did that to the piece.
    pub(super) word: u32,
}

impl Piece {
    pub(super) fn level(self) -> u32 {
        self.word & NEVER
    }

    pub(super) fn is_removed(self) -> bool {
        self.word & REMOVED != 0
    }
}

pub(super) type Pieces = SmallVec<[Piece; 2]>;

pub(crate) struct Timeline {
    pub(super) pieces: Pieces,
    /// The round that the marks are from. They are ignored in later rounds, so nobody has to take them off.
    pub(super) round: u64,
}

impl Timeline {
    /// The timeline of a row that has this level in every version. With [`NEVER`], the row holds in none.
    #[inline]
    pub(super) fn constant(level: u32) -> Self {
        let piece = Piece { span: Span::ALWAYS, word: level };
        Self { pieces: Pieces::from_buf_and_len([piece; 2], usize::from(level != NEVER)), round: u64::MAX }
    }

    /// The level in one version, or [`NEVER`].
    #[inline]
    pub(crate) fn level_at(&self, version: Version) -> u32 {
        let holds = |piece: &&Piece| piece.span.contains(version) && !piece.is_removed();
        self.pieces.iter().rfind(holds).map_or(NEVER, |piece| piece.level())
    }

    /// Visits each part of `span` in which a lookup sees the row, with the level that the row has there.
    #[inline(always)]
    pub(crate) fn for_each(&self, visibility: Visibility, span: Span, mut visit: impl FnMut(u32, Span)) {
        let hidden = if visibility.view == View::Before && visibility.round == self.round { ADDED } else { REMOVED };
        for piece in &self.pieces {
            if let Some(common) = piece.span.intersect(span)
                && piece.word & hidden == 0
                && piece.level() < visibility.below
            {
                visit(piece.level(), common);
            }
        }
    }

    /// Records that the row holds at a level, as it did before the current round.
    pub(super) fn fill(&mut self, level: u32, span: Span) {
        self.pieces.push(Piece { span, word: level });
    }

    /// Records that a round makes the row hold at a level.
    #[inline]
    pub(super) fn add(&mut self, round: u64, level: u32, span: Span) {
        self.enter(round);
        self.pieces.push(Piece { span, word: level | ADDED });
    }

    /// Records that a round takes the row away from a level at which it held.
    pub(super) fn remove(&mut self, round: u64, level: u32, span: Span) {
        self.enter(round);
        let mut versions_left = span.end() - span.start();
        // A round's removals come in the order of their versions, and what is left of a piece goes to the end.
        for place in (0..self.pieces.len()).rev() {
            let Piece { span: old, word } = self.pieces[place];
            let Some(common) = old.intersect(span).filter(|_| word == level) else { continue };
            self.pieces[place] = Piece { span: common, word: level | REMOVED };
            for (start, end) in [(old.start(), common.start()), (common.end(), old.end())] {
                if start < end {
                    self.fill(level, Span::new(start, end));
                }
            }
            versions_left -= common.end() - common.start();
            if versions_left == 0 {
                break;
            }
        }
    }

    /// Clears the marks of an earlier round, and joins the pieces that then touch.
    #[inline]
    fn enter(&mut self, round: u64) {
        if std::mem::replace(&mut self.round, round) == round || self.pieces.is_empty() {
            return;
        }
        self.pieces.retain(|piece| !piece.is_removed());
        self.pieces.iter_mut().for_each(|piece| piece.word &= NEVER);
        if self.pieces.len() > 1 {
            self.pieces.sort_unstable_by_key(|piece| piece.span);
            self.pieces.dedup_by(|next, kept| {
                let touches = kept.word == next.word && kept.span.end() == next.span.start();
                if touches {
                    kept.span = Span::new(kept.span.start(), next.span.end());
                }
                touches
            });
        }
    }

    /// The bytes that it takes beyond its own size.
    pub(super) fn heap_bytes(&self) -> usize {
        if self.pieces.spilled() { self.pieces.capacity() * size_of::<Piece>() } else { 0 }
    }
}

/// Empties a list of what a window has touched. It keeps room for a like window, unless that was a large one.
pub(super) fn clear_for_reuse<T>(list: &mut Vec<T>) {
    const MOST_BYTES: usize = 1 << 19;
    let room = if size_of_val(&**list) > MOST_BYTES { 0 } else { 2 * list.len() + 16 };
    list.clear();
    list.shrink_to(room);
}
