//! Reads a snapshot as rules see it, where a list is one term and not a chain of cells.

use n3flow_model::{DEFAULT_GRAPH, Row, SharedTerms};
use n3flow_terms::{Term, TermId, vocab};

use super::table::{OGSP, Pattern, SGOP};
use super::{IndexSnapshot, Tables};

impl IndexSnapshot {
    /// The distinct facts that match. Without a graph, the pattern matches in the default graph and in every named one.
    pub(crate) fn facts(&self, terms: &SharedTerms, pattern @ [s, p, o, graph]: Pattern) -> Vec<Row> {
        // A list may have many chains, so with a subject to go by it is cheaper to compare the objects afterwards.
        let objects =
            if s.is_some() && self.spellings(o).nth(1).is_some() { vec![None] } else { self.spellings(o).collect() };
        let patterns = self.spellings(s).flat_map(|s| objects.iter().map(move |&o| [s, p, o, graph]));
        let is_link = |&[subject, predicate, _, graph]: &Row| {
            matches!(predicate, vocab::RDF_FIRST | vocab::RDF_REST)
                && matches!(terms.read_recursive().get(self.value(subject, graph)), Term::List { .. })
        };
        let stored = patterns.flat_map(|pattern| self.stored(pattern)).filter(|row| !is_link(row));
        let facts = stored.map(|[s, p, o, graph]| [self.value(s, graph), p, self.value(o, graph), graph]);
        let fits = |row: &Row| row.iter().zip(pattern).all(|(term, wanted)| wanted.is_none_or(|it| it == *term));
        let mut facts: Vec<Row> = facts.filter(fits).collect();
        facts.sort_unstable();
        facts.dedup();
        facts
    }

    fn stored(&self, pattern @ [s, p, o, graph]: Pattern) -> impl Iterator<Item = Row> + use<> {
        let Tables { default, named, lists, others, .. } = &self.indexes;
        let in_default = graph.is_none_or(|name| name == DEFAULT_GRAPH).then(|| default.matches([s, p, o, None]));
        let in_named = (graph != Some(DEFAULT_GRAPH)).then(|| named.matches(pattern));
        in_default
            .into_iter()
            .chain(in_named)
            .flatten()
            .chain(lists.rows.matches(pattern))
            .chain(others.matches(pattern))
    }

    /// A column of a pattern as it is, and if it is a list, as each cell that begins a chain of it.
    fn spellings(&self, term: Option<TermId>) -> impl Iterator<Item = Option<TermId>> + use<> {
        let cells = term.map(|list| self.indexes.lists.values.scan(OGSP, [None, None, Some(list), None]));
        [term].into_iter().chain(cells.into_iter().flatten().map(|row| Some(row[0])))
    }

    /// The list that begins with a node, or else the node. A graph that is merged has the cells of the default graph.
    fn value(&self, node: TermId, graph: TermId) -> TermId {
        let values = &self.indexes.lists.values;
        if values.is_empty() {
            return node;
        }
        let within = |graph| values.scan(SGOP, [Some(node), None, None, Some(graph)]).next();
        within(graph).or_else(|| within(DEFAULT_GRAPH).filter(|_| graph != DEFAULT_GRAPH)).map_or(node, |row| row[2])
    }
}
