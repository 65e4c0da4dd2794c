//! Folds chains of blank `rdf:first` and `rdf:rest` cells into list terms, as a view of the given rows.
//!
//! The graphs keep cells as they were written, so that each can be edited. Rules see the list that the cells form now,
//! whichever graphs and transactions they came from:
//!
//! ```text
//! add  :s :p _:a . _:a rdf:first 1 .     +(:s :p _:a)  +(_:a rdf:first 1)
//! add  _:a rdf:rest () .                 -(:s :p _:a)  -(_:a rdf:first 1)  +(:s :p (1))
//! ```
//!
//! The asserted graphs are folded together, and each other graph by itself: see [`Key`]. An update costs as much as the
//! lists that it changes and the rows that mention them. A dataset without cells has no state here.

mod cells;
mod links;
mod mentions;
mod scan;

use foldhash::{HashMap, HashSet};
use n3flow_terms::{TermId, Terms, Triple};

use crate::given::consolidate;
use crate::graphs::Graphs;
use crate::nesting::Nesting;
use crate::{DEFAULT, Given, blanks};
use cells::Cells;
use links::{Key, cell_of, statement};
pub(crate) use links::{context_of, is_link};
use mentions::Mentions;
pub(crate) use scan::ListScan;

/// A cell that rules see as a list.
#[derive(Clone, Copy, Debug)]
pub struct FoldedCell {
    /// The graph in which they do, or [`DEFAULT`] for all the asserted graphs.
    pub context: TermId,
    /// The blank node.
    pub cell: TermId,
    /// The list that begins with it.
    pub list: TermId,
}

/// What folding has done to the rows of one transaction.
#[derive(Default)]
pub struct Folding {
    /// The changes to the rows as they are written, minus the changes that were reported.
    pub hidden: Vec<(Given, i32)>,
    /// The cells that have become lists, with `1`, and those that have ceased to be those lists, with `-1`.
    pub cells: Vec<(FoldedCell, i32)>,
}

#[derive(Default)]
pub(crate) struct Lists {
    cells: Cells,
    mentions: Mentions,
}

impl Lists {
    /// Computes the view from scratch, for graphs that have been filled in bulk.
    pub(crate) fn of(terms: &Terms, graphs: &Graphs, nesting: &Nesting) -> Self {
        let mut keys = Vec::new();
        let mut note = |row| keys.extend(cell_of(terms, row));
        graphs.for_each_with(terms, is_link, &mut note);
        nesting.for_each(terms, graphs, &mut note);
        if keys.is_empty() {
            return Self::default();
        }
        keys.sort_unstable();
        keys.dedup();
        let mut cells = Cells::of(terms, &keys, |visit| {
            graphs.for_each(terms, visit);
            nesting.for_each(terms, graphs, visit);
        });
        cells.evaluate(terms, keys, &|node| nesting.kind_of(graphs, node).is_some());
        Self { cells, mentions: Mentions::default() }
    }

    pub(crate) fn prepare_for_edits(&mut self, terms: &Terms, graphs: &Graphs, nesting: &Nesting) {
        if !self.is_empty() {
            self.mentions.prepare(terms, graphs, nesting);
        }
    }

    /// Whether no blank node has an `rdf:first` or an `rdf:rest`.
    pub(crate) fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Whether a change to this row has to be taken in.
    pub(crate) fn depends_on(terms: &Terms, row: Given) -> bool {
        match row {
            Given::Graph { name, .. } | Given::Cited { name, .. } => terms.has_blanks(name),
            Given::Default(triple) | Given::Member { triple, .. } | Given::Included { triple, .. } => {
                blanks::occur_in(terms, triple)
            }
        }
    }

    /// Takes in the net changes to the rows that it [depends on](Self::depends_on), which `graphs` and `nesting` have
    /// already undergone.
    pub(crate) fn update(
        &mut self,
        terms: &Terms,
        graphs: &mut Graphs,
        nesting: &Nesting,
        changes: &[(Given, i32)],
    ) -> Folding {
        self.mentions.update(terms, changes);
        let inserted = || changes.iter().filter(|(_, diff)| *diff > 0).map(|&(row, _)| row);
        let new: Vec<Key> =
            inserted().filter_map(|row| cell_of(terms, row)).filter(|&key| self.cells.insert(key)).collect();
        if self.is_empty() {
            return Folding::default();
        }
        let mut touched = Vec::new();
        for &(row, diff) in changes {
            self.cells.set_row(terms, row, diff > 0, &mut touched);
        }
        for row in self.mentions.find(terms, graphs, nesting, &new, changes.len()) {
            self.cells.set_row(terms, row, true, &mut touched);
        }
        touched.sort_unstable();
        touched.dedup();
        let before = self.cells.evaluate(terms, touched.clone(), &|node| nesting.kind_of(graphs, node).is_some());
        let folding = self.differences(terms, changes, &before);
        touched.into_iter().for_each(|key| self.cells.remove_if_unlinked(terms, key));
        folding
    }

    /// `before` has the former list, if any, of each cell that rules now see differently.
    fn differences(&self, terms: &Terms, changes: &[(Given, i32)], before: &HashMap<Key, Option<TermId>>) -> Folding {
        let now = |key| self.cells.list(key);
        let then = |key| before.get(&key).copied().unwrap_or_else(|| now(key));
        let mut folding = Folding::default();
        let mut staying = HashSet::default();
        for (&key, &old) in before {
            let cell = |list| FoldedCell { context: key.context, cell: key.node, list };
            folding.cells.extend(old.map(|list| (cell(list), -1)).into_iter().chain(now(key).map(|it| (cell(it), 1))));
            staying.extend(self.cells.rows(key));
        }
        for &(row, diff) in changes {
            staying.remove(&row);
            let reported = if diff > 0 { fold_row(terms, row, &now) } else { fold_row(terms, row, &then) };
            if reported != Some(row) {
                folding.hidden.extend([(row, diff)].into_iter().chain(reported.map(|row| (row, -diff))));
            }
        }
        for row in staying {
            folding.hidden.extend(fold_row(terms, row, &then).map(|row| (row, 1)));
            folding.hidden.extend(fold_row(terms, row, &now).map(|row| (row, -1)));
        }
        folding.hidden = consolidate(folding.hidden);
        folding
    }

    /// The row that is reported for a written one. The links of a folded cell have none.
    pub(crate) fn report(&self, terms: &Terms, row: Given) -> Option<Given> {
        if self.is_empty() { Some(row) } else { fold_row(terms, row, &|key| self.cells.list(key)) }
    }

    /// As [`report`](Self::report), for a triple of the graph with this [context](context_of).
    pub(crate) fn report_triple(&self, terms: &Terms, context: TermId, triple: Triple) -> Option<Triple> {
        if self.is_empty() { Some(triple) } else { fold(terms, context, triple, &|key| self.cells.list(key)) }
    }

    pub(crate) fn folded_cells(&self) -> impl Iterator<Item = FoldedCell> {
        self.cells.lists().map(|(key, list)| FoldedCell { context: key.context, cell: key.node, list })
    }

    /// The rows that are reported with a list in place of a cell. There may be duplicates.
    pub(crate) fn folded_rows(&self, terms: &Terms) -> impl Iterator<Item = Given> {
        self.cells.mentions_of_lists().filter_map(move |row| self.report(terms, row))
    }

    /// Whether an asserted graph other than `graph` had a triple with this cell when the transaction began.
    pub(crate) fn is_used_outside(&self, graph: Option<TermId>, node: TermId) -> bool {
        self.cells.rows(Key { context: DEFAULT, node }).any(|row| match row {
            Given::Default(_) => graph.is_some(),
            Given::Member { graph: other, .. } => graph != Some(other),
            _ => false,
        })
    }
}

fn fold_row(terms: &Terms, mut row: Given, list: &dyn Fn(Key) -> Option<TermId>) -> Option<Given> {
    if let Some((context, _)) = statement(row)
        && let Given::Default(triple) | Given::Member { triple, .. } | Given::Included { triple, .. } = &mut row
    {
        *triple = fold(terms, context, *triple, list)?;
    }
    Some(row)
}

fn fold(terms: &Terms, context: TermId, triple: Triple, list: &dyn Fn(Key) -> Option<TermId>) -> Option<Triple> {
    if is_link(triple[1]) && list(Key { context, node: triple[0] }).is_some() {
        return None;
    }
    Some(blanks::replace(terms, triple, &|node| list(Key { context, node }).unwrap_or(node)))
}
