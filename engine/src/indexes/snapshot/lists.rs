//! Joins what rules have concluded about list terms to the cells of the given lists.
//!
//! Rules know a list only by its value, but each given list has cells of its own. So a list term in a conclusion is
//! shown as the first cell of the given list with that value, if its graph has exactly one. Otherwise it is a chain of
//! its own. If several given lists are equal, each has the triples that are concluded about their value.

use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_terms::{TermId, vocab};

use super::table::{OGSP, OSPG, Pattern, SGOP, Table};

#[derive(Clone)]
pub(in crate::indexes) struct ListRows {
    /// The rows that have a list term, and the links of those terms.
    pub(in crate::indexes) rows: Table,
    /// A [`value_row`](super::value_row) for each cell of a given list.
    pub(in crate::indexes) values: Table,
}

impl ListRows {
    /// The rows that match. Without a graph, the pattern matches in every named graph.
    pub(super) fn matches(&self, [s, p, o, graph]: Pattern) -> impl Iterator<Item = Row> + use<> {
        let objects = self.stored_as(o, graph);
        let patterns =
            self.stored_as(s, graph).into_iter().flat_map(|s| objects.iter().map(move |&o| [s, p, o, graph]));
        let (scans, this) = (patterns.map(|pattern| self.rows.matches(pattern)).collect::<Vec<_>>(), self.clone());
        let stored = scans.into_iter().flatten().filter(move |row| graph.is_some() || row[3] != DEFAULT_GRAPH);
        stored.flat_map(move |row @ [_, predicate, object, graph]| {
            let object = this.only_cell(object, graph).unwrap_or(object);
            let subjects = o.is_none_or(|wanted| wanted == object).then(|| this.subjects(row, s));
            subjects.into_iter().flatten().map(move |subject| [subject, predicate, object, graph])
        })
    }

    /// A column of a pattern as it is, and with the list of each cell that it may be.
    fn stored_as(&self, term: Option<TermId>, graph: Option<TermId>) -> Vec<Option<TermId>> {
        let values = term.into_iter().flat_map(|node| self.values.scan(SGOP, [Some(node), None, None, graph]));
        let mut terms: Vec<_> = values.map(|row| Some(row[2])).chain([term]).collect();
        terms.sort_unstable();
        terms.dedup();
        terms
    }

    /// The given cells that begin a list.
    fn cells(&self, list: TermId, graph: TermId) -> impl Iterator<Item = TermId> + use<> {
        self.values.scan(OGSP, [None, None, Some(list), Some(graph)]).map(|row| row[0])
    }

    fn only_cell(&self, list: TermId, graph: TermId) -> Option<TermId> {
        let mut cells = self.cells(list, graph);
        cells.next().filter(|_| cells.next().is_none())
    }

    /// The subjects with which a stored row is shown, or the `wanted` one if it is among them.
    fn subjects(&self, row: Row, wanted: Option<TermId>) -> impl Iterator<Item = TermId> + use<> {
        let [subject, predicate, _, graph] = row;
        let is_link = matches!(predicate, vocab::RDF_FIRST | vocab::RDF_REST);
        let is_shown_itself = match self.cells(subject, graph).take(2).count() {
            0 => true,
            1 => false,
            _ => is_link || self.rows.has(OSPG, [None, None, Some(subject), Some(graph)]),
        };
        let itself = (is_shown_itself && wanted.is_none_or(|wanted| wanted == subject)).then_some(subject);
        let cells = (!is_link).then(|| self.values.scan(OGSP, [wanted, None, Some(subject), Some(graph)]));
        cells.into_iter().flatten().map(|row| row[0]).chain(itself)
    }
}
