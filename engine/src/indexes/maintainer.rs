//! Builds the indexes that snapshots read, and keeps them up to date.
//!
//! The indexes are built on request, so a database that is never queried doesn't pay for them. An [`IndexBuilder`]
//! sorts a copy of the rows on another thread, while the [`IndexMaintainer`] logs the writes that happen meanwhile.
//! Installing the indexes replays that log. After that, each write updates them in proportion to what it changes.

mod given;

use std::sync::{Arc, Weak};

use differential_dataflow::consolidation::consolidate;
use foldhash::HashMap;
use n3flow_model::roots::Roots;
use n3flow_model::{DEFAULT_GRAPH, Lexicon, Row, SharedTerms};
use n3flow_runtime::Diff;
use n3flow_terms::{Term, TermId, Terms, vocab};

use super::rdf_terms;
use super::snapshot::{IndexSnapshot, NO_PREDICATE, SPOG, Table, Tables, key, root_scan};
use crate::session::{Session, Step};
use given::GivenRows;

/// The number of rows that are read each time that the dictionary's lock is taken.
const ROWS_PER_LOCK: usize = 4096;

/// The table that a row belongs in.
#[derive(Clone, Copy, PartialEq)]
enum Destination {
    Default,
    Named,
    Names,
    Values,
    Others,
    Lists,
}

impl Destination {
    fn of(terms: &Terms, [s, p, o, graph]: Row) -> Self {
        if p == NO_PREDICATE {
            return if o == NO_PREDICATE { Self::Names } else { Self::Values };
        }
        match (terms.get(s), terms.get(p), terms.get(o)) {
            _ if !rdf_terms::is_object(terms, o) => Self::Others,
            (Term::List { .. }, Term::Iri(_), _) | (Term::Iri(_) | Term::Blank, Term::Iri(_), Term::List { .. }) => {
                Self::Lists
            }
            (Term::Iri(_) | Term::Blank, Term::Iri(_), _) if graph == DEFAULT_GRAPH => Self::Default,
            (Term::Iri(_) | Term::Blank, Term::Iri(_), _) => Self::Named,
            _ => Self::Others,
        }
    }

    /// Whether SPARQL sees its rows, and so needs the links of their lists.
    fn is_rdf(self) -> bool {
        matches!(self, Self::Default | Self::Named | Self::Lists)
    }

    fn table(self, tables: &mut Tables) -> &mut Table {
        match self {
            Self::Default => &mut tables.default,
            Self::Named => &mut tables.named,
            Self::Names => &mut tables.names,
            Self::Values => &mut tables.lists.values,
            Self::Others => &mut tables.others,
            Self::Lists => &mut tables.lists.rows,
        }
    }
}

/// The list terms that a triple mentions, also inside triple terms.
fn lists_in(terms: &Terms, [s, p, o, _]: Row) -> impl Iterator<Item = TermId> {
    // A cell must not keep its own list alive.
    let subject = (!matches!(p, vocab::RDF_FIRST | vocab::RDF_REST)).then_some(s);
    let parts = move |term| if let Term::Triple(parts) = terms.get(term) { Some(parts) } else { None };
    let nested = std::iter::successors(parts(o), move |triple| parts(triple[2])).flat_map(|[s, _, o]| [s, o]);
    subject.into_iter().chain([o]).chain(nested).filter(move |&term| matches!(terms.get(term), Term::List { .. }))
}

/// A copy of all rows, from which any thread can build the [`SnapshotIndexes`].
pub struct IndexBuilder {
    rows: Arc<Vec<Row>>,
    /// The rows from this position on are to be subtracted.
    added: usize,
    lexicon: Arc<Lexicon>,
}

impl IndexBuilder {
    /// Sorts the rows into indexes. This is slow for a large closure.
    pub fn build(self) -> SnapshotIndexes {
        use Destination::*;
        let (added, subtracted) = self.rows.split_at(self.added);
        // The rows that are not sorted in bulk, with their counts.
        let mut others: HashMap<Row, Diff> = HashMap::default();
        subtracted.iter().for_each(|&row| *others.entry(row).or_default() -= 1);
        let mut keys = [Default, Named, Names, Values, Others].map(|destination| (destination, Vec::new()));
        for rows in added.chunks(ROWS_PER_LOCK) {
            let terms = self.lexicon.terms.read_recursive();
            for &row in rows {
                let destination = Destination::of(&terms, row);
                let has_lists = || destination.is_rdf() && lists_in(&terms, row).next().is_some();
                match keys.get_mut(destination as usize) {
                    Some((_, keys)) if !others.contains_key(&row) && !has_lists() => keys.push(key(row, SPOG)),
                    _ => *others.entry(row).or_default() += 1,
                }
            }
        }
        let mut indexes = SnapshotIndexes::default();
        for (destination, mut keys) in keys {
            keys.sort_unstable();
            keys.dedup_by(|next, kept| next == kept && (*indexes.counts.entry(*kept).or_insert(1) += 1, true).1);
            destination.table(&mut indexes.tables).fill(keys);
        }
        for changes in Vec::from_iter(others).chunks(ROWS_PER_LOCK) {
            indexes.apply(&self.lexicon.terms.read_recursive(), changes.iter().copied());
        }
        indexes
    }
}

/// The indexes that snapshots read, and the reference counts that decide when a row is removed from them.
#[derive(Default)]
pub struct SnapshotIndexes {
    tables: Tables,
    /// The count of each row for which it is neither 0 nor 1. A row is in its table while its count is positive. For
    /// example, a graph may both have a triple and include it.
    counts: HashMap<u128, Diff>,
    /// How many rows of a graph mention a list term.
    lists: HashMap<(TermId, TermId), Diff>,
}

impl SnapshotIndexes {
    fn apply(&mut self, terms: &Terms, changes: impl Iterator<Item = (Row, Diff)>) {
        let mut pending = Vec::new();
        for change in changes.filter(|(_, diff)| *diff != 0) {
            pending.push(change);
            while let Some((row, diff)) = pending.pop() {
                let destination = Destination::of(terms, row);
                if self.count(destination, row, diff) && destination.is_rdf() {
                    self.count_lists(terms, row, diff.signum(), &mut pending);
                }
            }
        }
    }

    /// Adds to the count of a row, and tells whether the row has come or gone.
    fn count(&mut self, destination: Destination, row: Row, diff: Diff) -> bool {
        let table = destination.table(&mut self.tables);
        let known = self.counts.remove(&key(row, SPOG));
        // The count is otherwise 0 or 1, and setting the row tells which.
        let before = known.unwrap_or_else(|| Diff::from(table.set(row, diff > 0) == (diff < 0)));
        let after = before + diff;
        let has_changed = (before > 0) != (after > 0);
        if has_changed && known.is_some() {
            table.set(row, after > 0);
        }
        self.counts.extend((after != 0 && after != 1).then_some((key(row, SPOG), after)));
        has_changed
    }

    /// Updates the reference counts of the list terms in a row. When one gets its first reference or loses its last,
    /// its `rdf:first` and `rdf:rest` rows are pushed to `links`.
    fn count_lists(&mut self, terms: &Terms, row @ [.., graph]: Row, diff: Diff, links: &mut Vec<(Row, Diff)>) {
        for list in lists_in(terms, row) {
            let before = self.lists.remove(&(graph, list)).unwrap_or(0);
            self.lists.extend((before + diff != 0).then_some(((graph, list), before + diff)));
            if let Term::List { first, rest, .. } = terms.get(list)
                && (before == 0 || before + diff == 0)
            {
                links.extend(
                    [(vocab::RDF_FIRST, first), (vocab::RDF_REST, rest)].map(|(p, o)| ([list, p, o, graph], diff)),
                );
            }
        }
    }
}

/// Applies each change to the indexes, or logs it while they are being built. The log also serves to roll back.
#[derive(Default)]
pub(crate) struct IndexMaintainer {
    indexes: Option<SnapshotIndexes>,
    /// The builder's copy of the rows, until the indexes are installed. It keeps their terms from being swept.
    building: Option<Arc<Vec<Row>>>,
    /// While the indexes are being built, the changes since the copy. After that, the changes since the last save.
    log: Vec<(Row, Diff)>,
    /// How much of the log is on disk.
    saved: usize,
    /// The snapshots that were handed out. A sweep must keep the terms of those that are still alive.
    snapshots: Vec<Weak<IndexSnapshot>>,
    /// Whether the indexes have changed since the latest of them.
    has_changed: bool,
}

impl IndexMaintainer {
    pub(crate) fn is_installed(&self) -> bool {
        self.indexes.is_some()
    }

    pub(crate) fn has_changed(&self) -> bool {
        self.has_changed
    }

    /// The state after transaction `tx`. `None` until the indexes are installed.
    pub(crate) fn snapshot(&mut self, tx: u64, terms: SharedTerms) -> Option<Arc<IndexSnapshot>> {
        let snapshot = Arc::new(IndexSnapshot { tx, terms, indexes: self.indexes.as_ref()?.tables.clone() });
        if self.snapshots.len() == self.snapshots.capacity() {
            self.snapshots.retain(|snapshot| snapshot.strong_count() > 0);
            self.snapshots.reserve(self.snapshots.len());
        }
        self.snapshots.push(Arc::downgrade(&snapshot));
        self.has_changed = false;
        Some(snapshot)
    }

    /// Builds and installs the indexes on this thread.
    pub(crate) fn build(&mut self, session: &mut Session) {
        let indexes = self.begin(session).build();
        self.install(&session.terms().read_recursive(), indexes);
    }

    pub(crate) fn begin(&mut self, session: &mut Session) -> IndexBuilder {
        let mut rows = Vec::new();
        session.capture_closure(|row| rows.push(row));
        let mut subtracted = Vec::new();
        let emit = |row, diff: Diff| if diff > 0 { rows.push(row) } else { subtracted.push(row) };
        GivenRows { terms: &session.terms().read_recursive(), emit }.dataset(session.dataset());
        let added = rows.len();
        rows.append(&mut subtracted);
        let lexicon = session.lexicon();
        let rows = lexicon.holders.register(rows);
        *self = Self { building: Some(rows.clone()), ..Self::default() };
        IndexBuilder { rows, added, lexicon }
    }

    /// Adds its own terms and those of its snapshots to the roots of a sweep that is beginning.
    pub(crate) fn add_roots(&self, roots: &mut Roots) {
        let snapshots: Vec<_> = self.snapshots.iter().filter_map(Weak::upgrade).collect();
        let own = self.indexes.as_ref().map(|indexes| &indexes.tables);
        roots.add(root_scan(snapshots.iter().map(|snapshot| &snapshot.indexes).chain(own)));
        if let Some(copy) = &self.building {
            roots.add_holder(copy.clone());
            roots.add_holder(Arc::new(self.log.iter().map(|&(row, _)| row).collect::<Vec<_>>()));
        }
    }

    pub(crate) fn install(&mut self, terms: &Terms, mut indexes: SnapshotIndexes) {
        indexes.apply(terms, self.log.drain(..));
        *self = Self { indexes: Some(indexes), ..Self::default() };
    }

    /// Records one step: its `changes` to the closure, and its changes to the given facts.
    pub(crate) fn record(&mut self, session: &Session, mut changes: Vec<(Row, Diff)>, step: &Step) {
        if self.indexes.is_none() && self.building.is_none() {
            return;
        }
        let emit = |row, diff| changes.push((row, diff));
        GivenRows { terms: &session.terms().read_recursive(), emit }.changes(&step.changes, step.undo.folding());
        consolidate(&mut changes);
        if let Some(indexes) = &mut self.indexes {
            indexes.apply(&session.terms().read_recursive(), changes.iter().copied());
        }
        self.has_changed |= !changes.is_empty();
        self.log.append(&mut changes);
    }

    /// A position for [`roll_back_to`](Self::roll_back_to). The position of the last save is 0.
    pub(crate) fn savepoint(&self) -> usize {
        self.log.len() - self.saved
    }

    pub(crate) fn roll_back_to(&mut self, terms: &Terms, savepoint: usize) {
        let undone = self.log.drain(self.saved + savepoint..).rev().map(|(row, diff)| (row, -diff));
        if let Some(indexes) = &mut self.indexes {
            self.has_changed |= undone.len() > 0;
            indexes.apply(terms, undone);
        }
    }

    /// Notes that all changes so far are on disk, and will not be rolled back.
    pub(crate) fn mark_saved(&mut self) {
        if self.indexes.is_some() {
            self.log = Vec::new();
        }
        self.saved = self.log.len();
    }
}
