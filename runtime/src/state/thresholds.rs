//! The threshold join: finds the points that lie beyond a bound, and reads only those that a moving bound passes.
//!
//! ```text
//! selected(key, x, label) :- point(key, rank, x), bound(key, BELOW, label, end, _), rank < end.
//! ```
//!
//! and likewise for the points above. A plain delta join would retract every derivation of the old bound and make them
//! all again from the new one. Here the bounds that share a key, a level and a label form a *channel*, and only their
//! union counts: its *cover*, which is the points below the greatest end and those above the least. When the bounds of a
//! round are in, each changed channel compares its cover with the one before, and reads the points in the difference.
//!
//! A derivation is a point and a cover, so it lies one level above the higher of the two, as in any other join. A point
//! that changes meets the covers from before the round, and a cover that changes meets the points from after it.
//!
//! In a window, a cover is a step function of the version. What changes at one version is sent with a span from that
//! version onwards, so a clock that ticks a thousand times reads each point that it passes once.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Included, Unbounded};

use n3flow_compiler::{ABOVE, BELOW, LABEL_COLUMNS, Level, VALUE_COLUMNS};
use smallvec::{SmallVec, smallvec};

use super::groups::parts;
use super::ordered_rows::{Columns, OrderedRows};
use crate::block::Diff;
use crate::round::{Mode, Round};
use crate::version::{Span, Version};

/// The columns of a rank as one number, in the same order.
type Rank = u128;
/// Above every rank.
const TOP: Rank = (1 << (32 * VALUE_COLUMNS)) - 1;
/// About how many bytes a channel takes, with its share of the tree.
const CHANNEL_BYTES: usize = 160;

fn rank_of(columns: &[u32]) -> Rank {
    columns[..VALUE_COLUMNS].iter().fold(0, |rank, column| rank << 32 | Rank::from(*column))
}

/// A prefix and then a rank. It sorts before every row that has both.
fn position(prefix: &[u32], rank: Rank) -> Columns {
    prefix.iter().copied().chain((0..VALUE_COLUMNS).rev().map(|place| (rank >> (32 * place)) as u32)).collect()
}

/// The ranks in `..below` and in `above..`. One that is in both counts twice.
#[derive(Clone, Copy, PartialEq)]
struct Cover {
    below: Rank,
    above: Rank,
}

impl Cover {
    const EMPTY: Self = Self { below: 0, above: TOP };

    fn count(self, rank: Rank) -> Diff {
        Diff::from(rank < self.below) + Diff::from(rank >= self.above)
    }
}

/// A value for each version: each with the first version that has it, in order, starting at version 0.
type Steps<T> = SmallVec<[(u16, T); 1]>;

fn value_at<T: Copy>(steps: &[(u16, T)], version: u16) -> T {
    steps[steps.partition_point(|(start, _)| *start <= version) - 1].1
}

/// The versions at which either of two step functions steps.
fn starts<A, B>(a: &[(u16, A)], b: &[(u16, B)]) -> SmallVec<[u16; 4]> {
    let mut starts: SmallVec<[u16; 4]> = a.iter().map(|step| step.0).chain(b.iter().map(|step| step.0)).collect();
    starts.sort_unstable();
    starts.dedup();
    starts
}

/// Rows of selected points, to be counted in or out.
pub(super) type Selected = Vec<(Columns, Diff)>;

#[derive(Default)]
pub(super) struct Thresholds {
    /// `key rank x`
    points: OrderedRows,
    /// `channel side rank bound`, where a channel is `key level label`.
    bounds: OrderedRows,
    /// The cover of each channel, as the derivations have been counted for it.
    covers: BTreeMap<Columns, Steps<Cover>>,
    /// The channels whose bounds the current round has changed.
    changed: BTreeSet<Columns>,
    /// The channels whose covers the window has touched.
    open: BTreeSet<Columns>,
    pub(super) output: Selected,
}

impl Thresholds {
    pub(super) fn bytes(&self) -> usize {
        self.points.bytes() + self.bounds.bytes() + CHANNEL_BYTES * self.covers.len()
    }

    /// A point comes or goes. The columns of the row are a key of this width, a rank, and the point's own.
    pub(super) fn change_point(&mut self, key_width: usize, row: &[u32], diff: Diff, round: Round) {
        let (level, columns, span) = parts(row, round.mode);
        self.points.change(columns, (level, span, diff), round);
        let (key, rank) = (&columns[..key_width], rank_of(&columns[key_width..]));
        let channels = self.covers.range::<[u32], _>((Included(key), Unbounded));
        for (channel, steps) in channels.take_while(|(channel, _)| channel.starts_with(key)) {
            let mut before = 0;
            for (start, cover) in steps {
                let change = cover.count(rank) - std::mem::replace(&mut before, cover.count(rank));
                select(channel, (columns, level, span), (*start, change * diff), round.mode, &mut self.output);
            }
        }
    }

    /// A bound comes or goes. The columns of the row are a key of this width, a side, a label, a rank and the bound.
    pub(super) fn change_bound(&mut self, key_width: usize, row: &[u32], diff: Diff, round: Round) {
        let (level, columns, span) = parts(row, round.mode);
        let (key, [side, rest @ ..]) = columns.split_at(key_width) else { return };
        if [BELOW.bits(), ABOVE.bits()].contains(side) {
            let (label, rest) = rest.split_at(LABEL_COLUMNS);
            let channel: Columns = key.iter().chain([&level.0]).chain(label).copied().collect();
            self.bounds.change(&[&channel[..], &[*side], rest].concat(), (level, span, diff), round);
            self.changed.insert(channel);
        }
    }

    /// Brings the covers up to date with the bounds of a round.
    pub(super) fn move_covers(&mut self, mode: Mode) {
        for channel in std::mem::take(&mut self.changed) {
            let new = self.cover_of(&channel);
            let old = self.covers.remove(&channel).unwrap_or_else(|| smallvec![(0, Cover::EMPTY)]);
            let mut before = [Cover::EMPTY; 2];
            for start in starts(&new, &old) {
                let now = [value_at(&new, start), value_at(&old, start)];
                // How the difference between the new cover and the old one changes at this version.
                self.sweep(&channel, [(now[0], 1), (now[1], -1), (before[0], -1), (before[1], 1)], start, mode);
                before = now;
            }
            if new.len() > 1 {
                self.open.insert(channel.clone());
            }
            if new[..] != [(0, Cover::EMPTY)] {
                self.covers.insert(channel, new);
            }
        }
    }

    /// The cover that a channel's bounds make.
    fn cover_of(&self, channel: &[u32]) -> Steps<Cover> {
        let ends = |side: u32| {
            let prefix = [channel, &[side]].concat();
            let rows = self.bounds.range(&position(&prefix, 0), &position(&prefix, TOP));
            rows.map(|(columns, _, span)| (rank_of(&columns[channel.len() + 1..]), span))
        };
        let below = first_in_each_version(ends(BELOW.bits()).rev());
        let above = first_in_each_version(ends(ABOVE.bits()));
        let cover = |start| Cover {
            below: value_at(&below, start).unwrap_or(0),
            above: value_at(&above, start).map_or(TOP, |end| end + 1),
        };
        let mut steps: Steps<Cover> = starts(&below, &above).into_iter().map(|start| (start, cover(start))).collect();
        steps.dedup_by_key(|(_, cover)| *cover);
        steps
    }

    /// Selects the points of a channel's key, from a version onwards, as often as a weighted sum of covers has them.
    fn sweep(&mut self, channel: &[u32], covers: [(Cover, Diff); 4], start: u16, mode: Mode) {
        let ends = covers.iter().flat_map(|(cover, _)| [cover.below, cover.above]);
        let mut ends: SmallVec<[Rank; 10]> = ends.chain([0, TOP]).collect();
        ends.sort_unstable();
        ends.dedup();
        let key = &channel[..channel.len() - 1 - LABEL_COLUMNS];
        for segment in ends.windows(2) {
            let diff: Diff = covers.iter().map(|(cover, weight)| weight * cover.count(segment[0])).sum();
            if diff != 0 {
                for point in self.points.range(&position(key, segment[0]), &position(key, segment[1])) {
                    select(channel, point, (start, diff), mode, &mut self.output);
                }
            }
        }
    }

    /// Makes one version the committed one, and forgets the window.
    pub(super) fn commit(&mut self, version: Version) {
        self.points.commit(version);
        self.bounds.commit(version);
        for channel in std::mem::take(&mut self.open) {
            let cover = self.covers.remove(&channel).map_or(Cover::EMPTY, |steps| value_at(&steps, version.0));
            if cover != Cover::EMPTY {
                self.covers.insert(channel, smallvec![(0, cover)]);
            }
        }
        (self.changed, self.output) = Default::default();
    }
}

/// For each version, the first of some ranks whose span has that version. It reads no further than it has to.
fn first_in_each_version(mut ranks: impl Iterator<Item = (Rank, Span)>) -> Steps<Option<Rank>> {
    let (mut steps, mut missing): (Steps<_>, SmallVec<[Span; 2]>) = (SmallVec::new(), smallvec![Span::ALWAYS]);
    while let Some((rank, span)) = (!missing.is_empty()).then(|| ranks.next()).flatten() {
        for gap in std::mem::take(&mut missing) {
            let Some(common) = gap.intersect(span) else {
                missing.push(gap);
                continue;
            };
            steps.push((common.start(), Some(rank)));
            let rests = [(gap.start(), common.start()), (common.end(), gap.end())];
            missing
                .extend(rests.into_iter().filter(|(start, end)| start < end).map(|(start, end)| Span::new(start, end)));
        }
    }
    steps.extend(missing.iter().map(|gap| (gap.start(), None)));
    steps.sort_unstable();
    steps
}

/// Counts the derivation from a point and a channel's cover in or out, from a version onwards.
fn select(
    channel: &[u32],
    point: (&[u32], Level, Span),
    (start, diff): (u16, Diff),
    mode: Mode,
    output: &mut Selected,
) {
    let (columns, level, span) = point;
    let Some(span) = span.intersect(Span::onwards(Version(start))).filter(|_| diff != 0) else { return };
    let (key, [own_level, label @ ..]) = channel.split_at(channel.len() - 1 - LABEL_COLUMNS) else { return };
    let row = key.iter().chain(&columns[key.len() + VALUE_COLUMNS..]).chain(label).copied();
    let row = [level.0.max(*own_level) + 1].into_iter().chain(row).chain((mode == Mode::Versioned).then_some(span.0));
    output.push((row.collect(), diff));
}
