//! Builds the indexes that snapshots read, and keeps them up to date.
//!
//! The indexes are built on request, so a database that is never queried doesn't pay for them. An [`IndexBuilder`]
//! sorts a copy of the rows on another thread, while the [`IndexMaintainer`] logs the writes that happen meanwhile.
//! Installing the indexes replays that log. After that, each write updates them in proportion to what it changes.

use std::sync::Arc;

use differential_dataflow::consolidation::consolidate;
use foldhash::HashMap;
use n3flow_dataset::Given;
use n3flow_model::roots::Roots;
use n3flow_model::{DEFAULT_GRAPH, Lexicon, Row};
use n3flow_runtime::Diff;
use n3flow_terms::{Term, TermId, Terms, vocab};

use super::snapshot::{ORDERS, Trees, key, root_scan, row};
use super::tree::Tree;
use crate::session::Session;

/// A pseudo-predicate. A row with it records only that its graph exists.
const EXISTS: TermId = DEFAULT_GRAPH;

/// The number of rows that are read each time that the dictionary's lock is taken.
const ROWS_PER_LOCK: usize = 4096;

/// The index row for a given fact of a named graph. The default graph's rows come from the closure instead.
fn named_graph_row(given: Given) -> Option<Row> {
    match given {
        Given::Default(_) | Given::Cited { .. } | Given::Included { .. } => None,
        Given::Graph { name, .. } => Some([EXISTS, EXISTS, EXISTS, name]),
        Given::Member { graph, triple: [s, p, o], .. } => Some([s, p, o, graph]),
    }
}

fn is_rdf(terms: &Terms, [s, p, o, _]: Row) -> bool {
    matches!(terms.get(s), Term::Iri(_) | Term::Blank | Term::List { .. })
        && matches!(terms.get(p), Term::Iri(_))
        && !matches!(terms.get(o), Term::Formula(_) | Term::Variable(_) | Term::Local(_))
}

/// A copy of all rows, from which any thread can build the [`SnapshotIndexes`].
pub struct IndexBuilder {
    rows: Arc<Vec<Row>>,
    lexicon: Arc<Lexicon>,
}

impl IndexBuilder {
    /// Sorts the rows into indexes. This is slow for a large closure.
    pub fn build(self) -> SnapshotIndexes {
        let mut indexes = SnapshotIndexes::default();
        let (mut default, mut named, mut names) = (Vec::new(), Vec::new(), Vec::new());
        for rows in self.rows.chunks(ROWS_PER_LOCK) {
            let (terms, mut rows) = (self.lexicon.terms.read_recursive(), rows.to_vec());
            while let Some(row) = rows.pop() {
                if row[1] == EXISTS {
                    names.push(row[3].bits().into());
                } else if is_rdf(&terms, row) {
                    indexes.count_lists(&terms, row, true, &mut rows);
                    if row[3] == DEFAULT_GRAPH { &mut default } else { &mut named }.push(key(row, ORDERS[0]));
                }
            }
        }
        names.sort_unstable();
        indexes.trees.names = Tree::of(&names);
        for (mut keys, trees) in [(default, &mut indexes.trees.default[..]), (named, &mut indexes.trees.named[..])] {
            keys.sort_unstable();
            keys.dedup_by(|next, kept| next == kept && (*indexes.repeats.entry(*kept).or_default() += 1, true).1);
            trees[0] = Tree::of(&keys);
            for (tree, pair) in trees[1..].iter_mut().zip(ORDERS.windows(2)) {
                keys.iter_mut().for_each(|old| *old = key(row(*old, pair[0]), pair[1]));
                keys.sort_unstable();
                *tree = Tree::of(&keys);
            }
        }
        indexes
    }
}

/// The indexes that snapshots read, and the reference counts that decide when a row is removed from them.
#[derive(Default)]
pub struct SnapshotIndexes {
    trees: Trees,
    /// The extra occurrences of each duplicate row. For example, a triple of an isolated graph is both given and in
    /// that graph's closure.
    repeats: HashMap<u128, u32>,
    /// How many rows of a graph mention a list.
    lists: HashMap<(TermId, TermId), u32>,
}

impl SnapshotIndexes {
    /// Updates the reference counts of the lists in a row. When a list gets its first reference or loses its last, its
    /// `rdf:first` and `rdf:rest` rows are pushed to `cells`.
    fn count_lists(&mut self, terms: &Terms, [s, p, o, graph]: Row, present: bool, cells: &mut Vec<Row>) {
        // A cell must not keep its own list alive.
        let subject = (!matches!(p, vocab::RDF_FIRST | vocab::RDF_REST)).then_some(s);
        for list in subject.into_iter().chain([o]) {
            let Term::List { first, rest, .. } = terms.get(list) else { continue };
            let count = self.lists.entry((graph, list)).or_default();
            *count = if present { *count + 1 } else { *count - 1 };
            if *count == u32::from(present) {
                cells.extend([[list, vocab::RDF_FIRST, first, graph], [list, vocab::RDF_REST, rest, graph]]);
            }
            if *count == 0 {
                self.lists.remove(&(graph, list));
            }
        }
    }

    fn apply(&mut self, terms: &Terms, changes: impl Iterator<Item = (Row, Diff)>) {
        let mut rows = Vec::new();
        for (row, diff) in changes {
            rows.extend(std::iter::repeat_n(row, diff.unsigned_abs() as usize));
            while let Some(row) = rows.pop() {
                if row[1] == EXISTS {
                    self.trees.names.set(row[3].bits().into(), diff > 0);
                } else if is_rdf(terms, row) {
                    self.count_lists(terms, row, diff > 0, &mut rows);
                    self.count(row, diff > 0);
                }
            }
        }
    }

    fn count(&mut self, row: Row, present: bool) {
        let Trees { default, named, .. } = &mut self.trees;
        let (trees, first) = (if row[3] == DEFAULT_GRAPH { &mut default[..] } else { named }, key(row, ORDERS[0]));
        if !present && let Some(repeats) = self.repeats.remove(&first) {
            self.repeats.extend((repeats > 1).then_some((first, repeats - 1)));
        } else if trees[0].set(first, present) {
            trees.iter_mut().zip(ORDERS).skip(1).for_each(|(tree, order)| _ = tree.set(key(row, order), present));
        } else if present {
            *self.repeats.entry(first).or_default() += 1;
        }
    }
}

/// Applies each change to the indexes, or logs it while they are being built. The log also serves to roll back.
#[derive(Default)]
pub(super) struct IndexMaintainer {
    indexes: Option<SnapshotIndexes>,
    /// The builder's copy of the rows, until the indexes are installed. It keeps their terms from being swept.
    building: Option<Arc<Vec<Row>>>,
    /// While the indexes are being built, the changes since the copy. After that, the changes since the last save.
    log: Vec<(Row, Diff)>,
    /// How much of the log is on disk.
    saved: usize,
}

impl IndexMaintainer {
    pub(super) fn trees(&self) -> Option<&Trees> {
        self.indexes.as_ref().map(|indexes| &indexes.trees)
    }

    pub(super) fn begin(&mut self, session: &mut Session) -> IndexBuilder {
        let mut rows = Vec::new();
        session.capture_closure(|row| rows.push(row));
        session.dataset().for_each(&session.terms().read_recursive(), &mut |given| rows.extend(named_graph_row(given)));
        let lexicon = session.lexicon();
        let rows = lexicon.holders.register(rows);
        *self = Self { building: Some(rows.clone()), ..Self::default() };
        IndexBuilder { rows, lexicon }
    }

    /// Adds its own terms and those of `snapshots` to the roots of a sweep that is beginning.
    pub(super) fn add_roots<'a>(&'a self, snapshots: impl Iterator<Item = &'a Trees>, roots: &mut Roots) {
        roots.add(root_scan(snapshots.chain(self.trees())));
        if let Some(copy) = &self.building {
            roots.add_holder(copy.clone());
            roots.add_holder(Arc::new(self.log.iter().map(|&(row, _)| row).collect::<Vec<_>>()));
        }
    }

    pub(super) fn install(&mut self, terms: &Terms, mut indexes: SnapshotIndexes) {
        indexes.apply(terms, self.log.drain(..));
        *self = Self { indexes: Some(indexes), ..Self::default() };
    }

    /// Records one step: its `changes` to the closure, and its changes to the `given` facts.
    pub(super) fn record(&mut self, session: &Session, mut changes: Vec<(Row, Diff)>, given: &[(Given, Diff)]) {
        if self.indexes.is_none() && self.building.is_none() {
            return;
        }
        changes.extend(given.iter().filter_map(|&(given, diff)| Some((named_graph_row(given)?, diff))));
        consolidate(&mut changes);
        if let Some(indexes) = &mut self.indexes {
            indexes.apply(&session.terms().read_recursive(), changes.iter().copied());
        }
        self.log.append(&mut changes);
    }

    /// A position for [`roll_back_to`](Self::roll_back_to). The position of the last save is 0.
    pub(super) fn savepoint(&self) -> usize {
        self.log.len() - self.saved
    }

    pub(super) fn roll_back_to(&mut self, terms: &Terms, savepoint: usize) {
        let undone = self.log.drain(self.saved + savepoint..).rev().map(|(row, diff)| (row, -diff));
        if let Some(indexes) = &mut self.indexes {
            indexes.apply(terms, undone);
        }
    }

    /// Notes that all changes so far are on disk, and will not be rolled back.
    pub(super) fn mark_saved(&mut self) {
        if self.indexes.is_some() {
            self.log = Vec::new();
        }
        self.saved = self.log.len();
    }
}
