//! Finds the rows that a blank node is already in, when it gets its first link and so becomes a cell.
//!
//! The default graph, and the graph that a node is private to, are searched by their own indexes. Nodes that any other
//! graph may have are indexed here. That index is built when the first cell arrives, so data without cells doesn't pay
//! for it.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms};

use super::links::{Key, LEAST_ROW, statement};
use crate::graphs::Graphs;
use crate::nesting::Nesting;
use crate::{DEFAULT, Given, blanks};

#[derive(Default)]
pub(super) struct Mentions {
    /// The included rows by each of their nodes, and the rows of named graphs by the nodes that are not private.
    pub(super) shared: Option<BTreeSet<(Key, Given)>>,
}

fn shared_nodes(terms: &Terms, row: Given) -> impl Iterator<Item = (Key, Given)> {
    let is_shared = move |node: &TermId| match row {
        Given::Member { graph, kind, .. } => {
            kind == Semantics::Union || blanks::source_of(terms, graph, *node).is_none()
        }
        _ => true,
    };
    statement(row).filter(|_| !matches!(row, Given::Default(_))).into_iter().flat_map(move |(context, triple)| {
        blanks::of(terms, triple).into_iter().filter(is_shared).map(move |node| (Key { context, node }, row))
    })
}

impl Mentions {
    pub(super) fn prepare(&mut self, terms: &Terms, graphs: &Graphs, nesting: &Nesting) -> &BTreeSet<(Key, Given)> {
        self.shared.get_or_insert_with(|| {
            let mut entries = Vec::new();
            let mut note = |row| entries.extend(shared_nodes(terms, row));
            for (&name, graph) in graphs.named.iter() {
                if graph.header.kind == Semantics::Union || !graph.header.extras().shared.is_empty() {
                    graph.for_each(terms, name, &mut note);
                }
            }
            nesting.for_each(terms, graphs, &mut note);
            entries.into_iter().collect()
        })
    }

    pub(super) fn update(&mut self, terms: &Terms, changes: &[(Given, i32)]) {
        let Some(shared) = &mut self.shared else { return };
        for &(row, diff) in changes {
            for entry in shared_nodes(terms, row) {
                _ = if diff > 0 { shared.insert(entry) } else { shared.remove(&entry) };
            }
        }
    }

    /// Every row that has one of these cells, and maybe others. `changed` is the size of the change that made them.
    pub(super) fn find(
        &mut self,
        terms: &Terms,
        graphs: &mut Graphs,
        nesting: &Nesting,
        cells: &[Key],
        changed: usize,
    ) -> Vec<Given> {
        if cells.is_empty() {
            return Vec::new();
        }
        let shared = self.prepare(terms, graphs, nesting);
        let (mut rows, mut asserted) = (Vec::new(), HashSet::default());
        let mut private: HashMap<TermId, HashSet<TermId>> = HashMap::default();
        for &key in cells {
            rows.extend(shared.range((key, LEAST_ROW)..).take_while(|entry| entry.0 == key).map(|entry| entry.1));
            asserted.extend((key.context == DEFAULT).then_some(key.node));
            if let Some(&[owner, source]) = terms.made_from(key.node).as_deref() {
                private.entry(owner).or_default().insert(source);
            }
        }
        rows.extend(graphs.default.mentioning(terms, &asserted, changed).into_iter().map(Given::Default));
        for (name, nodes) in private {
            if let Some(graph) = graphs.named.get_mut(&name) {
                let triples = graph.triples.mentioning(terms, &nodes, changed);
                rows.extend(triples.into_iter().map(|triple| graph.header.member(terms, name, triple)));
            }
        }
        rows
    }
}
