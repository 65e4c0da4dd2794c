//! Selects the facts that are reported as conclusions, and logs their changes.

mod change_log;

use n3flow_compiler::{Level, Relation, Role};
use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_runtime::{Diff, Evaluator, Selection, WatchedChanges};
use n3flow_terms::TermId;

use crate::api::Show;
use change_log::{ChangeLog, added_and_removed};

/// The output side of the dataflow.
pub(in crate::session) struct Reporter {
    show: Show,
    /// With a query, the conclusions are its answers and not a part of the closure.
    pub(in crate::session) has_query: bool,
    /// The changes to the conclusions since the last commit.
    conclusion_changes: ChangeLog,
    /// The changes to the whole closure, if they are being captured.
    closure_changes: Option<ChangeLog>,
}

impl Reporter {
    pub(super) fn new(show: Show, has_query: bool) -> Self {
        Self { show, has_query, conclusion_changes: ChangeLog::default(), closure_changes: None }
    }

    /// The relations that the conclusions are computed from.
    fn reported_relations(&self) -> Vec<Relation> {
        match self.show {
            _ if self.has_query => vec![Relation::ANSWER],
            Show::New => vec![Relation::TRIPLE, Relation::LOCAL, Relation::STATED],
            Show::All => vec![Relation::TRIPLE, Relation::LOCAL],
        }
    }

    /// The relations whose changes the dataflow has to send out.
    pub(super) fn watched_relations(&self) -> Vec<Relation> {
        let mut relations = self.reported_relations();
        if self.closure_changes.is_some() && self.has_query {
            relations.extend([Relation::TRIPLE, Relation::LOCAL]);
        }
        relations
    }

    fn hides_given(&self, relation: Relation) -> bool {
        relation.role == Role::Triple && self.show == Show::New
    }

    pub(in crate::session) fn for_each_conclusion(&self, evaluator: &Evaluator, mut visit: impl FnMut(Row)) {
        let (reader, relations) = (evaluator.read(), self.reported_relations());
        for relation in relations.iter().copied().filter(|relation| *relation != Relation::STATED) {
            let is_context = relation == Relation::LOCAL && relations.contains(&Relation::STATED);
            let (derived_only, unless) = (self.hides_given(relation), is_context.then_some(Relation::STATED));
            let selection = Selection { relation, predicate: None, derived_only, unless };
            reader.select(selection, |_, predicate, columns| visit(row(predicate, columns)));
        }
    }

    /// Visits the whole closure, and from now on logs its changes.
    pub(in crate::session) fn capture_closure(&mut self, evaluator: &mut Evaluator, mut visit: impl FnMut(Row)) {
        self.closure_changes = Some(ChangeLog::default());
        evaluator.go_live(self.watched_relations());
        for relation in [Relation::TRIPLE, Relation::LOCAL] {
            evaluator.read().facts(relation, |_, predicate, columns| visit(row(predicate, columns)));
        }
    }

    /// Logs changes to a watched relation.
    pub(super) fn log(&mut self, changes: &WatchedChanges) {
        let relation = changes.relation;
        let is_closure = matches!(relation.role, Role::Triple | Role::Local);
        if let Some(log) = self.closure_changes.as_mut().filter(|_| is_closure) {
            changes.updates().for_each(|it| log.push(it.version, row(it.predicate, it.columns), it.diff));
        }
        if is_closure && self.has_query {
            return;
        }
        // A context's conclusions are its closure minus what is stated in it.
        let (sign, hides_given) = (if relation == Relation::STATED { -1 } else { 1 }, self.hides_given(relation));
        let shown = changes.updates().filter(|update| !hides_given || update.level != Level::GIVEN);
        shown.for_each(|it| self.conclusion_changes.push(it.version, row(it.predicate, it.columns), sign * it.diff));
    }

    /// The conclusions that a transaction which ran alone has added, and those that it has removed.
    pub(in crate::session) fn take_answer(&mut self) -> [Vec<Row>; 2] {
        added_and_removed(&self.conclusion_changes.take())
    }

    /// The same for each of a window's first `count` transactions.
    pub(in crate::session) fn take_answers(&mut self, count: usize) -> Vec<[Vec<Row>; 2]> {
        self.conclusion_changes.take_each(count, added_and_removed)
    }

    /// The net changes to the closure since the last call. There are none unless they are being captured.
    pub(in crate::session) fn take_closure_changes(&mut self) -> Vec<(Row, Diff)> {
        self.closure_changes.as_mut().map(ChangeLog::take).unwrap_or_default()
    }

    /// The same for each of a window's first `count` transactions.
    pub(in crate::session) fn take_closure_changes_each(&mut self, count: usize) -> Vec<Vec<(Row, Diff)>> {
        self.closure_changes.as_mut().map(|log| log.take_each(count, <[_]>::to_vec)).unwrap_or_default()
    }

    /// How many changes to the conclusions each of a window's first `count` transactions has made so far.
    pub(in crate::session) fn change_counts(&self, count: usize) -> Vec<usize> {
        self.conclusion_changes.counts(count)
    }

    pub(super) fn clear_conclusion_changes(&mut self) {
        self.conclusion_changes = ChangeLog::default();
    }

    /// Drops all logged changes.
    pub(in crate::session) fn clear(&mut self) {
        self.clear_conclusion_changes();
        self.closure_changes.iter_mut().for_each(|log| *log = ChangeLog::default());
    }
}

fn row(predicate: TermId, columns: &[u32]) -> Row {
    let column = |place: usize| columns.get(place).map_or(DEFAULT_GRAPH, |word| TermId::from_bits(*word));
    [column(0), predicate, column(1), column(2)]
}
