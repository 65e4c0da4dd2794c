//! Selects the facts that are reported as conclusions, and logs their changes.

mod change_log;

use foldhash::HashSet;
use n3flow_compiler::{Extent, Level, Relation, Role};
use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_runtime::{Diff, Evaluator, Selection, Version, WatchedChanges};
use n3flow_terms::{TermId, Terms, Triple};

use crate::api::Show;
use crate::session::queries::STANDING_GRAPH;
use change_log::{ChangeLog, added_and_removed};

/// What the FHIR rules conclude for the user, and not for other rules.
const UNCONVERTIBLE: &str = "https://example.org/ns/record#unconvertible";

/// The output side of the dataflow.
pub(in crate::session) struct Reporter {
    show: Show,
    /// With a query, the conclusions are its answers and not a part of the closure.
    pub(in crate::session) has_query: bool,
    /// The predicates that are left out of the conclusions.
    helpers: HashSet<TermId>,
    /// The changes to the conclusions since the last commit.
    conclusion_changes: ChangeLog,
    /// The changes to the whole closure, if they are being captured.
    closure_changes: Option<ChangeLog>,
    /// The conclusions of a frozen copy, which has no facts in its dataflow.
    pub(in crate::session) copied_conclusions: Vec<Row>,
}

impl Reporter {
    pub(super) fn new(show: Show, has_query: bool) -> Self {
        Self {
            show,
            has_query,
            helpers: HashSet::default(),
            conclusion_changes: ChangeLog::default(),
            closure_changes: None,
            copied_conclusions: Vec::new(),
        }
    }

    /// Leaves what a library of rules concludes out of the conclusions, unless the whole closure is to be shown.
    pub(super) fn hide_helpers(&mut self, terms: &Terms, rules: &[Triple]) {
        let concluded = rules.iter().filter_map(|[_, _, conclusion]| terms.triples(*conclusion)).flatten();
        let is_hidden =
            |predicate: &TermId| self.show == Show::New && Some(*predicate) != terms.find_iri(UNCONVERTIBLE);
        self.helpers = concluded.map(|[_, predicate, _]| *predicate).filter(is_hidden).collect();
    }

    /// Which of the facts that contexts inherit from shared regimes are conclusions.
    fn reported_extent(&self) -> Option<Extent> {
        (!self.has_query).then_some(if self.show == Show::New { Extent::Concluded } else { Extent::Whole })
    }

    /// Which of those facts it has to be told of.
    pub(super) fn extents(&self) -> impl Iterator<Item = Extent> {
        self.reported_extent().into_iter().chain(self.closure_changes.is_some().then_some(Extent::Whole))
    }

    /// The relations whose changes the dataflow has to send out.
    pub(super) fn watched_relations(&self) -> Vec<Relation> {
        let mut relations = match self.show {
            _ if self.has_query => vec![Relation::ANSWER],
            Show::New => vec![Relation::STATED],
            Show::All => Vec::new(),
        };
        relations.push(Relation::STANDING);
        for extent in self.extents() {
            relations.extend([Relation::TRIPLE, Relation::LOCAL]);
            relations.extend([Role::Inherited(extent), Role::Duplicate(extent)].map(|role| Relation::new(role, 4)));
        }
        relations.sort_unstable();
        relations.dedup();
        relations
    }

    fn hides_given(&self, relation: Relation) -> bool {
        relation.role == Role::Triple && self.show == Show::New
    }

    pub(in crate::session) fn for_each_conclusion(&self, evaluator: &Evaluator, mut visit: impl FnMut(Row)) {
        self.copied_conclusions.iter().copied().for_each(&mut visit);
        match self.reported_extent() {
            Some(extent) if self.helpers.is_empty() => for_each_fact(evaluator, extent, visit),
            Some(extent) => for_each_fact(evaluator, extent, |row| {
                if !self.helpers.contains(&row[1]) {
                    visit(row);
                }
            }),
            None => evaluator.read().facts(Relation::ANSWER, |_, predicate, columns| visit(row(predicate, columns))),
        }
    }

    /// Visits the whole closure, which has to be captured.
    pub(in crate::session) fn for_each_in_closure(&self, evaluator: &Evaluator, visit: impl FnMut(Row)) {
        for_each_fact(evaluator, Extent::Whole, visit);
    }

    /// From now on logs the changes to the whole closure.
    pub(super) fn capture_closure(&mut self) {
        self.closure_changes = Some(ChangeLog::default());
    }

    /// Logs changes to a watched relation.
    pub(super) fn log(&mut self, changes: &WatchedChanges) {
        let relation = changes.relation;
        if relation == Relation::STANDING {
            for update in changes.updates() {
                let [list, predicate, query, _] = row(update.predicate, update.columns);
                self.conclusion_changes.push(update.version, [list, predicate, query, STANDING_GRAPH], update.diff);
            }
            return;
        }
        // A context's conclusions are its own closure and what it inherits, each fact once, minus what is stated in it.
        let sign = if matches!(relation.role, Role::Stated | Role::Duplicate(_)) { -1 } else { 1 };
        let (is_closure, is_shown) = match relation.role {
            Role::Triple | Role::Local => (true, !self.has_query),
            Role::Inherited(extent) | Role::Duplicate(extent) => {
                (extent == Extent::Whole, Some(extent) == self.reported_extent())
            }
            _ => (false, true),
        };
        if let Some(log) = self.closure_changes.as_mut().filter(|_| is_closure) {
            changes.updates().for_each(|it| log.push(it.version, row(it.predicate, it.columns), sign * it.diff));
        }
        if !is_shown {
            return;
        }
        let hides_given = self.hides_given(relation);
        let shown = changes.updates().filter(|update| !hides_given || update.level != Level::GIVEN);
        let shown = shown.filter(|update| self.has_query || !self.helpers.contains(&update.predicate));
        shown.for_each(|it| self.conclusion_changes.push(it.version, row(it.predicate, it.columns), sign * it.diff));
    }

    /// Logs a change to a given triple that the dataflow is not fed.
    #[inline]
    pub(super) fn log_withheld(&mut self, version: Version, [s, p, o]: Triple, diff: Diff) {
        self.closure_changes.iter_mut().for_each(|log| log.push(version, [s, p, o, DEFAULT_GRAPH], diff));
    }

    /// The conclusions that have been added since the last commit. Some may have been removed again.
    pub(super) fn added_so_far(&self) -> impl Iterator<Item = &Row> {
        self.conclusion_changes.additions()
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

/// Visits the closure of the default graph and of each context, or only what is concluded there.
fn for_each_fact(evaluator: &Evaluator, extent: Extent, mut visit: impl FnMut(Row)) {
    let is_concluded = extent == Extent::Concluded;
    for (relation, derived_only, unless) in [
        (Relation::TRIPLE, is_concluded, None),
        (Relation::LOCAL, false, is_concluded.then_some(Relation::STATED)),
        (Relation::new(Role::Inherited(extent), 4), false, Some(Relation::LOCAL)),
    ] {
        let selection = Selection { relation, predicate: None, derived_only, unless };
        evaluator.read().select(selection, |_, predicate, columns| visit(row(predicate, columns)));
    }
}

fn row(predicate: TermId, columns: &[u32]) -> Row {
    let column = |place: usize| columns.get(place).map_or(DEFAULT_GRAPH, |word| TermId::from_bits(*word));
    [column(0), predicate, column(1), column(2)]
}
