//! Which facts are shown: all of them at once, or as they change.

use n3flow_compiler::{Level, Relation, Role};
use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_runtime::{Selection, WatchedChanges};
use n3flow_terms::TermId;

use super::Session;
use super::change_log::ChangeLog;
use crate::api::Show;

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
        let (evaluator, relations) = (self.run.evaluator.read(), self.reported());
        for relation in relations.iter().copied().filter(|relation| *relation != Relation::STATED) {
            let is_context = relation == Relation::LOCAL && relations.contains(&Relation::STATED);
            let (derived_only, unless) = (self.hides(relation, Level::GIVEN), is_context.then_some(Relation::STATED));
            let selection = Selection { relation, predicate: None, derived_only, unless };
            evaluator.select(selection, |_, tag, columns| visit(row(tag, columns)));
        }
    }

    /// Logs changes to a reported relation: for whatever taps the closure, and as changes to what is shown.
    pub(super) fn report(&mut self, changes: &WatchedChanges) {
        let relation = changes.relation;
        let is_closure = matches!(relation.role, Role::Triple | Role::Local);
        if let Some(tapped) = self.tapped.as_mut().filter(|_| is_closure) {
            changes.updates().for_each(|it| tapped.push(it.version, row(it.predicate, it.columns), it.diff));
        }
        if is_closure && self.query.is_some() {
            return;
        }
        // A context's conclusions are its closure less what is stated in it.
        let (sign, hides_given) =
            (if relation == Relation::STATED { -1 } else { 1 }, self.hides(relation, Level::GIVEN));
        let shown = changes.updates().filter(|update| !hides_given || update.level != Level::GIVEN);
        shown.for_each(|it| self.run.changes.push(it.version, row(it.predicate, it.columns), sign * it.diff));
    }

    /// Drops the logged changes.
    pub(super) fn forget_changes(&mut self) {
        self.run.changes = ChangeLog::default();
        self.tapped.iter_mut().for_each(|tapped| *tapped = ChangeLog::default());
    }
}
