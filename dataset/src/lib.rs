#![doc = include_str!("../README.md")]

mod blanks;
mod edit;
mod given;
mod graph;
mod id_map;
mod images;
mod index;
mod journal;
mod kinds;
mod load;
mod matching;
mod nesting;
mod notation;
mod origins;
mod preparser;
mod revise;
mod scan;
mod stating;
mod summary;
mod transaction;
mod triples;

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use n3flow_grammar::{Prefixes, write_term};
use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple};

use graph::Graph;
use id_map::IdMap;
pub use images::Touch;
pub use journal::Undo;
use kinds::Asserted;
pub use load::has_placed_node;
pub use nesting::DEFAULT;
use nesting::Nesting;
pub use origins::Origins;
pub use preparser::Preparser;
pub use scan::DatasetScan;
pub use summary::Summary;
use transaction::ParsedChange;
pub use transaction::{Change, Parsed, Transaction, TransactionExt};
use triples::TripleSet;

/// One thing that the dataset states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Given {
    /// A triple of the default graph. The `sem:entailment` of a `put` may give one a second time.
    Default(Triple),
    /// A named graph exists, with this effective kind.
    Graph { name: TermId, kind: Semantics },
    /// A triple of a named graph.
    Member { graph: TermId, kind: Semantics, triple: Triple },
    /// A graph literal makes a named graph, which by itself is quoted. Several may make the same one.
    Cited { name: TermId, reported: bool },
    /// A triple that a graph, which may be [`DEFAULT`], has from a graph or a literal that is nested in it.
    Included { graph: TermId, kind: Semantics, source: TermId, recorded: bool, triple: Triple },
}

/// What a transaction did.
pub struct Applied {
    /// Net differences, each `1` or `-1`.
    pub changes: Vec<(Given, i32)>,
    /// The documents to read again, without fragments.
    pub refresh: Vec<String>,
    /// How to take it back.
    pub undo: Undo,
}

/// The default graph and the named graphs, as they were given.
pub struct Dataset {
    /// The kind of the graphs that state none.
    usual_kind: Option<Semantics>,
    sem: bool,
    prefixes: Prefixes,
    /// The prefixes to which the start-up sources give several meanings.
    contested: BTreeSet<String>,
    base: Option<String>,
    default: TripleSet,
    graphs: IdMap<Graph>,
    asserted: Asserted,
    nesting: Nesting,
    /// How many `add`s there have been, which keeps the anonymous nodes of each apart.
    additions: i64,
    origins: Origins,
}

impl Dataset {
    /// An empty dataset. `graphs` is the kind of the graphs that state none, and `sem` whether `sem:` has its meaning.
    pub fn new(graphs: Option<Semantics>, sem: bool) -> Self {
        Self {
            usual_kind: graphs,
            sem,
            prefixes: Prefixes::default(),
            contested: BTreeSet::new(),
            base: None,
            default: TripleSet::default(),
            graphs: IdMap::default(),
            asserted: Asserted::new(sem),
            nesting: Nesting::default(),
            additions: 0,
            origins: Origins::default(),
        }
    }

    /// Builds now the indexes that the first edit of a large graph would otherwise wait for.
    pub fn prepare_for_edits(&mut self, terms: &Terms) {
        self.default.prepare_for_edits(terms);
        self.graphs.values_mut().for_each(|graph| graph.triples.prepare_for_edits(terms));
    }

    /// The prefixes of the start-up sources. Of two meanings for a name, the first is kept.
    pub fn prefixes(&self) -> &Prefixes {
        &self.prefixes
    }

    /// A term for a message, with those prefixes.
    fn show(&self, terms: &Terms, term: TermId) -> String {
        let mut text = String::new();
        write_term(&mut text, terms, term.into(), Some(&self.prefixes));
        text
    }

    /// The prefixes that the start-up sources declare with different IRIs.
    pub fn contested_prefixes(&self) -> &BTreeSet<String> {
        &self.contested
    }

    /// Where the rules were written.
    pub fn origins(&self) -> &Origins {
        &self.origins
    }

    /// For recording the places of rules that are not in the dataset, such as those of documents.
    pub fn origins_mut(&mut self) -> &mut Origins {
        &mut self.origins
    }

    /// Gives everything, each graph just before its members.
    pub fn for_each(&self, terms: &Terms, give: &mut dyn FnMut(Given)) {
        self.default.iter().for_each(|triple| give(Given::Default(triple)));
        self.graphs.iter().for_each(|(&name, graph)| graph.for_each(terms, name, give));
        self.for_each_nested(terms, give);
    }

    /// The triples that a named graph gives of its own.
    pub fn members(&self, terms: &Terms, name: TermId) -> Option<Vec<Triple>> {
        let mut triples = Vec::new();
        self.graphs.get(&name)?.for_each(terms, name, &mut |given| {
            if let Given::Member { triple, .. } = given {
                triples.push(triple);
            }
        });
        Some(triples)
    }

    /// A named graph as a formula. The blank nodes that are its own are closed.
    pub fn formula(&self, terms: &Terms, name: TermId) -> Option<TermId> {
        match self.graphs.get(&name) {
            Some(graph) if self.included(terms, name).is_empty() => Some(graph.formula(terms)),
            // A node that was made, by a graph or for a literal, is known nowhere else.
            _ => self.contents(terms, name).map(|triples| {
                let is_made = |node| terms.made_from(terms.blank_scope(node).unwrap_or(node)).is_some();
                terms.close(triples, is_made)
            }),
        }
    }
}
