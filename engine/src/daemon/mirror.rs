//! Keeps the indexes of snapshots in step with the reasoner.
//!
//! There are none until the first query, so a daemon that is never queried pays nothing. They are then built from a
//! copy while writes go on, and from there each write costs what it changes.

use std::sync::Arc;

use differential_dataflow::consolidation::consolidate;
use foldhash::HashMap;
use n3flow_dataset::Given;
use n3flow_model::roots::Roots;
use n3flow_model::{DEFAULT_GRAPH, Lexicon, Row};
use n3flow_runtime::Diff;
use n3flow_terms::{Term, TermId, Terms, vocab};

use super::snapshot::{Indexes, ORDERS, key, root_scan, row};
use super::tree::Tree;
use crate::session::Session;

/// In place of a predicate, this makes a row say only that its graph exists.
const EXISTS: TermId = DEFAULT_GRAPH;

/// The number of rows that are read each time that the dictionary's lock is taken.
const ROWS_PER_LOCK: usize = 4096;

/// The row for what a named graph gives. The default graph is known from the closure.
fn named(given: Given) -> Option<Row> {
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

/// A copy of the rows, to build a mirror from.
pub struct Unindexed {
    rows: Arc<Vec<Row>>,
    lexicon: Arc<Lexicon>,
}

impl Unindexed {
    /// Sorts the rows, which takes a while.
    pub fn index(self) -> Mirror {
        let mut mirror = Mirror::default();
        let (mut default, mut named, mut names) = (Vec::new(), Vec::new(), Vec::new());
        for rows in self.rows.chunks(ROWS_PER_LOCK) {
            let (terms, mut rows) = (self.lexicon.terms.read_recursive(), rows.to_vec());
            while let Some(row) = rows.pop() {
                if row[1] == EXISTS {
                    names.push(row[3].bits().into());
                } else if is_rdf(&terms, row) {
                    mirror.count_lists(&terms, row, true, &mut rows);
                    if row[3] == DEFAULT_GRAPH { &mut default } else { &mut named }.push(key(row, ORDERS[0]));
                }
            }
        }
        names.sort_unstable();
        mirror.indexes.names = Tree::of(&names);
        for (mut keys, trees) in [(default, &mut mirror.indexes.default[..]), (named, &mut mirror.indexes.named[..])] {
            keys.sort_unstable();
            keys.dedup_by(|next, kept| next == kept && (*mirror.repeats.entry(*kept).or_default() += 1, true).1);
            trees[0] = Tree::of(&keys);
            for (tree, pair) in trees[1..].iter_mut().zip(ORDERS.windows(2)) {
                keys.iter_mut().for_each(|old| *old = key(row(*old, pair[0]), pair[1]));
                keys.sort_unstable();
                *tree = Tree::of(&keys);
            }
        }
        mirror
    }
}

/// The indexes, and the counts that say when a row leaves them.
#[derive(Default)]
pub struct Mirror {
    indexes: Indexes,
    /// How many times a row is there beyond the first, as when an isolated graph both states and holds it.
    repeats: HashMap<u128, u32>,
    /// How many rows of a graph mention a list.
    lists: HashMap<(TermId, TermId), u32>,
}

impl Mirror {
    /// Counts the lists that a row mentions, and adds to `cells` the `rdf:first` and `rdf:rest` that come or go.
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
                    self.indexes.names.set(row[3].bits().into(), diff > 0);
                } else if is_rdf(terms, row) {
                    self.count_lists(terms, row, diff > 0, &mut rows);
                    self.count(row, diff > 0);
                }
            }
        }
    }

    fn count(&mut self, row: Row, present: bool) {
        let Indexes { default, named, .. } = &mut self.indexes;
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

/// A mirror, or the changes that one in the making will need.
#[derive(Default)]
pub(super) struct Follower {
    mirror: Option<Mirror>,
    /// The copy, until the adoption. It stands for the terms of the mirror in the making.
    building: Option<Arc<Vec<Row>>>,
    /// The changes since the copy, or with a mirror those since the last save.
    log: Vec<(Row, Diff)>,
    /// How much of the log is on disk.
    settled: usize,
}

impl Follower {
    pub(super) fn indexes(&self) -> Option<&Indexes> {
        self.mirror.as_ref().map(|mirror| &mirror.indexes)
    }

    pub(super) fn begin(&mut self, session: &mut Session) -> Unindexed {
        let mut rows = Vec::new();
        session.capture_closure(|row| rows.push(row));
        session.dataset().for_each(&session.terms().read_recursive(), &mut |given| rows.extend(named(given)));
        let lexicon = session.lexicon();
        let rows = lexicon.holders.register(rows);
        *self = Self { building: Some(rows.clone()), ..Self::default() };
        Unindexed { rows, lexicon }
    }

    /// Adds its own terms and those of `snapshots` to the roots of a sweep that is beginning.
    pub(super) fn add_roots<'a>(&'a self, snapshots: impl Iterator<Item = &'a Indexes>, roots: &mut Roots) {
        roots.add(root_scan(snapshots.chain(self.indexes())));
        if let Some(copy) = &self.building {
            roots.add_holder(copy.clone());
            roots.add_holder(Arc::new(self.log.iter().map(|&(row, _)| row).collect::<Vec<_>>()));
        }
    }

    pub(super) fn adopt(&mut self, terms: &Terms, mut mirror: Mirror) {
        mirror.apply(terms, self.log.drain(..));
        *self = Self { mirror: Some(mirror), ..Self::default() };
    }

    /// Takes in a step that has made these `changes` to the closure, and changed what is `given`.
    pub(super) fn follow(&mut self, session: &Session, mut changes: Vec<(Row, Diff)>, given: &[(Given, Diff)]) {
        if self.mirror.is_none() && self.building.is_none() {
            return;
        }
        changes.extend(given.iter().filter_map(|&(given, diff)| Some((named(given)?, diff))));
        consolidate(&mut changes);
        if let Some(mirror) = &mut self.mirror {
            mirror.apply(&session.terms().read_recursive(), changes.iter().copied());
        }
        self.log.append(&mut changes);
    }

    /// A point to [`rewind`](Self::rewind) to. That of the last save is 0.
    pub(super) fn mark(&self) -> usize {
        self.log.len() - self.settled
    }

    pub(super) fn rewind(&mut self, terms: &Terms, mark: usize) {
        let undone = self.log.drain(self.settled + mark..).rev().map(|(row, diff)| (row, -diff));
        if let Some(mirror) = &mut self.mirror {
            mirror.apply(terms, undone);
        }
    }

    /// Nothing so far will be rewound.
    pub(super) fn settle(&mut self) {
        if self.mirror.is_some() {
            self.log = Vec::new();
        }
        self.settled = self.log.len();
    }
}
