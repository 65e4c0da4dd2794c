//! Rows in the order of their columns, each with the level at which it holds in each version.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included};

use n3flow_compiler::Level;
use smallvec::SmallVec;

use super::timeline::Timeline;
use super::visibility::{NEVER, OPEN, timeline_number};
use crate::block::Diff;
use crate::round::Round;
use crate::version::{Span, Version};

pub(super) type Columns = SmallVec<[u32; 8]>;

/// About how many bytes a row takes, with its share of the tree.
const ROW_BYTES: usize = 80;

#[derive(Default)]
pub(super) struct OrderedRows {
    /// Each row with its level word.
    rows: BTreeMap<Columns, u32>,
    /// The rows that the window has touched, by the numbers in their level words.
    timelines: Vec<(Columns, Timeline)>,
}

impl OrderedRows {
    pub(super) fn bytes(&self) -> usize {
        ROW_BYTES * self.rows.len() + size_of_val(&*self.timelines)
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
    ) -> impl DoubleEndedIterator<Item = (&'a [u32], Level, Span)> + use<'a> {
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
