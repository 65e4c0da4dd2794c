//! Which facts are shown: all of them at once, or as they change.

use differential_dataflow::consolidation::consolidate;
use n3flow_compiler::{Level, Relation, Role};
use n3flow_terms::TermId;

use super::Session;
use crate::api::{DEFAULT_GRAPH, Row, Show};
use crate::dataflow::{Diff, Selection};

pub(super) fn row(tag: TermId, columns: &[u32]) -> Row {
    let column = |place: usize| columns.get(place).map_or(DEFAULT_GRAPH, |word| TermId::from_bits(*word));
    [column(0), tag, column(1), column(2)]
}

impl Session {
    /// The relations that what is shown is made of.
    pub(super) fn reported(&self) -> Vec<Relation> {
        match self.setup.settings.show {
            _ if self.query.is_some() => vec![Relation::ANSWER],
            Show::New => vec![Relation::TRIPLE, Relation::LOCAL, Relation::STATED],
            Show::All => vec![Relation::TRIPLE, Relation::LOCAL],
        }
    }

    fn hides(&self, relation: Relation, level: Level) -> bool {
        relation.role == Role::Triple && level == Level::GIVEN && self.setup.settings.show == Show::New
    }

    pub(crate) fn conclusions(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        self.for_each_conclusion(|row| rows.push(row));
        rows
    }

    pub(crate) fn for_each_conclusion(&self, mut visit: impl FnMut(Row)) {
        let (evaluator, relations) = (&self.run.evaluator, self.reported());
        for relation in relations.iter().copied().filter(|relation| *relation != Relation::STATED) {
            let is_context = relation == Relation::LOCAL && relations.contains(&Relation::STATED);
            let (derived_only, unless) = (self.hides(relation, Level::GIVEN), is_context.then_some(Relation::STATED));
            let selection = Selection { table: (relation, None), derived_only, unless };
            evaluator.select(selection, |_, tag, columns| visit(row(tag, columns)));
        }
    }

    /// Counts changes to a reported relation. A context's conclusions are its closure less what is stated in it.
    pub(super) fn report<'a>(&mut self, relation: Relation, rows: impl Iterator<Item = &'a [u32]>, diff: Diff) {
        let diff = if relation == Relation::STATED { -diff } else { diff };
        for words in rows {
            if !self.hides(relation, Level(words[0])) {
                self.run.changes.push((row(TermId::from_bits(words[1]), &words[2..]), diff));
            }
        }
    }

    /// The net rows added, and those removed, since this was last called.
    pub(super) fn take_changes(&mut self) -> [Vec<Row>; 2] {
        let mut changes = std::mem::take(&mut self.run.changes);
        consolidate(&mut changes);
        [1, -1].map(|sign| changes.iter().filter(|(_, diff)| *diff == sign).map(|(row, _)| *row).collect())
    }
}
