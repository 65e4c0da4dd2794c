//! The changes that leave the dataflow.

use n3flow_compiler::{Level, Relation};
use n3flow_terms::TermId;

use crate::block::{Block, Diff, Port};
use crate::physical_plan::PhysicalPlan;
use crate::round::Mode;
use crate::version::{Span, Version};

/// Changes to one table that the caller watches.
pub struct WatchedChanges {
    /// The relation of the table.
    pub relation: Relation,
    /// Whether the caller has asked for this relation's changes.
    pub is_reported: bool,
    /// Whether the caller has to act on them: they are rules, requests, dependencies for stratification, or fuses.
    pub is_control: bool,
    words: Vec<u32>,
    diff: Diff,
    mode: Mode,
}

/// A fact that comes to hold at a level, or ceases to. A fact whose level changes does both.
#[derive(Clone, Copy)]
pub struct Update<'a> {
    /// The first version in which it is so.
    pub version: Version,
    /// The level.
    pub level: Level,
    /// The predicate of the fact.
    pub predicate: TermId,
    /// The bits of its other columns.
    pub columns: &'a [u32],
    /// 1 or -1.
    pub diff: Diff,
}

impl WatchedChanges {
    pub(crate) fn new((block, diff): (Block, Diff), plan: &PhysicalPlan, mode: Mode) -> Self {
        let Port::Changes(relation) = block.port else { unreachable!("only changes are watched") };
        let is_control = plan.is_control(relation, TermId::from_bits(block.words[1]));
        Self { relation, is_reported: plan.reported.contains(&relation), is_control, words: block.words, diff, mode }
    }

    /// The changes. They are not net: a later one may undo an earlier one in the same version.
    pub fn updates(&self) -> impl Iterator<Item = Update<'_>> {
        self.words.chunks_exact(self.mode.row_width(self.relation)).flat_map(|row| {
            let (columns, span) = row[2..].split_at(self.relation.width as usize - 1);
            let span = span.first().map_or(Span::onwards(Version::FIRST), |span| Span(*span));
            let (level, predicate) = (Level(row[0]), TermId::from_bits(row[1]));
            span.updates(self.diff).map(move |(version, diff)| Update { version, level, predicate, columns, diff })
        })
    }
}
