//! Turns given rows into index rows, in which every given list is a chain of cells.
//!
//! The closure has a given triple as rules see it, with list terms. The indexes have signed counts, so that triple is
//! subtracted from them, and the triple as it is written is added.

use n3flow_dataset::{DEFAULT, Dataset, FoldedCell, Folding, Given, can_unfold, with_virtual_cells};
use n3flow_model::{DEFAULT_GRAPH, Row, Semantics};
use n3flow_runtime::Diff;
use n3flow_terms::{TermId, Terms, Triple};

use crate::indexes::snapshot::{citation_row, name_row, value_row};

/// A given triple, and the graphs of a snapshot that have it.
struct Statement {
    triple: Triple,
    /// The graph or the graph literal that it is written in.
    source: TermId,
    /// The graph that has it through a closure.
    closure: Option<TermId>,
    /// The named graph that has it in any other way.
    graph: Option<TermId>,
}

impl Statement {
    fn of(given: Given) -> Option<Self> {
        let (graph, kind, source, triple) = match given {
            Given::Default(triple) => (DEFAULT, Semantics::Merge, DEFAULT, triple),
            Given::Member { graph, kind, triple } => (graph, kind, graph, triple),
            Given::Included { graph, kind, source, triple, .. } => (graph, kind, source, triple),
            Given::Graph { .. } | Given::Cited { .. } => return None,
        };
        let (closure, graph) = match kind {
            Semantics::Merge | Semantics::Union => (Some(DEFAULT_GRAPH), (graph != DEFAULT).then_some(graph)),
            Semantics::Isolated => (Some(graph), None),
            _ => (None, Some(graph)),
        };
        Some(Self { triple, source, closure, graph })
    }
}

pub(super) struct GivenRows<'a, F> {
    pub(super) terms: &'a Terms,
    pub(super) emit: F,
}

impl<F: FnMut(Row, Diff)> GivenRows<'_, F> {
    pub(super) fn dataset(&mut self, dataset: &Dataset) {
        let terms = self.terms;
        if dataset.folded_cells().next().is_none() {
            return dataset.for_each(terms, &mut |given| self.reported(given, 1));
        }
        let may_differ = |given| {
            Statement::of(given)
                .is_some_and(|it| it.triple.iter().any(|&id| terms.has_blanks(id) || terms.depth(id) > 0))
        };
        dataset.for_each(terms, &mut |given| {
            if may_differ(given) {
                self.subtract(given, 1);
            }
        });
        dataset.for_each_written(terms, &mut |given| self.written(given, 1, may_differ(given)));
        dataset.folded_cells().for_each(|cell| self.cell(cell, 1));
    }

    pub(super) fn changes(&mut self, changes: &[(Given, Diff)], folding: &Folding) {
        changes.iter().for_each(|&(given, diff)| self.reported(given, diff));
        folding.hidden.iter().for_each(|&(given, diff)| self.written(given, diff, true));
        folding.cells.iter().for_each(|&(cell, diff)| self.cell(cell, diff));
    }

    /// Takes a row that the dataset has reported for one that is written so.
    fn reported(&mut self, given: Given, diff: Diff) {
        let has_lists = Statement::of(given).is_some_and(|it| self.has_lists(it.triple));
        if has_lists {
            self.subtract(given, diff);
        }
        self.written(given, diff, has_lists);
    }

    fn has_lists(&self, [subject, _, object]: Triple) -> bool {
        can_unfold(self.terms, subject) || can_unfold(self.terms, object)
    }

    fn subtract(&mut self, given: Given, diff: Diff) {
        if let Some(Statement { triple: [s, p, o], closure: Some(graph), .. }) = Statement::of(given) {
            (self.emit)([s, p, o, graph], -diff);
        }
    }

    /// Adds a written row to its named graph. It is added to its closure too if it has been `subtracted` there.
    fn written(&mut self, given: Given, diff: Diff, subtracted: bool) {
        match given {
            Given::Graph { name, .. } => (self.emit)(name_row(name), diff),
            Given::Cited { name, .. } => (self.emit)(citation_row(name), diff),
            _ => {}
        }
        let Some(Statement { triple, source, closure, graph }) = Statement::of(given) else { return };
        let closure = closure.filter(|_| subtracted);
        let unfolded;
        let triples = if self.has_lists(triple) {
            unfolded = with_virtual_cells(self.terms, source, triple, &mut |cell, list| {
                closure.or(graph).into_iter().for_each(|graph| (self.emit)(value_row(cell, list, graph), diff));
            });
            &unfolded[..]
        } else {
            &[triple]
        };
        for graph in closure.into_iter().chain(graph) {
            triples.iter().for_each(|&[s, p, o]| (self.emit)([s, p, o, graph], diff));
        }
    }

    fn cell(&mut self, FoldedCell { context, cell, list }: FoldedCell, diff: Diff) {
        (self.emit)(value_row(cell, list, if context == DEFAULT { DEFAULT_GRAPH } else { context }), diff);
    }
}
