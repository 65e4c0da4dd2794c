//! Sorts the nested triples of merged graphs by their paths, so that those which no rule can match stay out of the dataflow.
//!
//! A *record* is the part of a merged graph that mentions the graph's private blank nodes. Nothing else speaks of those
//! nodes, so the graph alone tells which predicate leads to each. A triple's [`Path`] is that predicate and its own:
//!
//! ```text
//! :r :status [ :v "final" ] ; :text [ :v "..." ] .       (?, :status)  (:status, :v)  (?, :text)  (:text, :v)
//! ```
//!
//! A premise `?r :status [ :v ?s ]` can match only the first two. The engine decides which paths it feeds. This view
//! reports each change with its path, and groups the records by their *shapes*, which are their sets of paths. So the
//! triples of one path are found without reading the records that lack it.
//!
//! Finding the paths takes a pass over the graph. So a graph is fed whole if it is large, or once it has had an edit
//! that is far smaller than it.

mod paths;

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple};

use crate::given::consolidate;
use crate::graphs::Graphs;
use crate::id_map::IdMap;
use crate::lists::Lists;
use crate::{Given, blanks};
pub(crate) use paths::owner;
pub use paths::{Parent, Path, record_triple};
use paths::{foreign_predicate, with_paths};

/// A graph with more triples is fed whole.
const LARGE: usize = 10_000;
/// An edit pays for a pass over this many triples, and over [`PASS_FOR_EACH`] more for each that it changes.
const PASS: usize = 512;
const PASS_FOR_EACH: usize = 8;

#[derive(Clone)]
enum Layout {
    /// The paths of its triples, sorted and distinct.
    Shape(Arc<[Path]>),
    Whole,
}

/// What a transaction has done to the records.
#[derive(Clone, Default)]
pub struct RecordChanges {
    /// Whether some of its rows are [of records](record_triple). If so, `triples` is to be fed in place of those.
    pub replaces_rows: bool,
    /// The triples that come and go, with their paths. One without a path is always fed. One may change only its path.
    pub triples: Vec<((Triple, Option<Path>), i32)>,
    /// The predicates of new rows that speak of a record's node from outside it. No path accounts for such a row.
    pub foreign: Vec<TermId>,
}

/// The layouts from before a transaction, and how many triples it has added.
#[derive(Default)]
pub(crate) struct RecordLog(Vec<(TermId, Option<Layout>)>, isize);

/// The records of a dataset, by their shapes.
#[derive(Default)]
pub struct Records {
    layouts: IdMap<Layout>,
    by_shape: HashMap<Arc<[Path]>, BTreeSet<TermId>>,
    foreign: HashSet<TermId>,
    triples: usize,
}

impl Records {
    /// Indexes the rows that `for_each_row` visits, among which those of one graph come together.
    pub(crate) fn of(view: View<'_>, for_each_row: impl FnOnce(&mut dyn FnMut(Given))) -> Self {
        let terms = view.terms;
        let (mut records, mut current, mut triples) = (Self::default(), None, Vec::new());
        let mut foreign = HashSet::default();
        let mut finish = |name: Option<TermId>, triples: &mut Vec<Triple>| {
            if let Some(name) = name {
                records.triples += triples.len();
                let is_whole = view.size(name) > LARGE;
                records.set(name, layout(&label(terms, name, std::mem::take(triples), is_whole)));
            }
        };
        for_each_row(&mut |row| {
            foreign.extend(foreign_predicate(terms, row));
            if let Some((name, triple)) = record_triple(terms, row) {
                finish(current.replace(name).filter(|before| *before != name), &mut triples);
                triples.push(triple);
            }
        });
        finish(current, &mut triples);
        Self { foreign, ..records }
    }

    /// About how many triples the records have.
    pub fn triple_count(&self) -> usize {
        self.triples
    }

    /// Every predicate that has been [foreign](RecordChanges::foreign).
    pub fn foreign_predicates(&self) -> impl Iterator<Item = TermId> {
        self.foreign.iter().copied()
    }

    /// The paths that occur. There are duplicates.
    pub fn paths(&self) -> impl Iterator<Item = Path> {
        self.by_shape.keys().flat_map(|shape| shape.iter().copied())
    }

    /// Whether the triples of a graph have paths, and so may be withheld.
    pub fn has_paths(&self, name: TermId) -> bool {
        matches!(self.layouts.get(&name), Some(Layout::Shape(_)))
    }

    /// The records that have a path which passes a test, in groups.
    pub(crate) fn having(&self, test: impl Fn(Path) -> bool) -> Vec<&BTreeSet<TermId>> {
        let shapes = self.by_shape.iter().filter(|(shape, _)| shape.iter().any(|path| test(*path)));
        shapes.map(|(_, names)| names).collect()
    }

    /// Takes in the net changes to the rows, which the graphs have already undergone.
    pub(crate) fn update(&mut self, view: View<'_>, rows: &[(Given, i32)]) -> (RecordChanges, RecordLog) {
        let terms = view.terms;
        let (mut changes, mut log, mut own) = (RecordChanges::default(), RecordLog::default(), Vec::new());
        for &(row, diff) in rows {
            own.extend(record_triple(terms, row).map(|(name, triple)| (name, (triple, diff))));
            changes.foreign.extend(foreign_predicate(terms, row).filter(|_| diff > 0));
        }
        self.foreign.extend(&changes.foreign);
        own.sort_by_key(|(name, _)| *name);
        for edits in own.chunk_by(|a, b| a.0 == b.0) {
            let (name, edits) = (edits[0].0, Vec::from_iter(edits.iter().map(|(_, edit)| *edit)));
            log.1 += edits.iter().map(|(_, diff)| *diff as isize).sum::<isize>();
            let layout = self.edit(view, name, edits, &mut changes);
            log.0.push((name, self.set(name, layout)));
        }
        // A graph that is fed whole keeps its layout when its last node goes, since finding that out would take a pass.
        for &(row, diff) in rows {
            if let (Given::Graph { name, kind: Semantics::Merge }, ..0) = (row, diff) {
                log.0.extend(self.set(name, None).map(|old| (name, Some(old))));
            }
        }
        changes.replaces_rows = !own.is_empty();
        self.triples = self.triples.saturating_add_signed(log.1);
        (changes, log)
    }

    /// Reports the edits of one record with their paths, and returns its new layout.
    fn edit(
        &self,
        view: View<'_>,
        name: TermId,
        edits: Vec<(Triple, i32)>,
        changes: &mut RecordChanges,
    ) -> Option<Layout> {
        let (terms, is_whole) = (view.terms, view.size(name) > LARGE.min(PASS + PASS_FOR_EACH * edits.len()));
        let (before, after) = match self.layouts.get(&name) {
            Some(Layout::Whole) if is_whole => {
                changes.triples.extend(edits.into_iter().map(|(triple, diff)| ((triple, None), diff)));
                return Some(Layout::Whole);
            }
            Some(old) => {
                let after = view.triples(name);
                let undone = edits.into_iter().map(|(triple, diff)| (triple, -diff));
                let before = consolidate(after.iter().map(|triple| (*triple, 1)).chain(undone).collect());
                let before = before.into_iter().map(|(triple, _)| triple).collect();
                (label(terms, name, before, matches!(old, Layout::Whole)), after)
            }
            None => (Vec::new(), edits.into_iter().map(|(triple, _)| triple).collect()),
        };
        let after = label(terms, name, after, is_whole);
        let (layout, added) = (layout(&after), after.into_iter().map(|it| (it, 1)));
        if before.is_empty() {
            changes.triples.extend(added);
        } else {
            changes.triples.extend(consolidate(before.into_iter().map(|it| (it, -1)).chain(added).collect()));
        }
        layout
    }

    pub(crate) fn undo(&mut self, RecordLog(layouts, added): RecordLog) {
        layouts.into_iter().rev().for_each(|(name, layout)| _ = self.set(name, layout));
        self.triples = self.triples.saturating_add_signed(-added);
    }

    /// Returns the former layout.
    fn set(&mut self, name: TermId, mut layout: Option<Layout>) -> Option<Layout> {
        let old = self.layouts.remove(&name);
        if let Some(Layout::Shape(shape)) = &old
            && self.by_shape.get_mut(shape).is_some_and(|names| names.remove(&name) && names.is_empty())
        {
            self.by_shape.remove(shape);
        }
        if let Some(Layout::Shape(shape)) = &mut layout {
            let entry = self.by_shape.entry(shape.clone());
            *shape = entry.key().clone();
            entry.or_default().insert(name);
        }
        layout.into_iter().for_each(|layout| _ = self.layouts.insert(name, layout));
        old
    }
}

/// Reads the graphs as rules see them.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) terms: &'a Terms,
    pub(crate) graphs: &'a Graphs,
    pub(crate) lists: &'a Lists,
}

impl View<'_> {
    fn size(self, name: TermId) -> usize {
        self.graphs.named.get(&name).map_or(0, |graph| graph.triples.len())
    }

    /// The triples of a record. There may be duplicates.
    fn triples(self, name: TermId) -> Vec<Triple> {
        let (terms, Some(graph)) = (self.terms, self.graphs.named.get(&name)) else { return Vec::new() };
        let stored = graph.triples.iter().filter(|triple| blanks::occur_in(terms, *triple));
        let rows = stored.filter_map(|triple| self.lists.report(terms, graph.header.member(terms, name, triple)));
        rows.filter_map(|row| record_triple(terms, row)).map(|(_, triple)| triple).collect()
    }

    pub(crate) fn triples_with_paths(self, name: TermId) -> Vec<(Triple, Path)> {
        with_paths(self.terms, name, self.triples(name))
    }
}

/// The triples of a record as they are fed.
fn label(terms: &Terms, name: TermId, triples: Vec<Triple>, is_whole: bool) -> Vec<(Triple, Option<Path>)> {
    if is_whole {
        return triples.into_iter().map(|triple| (triple, None)).collect();
    }
    with_paths(terms, name, triples).into_iter().map(|(triple, path)| (triple, Some(path))).collect()
}

fn layout(triples: &[(Triple, Option<Path>)]) -> Option<Layout> {
    let paths: Option<Vec<Path>> = triples.iter().map(|(_, path)| *path).collect();
    let Some(mut paths) = paths else { return Some(Layout::Whole) };
    paths.sort_unstable();
    paths.dedup();
    (!paths.is_empty()).then(|| Layout::Shape(paths.into()))
}
