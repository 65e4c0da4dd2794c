//! What the open window has done to one fact, and how `distinct` decides the fact for all versions at once.
//!
//! In each version, the fact has a *known* level, at which the rest of the dataflow has it, and a *lowest* level at
//! which it has a derivation. Where the two differ, the fact is due at the lower of them. When the rounds get there,
//! it is removed from the known level, and if it has a derivation at the round's level, it is added there.
//!
//! Both levels change only at the ends of spans. So one pass over those ends applies that rule to every version.

use smallvec::SmallVec;

use super::supports::Supports;
use super::timeline::{Piece, Pieces, Timeline};
use super::visibility::{ADDED, MOVED, NEVER, REMOVED};
use crate::block::Diff;
use crate::round::Round;
use crate::version::{Span, Version};

/// A change to the number of derivations at a level, throughout a span.
#[derive(Clone, Copy)]
struct SupportChange {
    level: u32,
    span: Span,
    diff: Diff,
}

pub(super) struct History {
    /// The known levels. Its pieces are in the order of their versions.
    pub(super) timeline: Timeline,
    changes: SmallVec<[SupportChange; 2]>,
    /// The fact's word of committed [`Supports`], which stays as it is until the window is committed.
    committed: u32,
    /// The level at which the fact is to be decided next, or [`NEVER`].
    due: u32,
    /// The highest known level in any version of the window. A derivation above it makes no difference.
    ceiling: u32,
}

/// Room for [`History::decide`] to work in.
#[derive(Default)]
pub(super) struct Scratch {
    /// Where the count of a level changes, and by how much.
    updates: Vec<(Version, u32, Diff)>,
    /// The counts that are not zero in the version that the pass has reached, by ascending level.
    counts: Vec<(u32, Diff)>,
}

impl History {
    /// The history of a fact with this committed level and word of supports.
    #[inline]
    pub(super) fn new(level: u32, committed: u32) -> Self {
        Self { timeline: Timeline::constant(level), changes: SmallVec::new(), committed, due: NEVER, ceiling: level }
    }

    /// Counts derivations in or out, and tells whether the fact has to be scheduled at their level.
    #[inline]
    pub(super) fn support(&mut self, level: u32, span: Span, diff: Diff, supports: &mut Supports) -> bool {
        match self.changes.last_mut() {
            Some(last) if (last.level, last.span) == (level, span) => add_to(&mut last.diff, diff, supports),
            _ => {
                if self.changes.len() == self.changes.capacity() && self.changes.spilled() {
                    self.consolidate(supports);
                    self.changes.reserve(self.changes.len());
                }
                self.changes.push(SupportChange { level, span, diff });
            }
        }
        let is_sooner = level < self.due && level <= self.ceiling;
        if is_sooner {
            self.due = level;
        }
        is_sooner
    }

    /// Adds up the changes that have the same level and span.
    fn consolidate(&mut self, supports: &mut Supports) {
        self.changes.sort_unstable_by_key(|change| (change.span, change.level));
        self.changes.dedup_by(|next, kept| {
            let is_same = (next.level, next.span) == (kept.level, kept.span);
            if is_same {
                add_to(&mut kept.diff, next.diff, supports);
            }
            is_same
        });
        self.changes.retain(|change| change.diff != 0);
    }

    pub(super) fn is_due(&self, round: Round) -> bool {
        self.due == round.level.0
    }

    /// Decides the versions in which the fact is due now, and returns the level at which it is due next, if any.
    pub(super) fn decide(&mut self, round: Round, supports: &mut Supports, scratch: &mut Scratch) -> Option<u32> {
        let Scratch { updates, counts } = scratch;
        updates.clear();
        for change in &self.changes {
            change.span.updates(change.diff).for_each(|(version, diff)| updates.push((version, change.level, diff)));
        }
        updates.sort_unstable_by_key(|update| update.0);
        counts.clear();
        counts.extend(supports.counts(self.committed));

        let old = std::mem::take(&mut self.timeline.pieces);
        let mut old = old.iter().filter(|piece| !piece.is_removed()).peekable();
        let mut updates = updates.iter().peekable();
        let (mut new, now, mut start) = (PieceWriter::default(), round.level.0, 0);
        (self.due, self.ceiling) = (NEVER, 0);
        while start < Span::FOREVER {
            while let Some((_, level, diff)) = updates.next_if(|update| update.0.0 == start) {
                count(counts, *level, *diff, supports);
            }
            old.next_if(|piece| piece.span.end() == start);
            let (known, known_until) = match old.peek() {
                Some(piece) if piece.span.start() <= start => (piece.level(), piece.span.end()),
                next => (NEVER, next.map_or(Span::FOREVER, |piece| piece.span.start())),
            };
            let end = updates.peek().map_or(known_until, |update| update.0.0.min(known_until));
            let (lowest, span) = (counts.first().map_or(NEVER, |count| count.0), Span::new(start, end));
            let mut level = known;
            if known == lowest || known.min(lowest) > now {
                new.push(span, known, 0);
            } else {
                level = if lowest <= now { lowest } else { NEVER };
                new.push(span, known, REMOVED);
                new.push(span, level, ADDED);
            }
            if level != lowest {
                self.due = self.due.min(level).min(lowest);
            }
            if end > Version::FIRST.0 {
                self.ceiling = self.ceiling.max(level);
            }
            start = end;
        }
        self.timeline = Timeline { pieces: new.pieces, round: round.id() };
        (self.due != NEVER).then_some(self.due)
    }

    /// What the latest decision changed: each level and span, with whether it was added rather than removed.
    pub(super) fn decided(&self) -> impl Iterator<Item = (u32, Span, bool)> {
        let marked = self.timeline.pieces.iter().filter(|piece| piece.word & MOVED != 0);
        marked.map(|piece| (piece.level(), piece.span, !piece.is_removed()))
    }

    /// The fact's level and its word of supports, with one version as the committed one.
    #[inline]
    pub(super) fn commit(&self, version: Version, supports: &mut Supports) -> [u32; 2] {
        let mut word = self.committed;
        for change in self.changes.iter().filter(|change| change.span.contains(version)) {
            supports.add(&mut word, change.level, change.diff);
        }
        [self.timeline.level_at(version), word]
    }

    /// The bytes that it takes beyond its own size.
    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        let spilled = if self.changes.spilled() { self.changes.capacity() } else { 0 };
        self.timeline.heap_bytes() + spilled * size_of::<SupportChange>()
    }
}

fn add_to(count: &mut Diff, diff: Diff, supports: &mut Supports) {
    let (sum, overflowed) = count.overflowing_add(diff);
    *count = sum;
    supports.overflowed |= overflowed;
}

#[inline]
fn count(counts: &mut Vec<(u32, Diff)>, level: u32, diff: Diff, supports: &mut Supports) {
    let place = counts.iter().position(|count| count.0 >= level).unwrap_or(counts.len());
    match counts.get_mut(place) {
        Some((own, count)) if *own == level => add_to(count, diff, supports),
        _ => counts.insert(place, (level, diff)),
    }
    if counts[place].1 == 0 {
        counts.remove(place);
    }
}

/// Takes spans in ascending order, and joins each to the one before it if they have the same level and mark.
#[derive(Default)]
struct PieceWriter {
    pieces: Pieces,
    /// For each mark, the place of the latest piece that has it.
    latest: [usize; 3],
}

impl PieceWriter {
    #[inline(always)]
    fn push(&mut self, span: Span, level: u32, mark: u32) {
        if level == NEVER {
            return;
        }
        let (latest, word) = (&mut self.latest[(mark / ADDED) as usize], level | mark);
        match self.pieces.get_mut(*latest) {
            Some(piece) if piece.word == word && piece.span.end() == span.start() => {
                piece.span = Span::new(piece.span.start(), span.end());
            }
            _ => {
                *latest = self.pieces.len();
                self.pieces.push(Piece { span, word });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use n3flow_compiler::Level;

    use super::super::supports::UNSUPPORTED;
    use super::*;
    use crate::round::Mode;

    #[test]
    fn every_version_ends_at_its_lowest_derivation_and_an_index_can_follow() {
        for seed in 0..500 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (mut supports, mut committed) = (Supports::default(), UNSUPPORTED);
            let mut model = [std::array::from_fn::<i32, 5, _>(|_| random.i32(0..4) / 3); 9];
            (0..).zip(model[0]).filter(|(_, count)| *count > 0).for_each(|(at, _)| supports.add(&mut committed, at, 1));
            let mut history = History::new(supports.lowest(committed), committed);
            let (mut follower, mut round) = (Timeline::constant(history.ceiling), Round::before_first(Mode::Versioned));
            for _ in 0..12 {
                let (start, level) = (random.usize(1..9), random.usize(..5));
                let end = random.usize(start + 1..=9);
                let diff = if model[start..end].iter().all(|counts| counts[level] > 0) { -1 } else { 1 };
                model[start..end].iter_mut().for_each(|counts| counts[level] += diff);
                let span = Span::new(start as u16, if end == 9 { Span::FOREVER } else { end as u16 });
                history.support(level as u32, span, diff, &mut supports);
                if random.bool() {
                    continue;
                }
                round.next_slice();
                while history.due != NEVER {
                    round.begin(Level(history.due));
                    history.decide(round, &mut supports, &mut Scratch::default());
                    history.decided().for_each(|(level, span, added)| match added {
                        true => follower.add(round.id(), level, span),
                        false => follower.remove(round.id(), level, span),
                    });
                }
                for (version, counts) in (0..).map(Version).zip(model) {
                    let lowest = counts.iter().position(|count| *count > 0).map_or(NEVER, |level| level as u32);
                    assert_eq!([history.timeline.level_at(version), follower.level_at(version)], [lowest; 2]);
                }
            }
        }
    }
}
