//! Rows in the order of their columns, each with the level at which it holds in each version.

use std::collections::BTreeMap;
use std::ops::Bound::{self, Excluded, Included, Unbounded};

use n3flow_compiler::Level;
use smallvec::{Array, SmallVec};

use super::timeline::Timeline;
use super::visibility::{NEVER, OPEN, timeline_number};
use crate::block::Diff;
use crate::round::Round;
use crate::version::{Span, Version};

pub(super) type Columns = SmallVec<[u32; 8]>;

/// About how many bytes a row takes, with its share of the tree.
const ROW_BYTES: usize = 80;

/// `Inline` has room for the columns that a row holds without an allocation.
#[derive(Default)]
pub(super) struct OrderedRows<Inline: Array<Item = u32> = [u32; 8]> {
    /// Each row with its level word.
    rows: BTreeMap<SmallVec<Inline>, u32>,
    /// The rows that the window has touched, by the numbers in their level words.
    timelines: Vec<(SmallVec<Inline>, Timeline)>,
}

impl<Inline: Array<Item = u32>> OrderedRows<Inline> {
    /// The number of rows that hold in any version.
    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// `row_bytes` is about what a row takes, with its share of the tree.
    pub(super) fn bytes_at(&self, row_bytes: usize) -> usize {
        row_bytes * self.rows.len() + size_of_val(&*self.timelines)
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes_at(ROW_BYTES)
    }

    /// The rows that hold in any version.
    pub(super) fn all(&self) -> impl Iterator<Item = &[u32]> {
        self.rows.keys().map(|columns| &columns[..])
    }

    /// The rows before `end` that hold in a version at this level or below it.
    pub(super) fn visible<'a>(
        &'a self,
        end: Bound<&[u32]>,
        version: Version,
        level: Level,
    ) -> impl DoubleEndedIterator<Item = &'a [u32]> + Clone + use<'a, Inline> {
        let level_of = move |word: u32| timeline_number(word).map_or(word, |at| self.timelines[at].1.level_at(version));
        let rows = self.rows.range::<[u32], _>((Unbounded, end));
        rows.filter(move |(_, word)| level_of(**word) <= level.0).map(|(columns, _)| &columns[..])
    }

    /// Of the rows that the window has touched, those that are not [`visible`](Self::visible).
    pub(super) fn hidden(&self, version: Version, level: Level) -> impl Iterator<Item = &[u32]> {
        let hidden = self.timelines.iter().filter(move |(_, timeline)| timeline.level_at(version) > level.0);
        hidden.map(|(columns, _)| &columns[..])
    }

    /// A row comes or goes.
    pub(super) fn change(&mut self, columns: &[u32], (level, span, diff): (Level, Span, Diff), round: Round) {
        if span != Span::ALWAYS {
            let word = self.rows.entry(columns.into()).or_insert(NEVER);
            let number = timeline_number(*word).unwrap_or_else(|| {
                self.timelines.push((columns.into(), Timeline::constant(*word)));
                self.timelines.len() - 1
            });
            *word = OPEN | number as u32;
            let timeline = &mut self.timelines[number].1;
            if diff > 0 { timeline.add(round.id(), level.0, span) } else { timeline.remove(round.id(), level.0, span) }
        } else if diff > 0 {
            self.rows.insert(columns.into(), level.0);
        } else {
            self.rows.remove(columns);
        }
    }

    /// The rows from `start` up to `end`, each with its level and span. One whose level varies comes several times.
    pub(super) fn range<'a>(
        &'a self,
        start: &[u32],
        end: &[u32],
    ) -> impl DoubleEndedIterator<Item = (&'a [u32], Level, Span)> + use<'a, Inline> {
        self.rows.range::<[u32], _>((Included(start), Excluded(end))).flat_map(|(columns, word)| {
            let pieces = timeline_number(*word).map(|number| &self.timelines[number].1.pieces[..]);
            let committed = pieces.is_none().then_some((*word, Span::ALWAYS));
            let open = pieces.unwrap_or_default().iter().filter(|piece| !piece.is_removed());
            let pieces = committed.into_iter().chain(open.map(|piece| (piece.level(), piece.span)));
            pieces.map(move |(level, span)| (&columns[..], Level(level), span))
        })
    }

    /// Makes one version the committed one, and forgets the window.
    pub(super) fn commit(&mut self, version: Version) {
        for (columns, timeline) in std::mem::take(&mut self.timelines) {
            match timeline.level_at(version) {
                NEVER => self.rows.remove(&columns),
                level => self.rows.insert(columns, level),
            };
        }
    }
}
