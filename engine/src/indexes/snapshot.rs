//! An immutable view of the closure and the named graphs at one transaction, as RDF.
//!
//! The dictionary's sweep keeps the terms of every live snapshot, so holding one blocks neither writes nor sweeps. The
//! id of a term that is not in the snapshot may be reused at any time, so a snapshot never returns such an id.

mod facts;
mod lists;
mod table;

use n3flow_model::roots::{Marker, RootScan};
use n3flow_model::{DEFAULT_GRAPH, Row, SharedTerms};
use n3flow_terms::{TermId, vocab};
use oxrdf::BlankNode;

use super::rdf_terms;
use super::tree::Leaves;
use lists::ListRows;
use table::{GSPO, OGSP, OSPG, POSG, SGOP};
pub(super) use table::{SPOG, Table, key, row};

/// The predicate of the rows that are no triples.
pub(super) const NO_PREDICATE: TermId = DEFAULT_GRAPH;

/// The row that says that a given graph exists.
pub(super) fn name_row(name: TermId) -> Row {
    [vocab::TRUE, NO_PREDICATE, NO_PREDICATE, name]
}

/// The row that says that a graph literal defines a graph.
pub(super) fn citation_row(name: TermId) -> Row {
    [vocab::FALSE, NO_PREDICATE, NO_PREDICATE, name]
}

/// The row that says that rules see `cell` as `list`, in the closure that `graph` holds.
pub(super) fn value_row(cell: TermId, list: TermId, graph: TermId) -> Row {
    [cell, NO_PREDICATE, list, graph]
}

#[derive(Clone)]
pub(super) struct Tables {
    pub(super) default: Table,
    pub(super) named: Table,
    pub(super) lists: ListRows,
    /// The triples that RDF can't state, which SPARQL doesn't see.
    pub(super) others: Table,
    /// The rows of [`name_row`] and [`citation_row`].
    pub(super) names: Table,
}

impl Default for Tables {
    fn default() -> Self {
        let quads = || Table::new(&[SPOG, POSG, OSPG, GSPO]);
        Self {
            default: Table::new(&[SPOG, POSG, OSPG]),
            named: quads(),
            lists: ListRows { rows: quads(), values: Table::new(&[SGOP, OGSP]) },
            others: quads(),
            names: Table::new(&[SGOP]),
        }
    }
}

/// A scan of the terms that these indexes hold now.
pub(super) fn root_scan<'a>(all: impl Iterator<Item = &'a Tables>) -> Leaves {
    let tables = all.flat_map(|it| [&it.default, &it.named, &it.lists.rows, &it.lists.values, &it.others, &it.names]);
    Leaves::of(tables.map(|table| table.trees[0].clone()))
}

impl RootScan for Leaves {
    fn advance(&mut self, marker: &mut Marker) -> bool {
        while !marker.is_spent() {
            if !self.visit_next(|key| marker.mark(&row(key, SPOG))) {
                return true;
            }
        }
        false
    }
}

/// An immutable view. Its default graph holds the closure, and each isolated graph holds its own closure. Any other
/// graph, given or cited, holds its own triples and those that it includes.
pub struct IndexSnapshot {
    pub(super) tx: u64,
    pub(super) terms: SharedTerms,
    pub(super) indexes: Tables,
}

impl IndexSnapshot {
    /// The transaction whose state this is.
    pub fn tx(&self) -> u64 {
        self.tx
    }

    /// The triples that match, each with its graph. `graph` is `None` for every named graph, citations included, and
    /// `Some(None)` for the default one.
    pub fn quads(
        &self,
        [s, p, o]: [Option<TermId>; 3],
        graph: Option<Option<TermId>>,
    ) -> impl Iterator<Item = ([TermId; 3], Option<TermId>)> + use<> {
        let Tables { default, named, lists, .. } = &self.indexes;
        let rows = if graph == Some(None) { default } else { named }.matches([s, p, o, graph.flatten()]);
        let pattern = [s, p, o, graph.map(|name| name.unwrap_or(DEFAULT_GRAPH))];
        let with_lists = (!lists.rows.is_empty()).then(|| Box::new(lists.matches(pattern)));
        let rows = rows.chain(with_lists.into_iter().flatten());
        rows.map(|[s, p, o, graph]| ([s, p, o], (graph != DEFAULT_GRAPH).then_some(graph)))
    }

    /// About how many [`quads`](Self::quads) match, for each binding of the `joined` columns: subject, predicate, object
    /// and graph. This takes logarithmic time.
    pub fn estimate(&self, [s, p, o]: [Option<TermId>; 3], graph: Option<Option<TermId>>, joined: [bool; 4]) -> f64 {
        let Tables { default, named, lists, .. } = &self.indexes;
        let rows = if graph == Some(None) { default } else { named }.estimate([s, p, o, graph.flatten()], joined);
        rows + lists.rows.estimate([s, p, o, graph.map(|name| name.unwrap_or(DEFAULT_GRAPH))], joined)
    }

    /// How many graphs there are, given or cited.
    pub fn graph_count(&self) -> usize {
        self.indexes.names.trees[0].len()
    }

    /// The names of the given graphs, empty ones included.
    pub fn graphs(&self) -> impl Iterator<Item = TermId> + use<> {
        self.indexes.names.scan(SGOP, [Some(vocab::TRUE), None, None, None]).map(|row| row[3])
    }

    /// Whether there is a given graph of this name.
    pub fn has_graph(&self, name: TermId) -> bool {
        self.indexes.names.has(SGOP, name_row(name).map(Some))
    }

    /// Whether a graph literal defines any graph.
    pub fn has_citations(&self) -> bool {
        self.indexes.names.has(SGOP, [Some(vocab::FALSE), None, None, None])
    }

    /// Whether a graph literal defines a graph of this name.
    pub fn is_citation(&self, name: TermId) -> bool {
        self.indexes.names.has(SGOP, citation_row(name).map(Some))
    }

    /// The id of a term that occurs here. `blank` gives those of the blank nodes that [`term`](Self::term) has labelled.
    pub fn find(&self, term: &oxrdf::Term, blank: &dyn Fn(&BlankNode) -> Option<TermId>) -> Option<TermId> {
        let terms = self.terms.read_recursive();
        let id = rdf_terms::find(&terms, term, blank)?;
        let occurs = |table: &Table| {
            let is_at = |order: [usize; 4]| std::array::from_fn(|column| (column == order[0]).then_some(id));
            [SPOG, POSG, OSPG].into_iter().any(|order| table.has(order, is_at(order)))
        };
        let Tables { default, named, lists, .. } = &self.indexes;
        let is_held =
            || [default, named, &lists.rows].into_iter().any(occurs) || self.has_graph(id) || self.is_citation(id);
        (term.is_blank_node() || id.as_small().is_some() || is_held()).then_some(id)
    }

    /// The term behind an id that this snapshot gave. `labelled` learns the id behind each blank node in it.
    pub fn term(&self, id: TermId, labelled: &mut dyn FnMut(&BlankNode, TermId)) -> oxrdf::Term {
        rdf_terms::export(&self.terms.read_recursive(), id, labelled)
    }
}
