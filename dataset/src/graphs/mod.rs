//! Holds the default graph and the named graphs. It knows nothing of text, nesting or transactions.

mod blank_index;
mod graph;
mod kinds;
mod summary;
mod triple_set;

use n3flow_fhir::Links;
use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple};

use crate::id_map::IdMap;
use crate::time::Timeline;
use crate::{Given, blanks};
pub(crate) use blank_index::{ANY, BlankIndex, shape};
pub(crate) use graph::{Graph, Header};
use kinds::AssertedKinds;
pub(crate) use kinds::KindConflict;
pub use summary::Summary;
pub(crate) use triple_set::{TripleSet, bloom_bits};

pub(crate) struct Graphs {
    pub(crate) default: TripleSet,
    pub(crate) named: IdMap<Graph>,
    /// An index of the `sem:semantics` triples in `default`.
    pub(crate) asserted: AssertedKinds,
    /// The kind of the graphs that state none, if the caller has chosen one.
    pub(crate) default_kind: Option<Semantics>,
    /// How many `add`s there have been. Its number gives each `add` a scope for its anonymous nodes.
    pub(crate) additions: i64,
    /// The clock, and the expiries and versions of the named graphs.
    pub(crate) timeline: Timeline,
    /// An index of the identifiers in the graphs that are FHIR resources.
    pub(crate) links: Links,
}

impl Graphs {
    pub(crate) fn new(default_kind: Option<Semantics>, sem: bool) -> Self {
        let (default, named) = Default::default();
        Self {
            default,
            named,
            asserted: AssertedKinds::new(sem),
            default_kind,
            additions: 0,
            timeline: Timeline::default(),
            links: Links::default(),
        }
    }

    pub(crate) fn for_each(&self, terms: &Terms, visit: &mut dyn FnMut(Given)) {
        self.default.iter().for_each(|triple| visit(Given::Default(triple)));
        self.named.iter().for_each(|(&name, graph)| graph.for_each(terms, name, visit));
    }

    /// Visits the rows of the stored triples whose predicates pass a test.
    pub(crate) fn for_each_with(&self, terms: &Terms, test: impl Fn(TermId) -> bool, visit: &mut dyn FnMut(Given)) {
        self.default.iter().filter(|triple| test(triple[1])).for_each(|triple| visit(Given::Default(triple)));
        for (&name, graph) in self.named.iter() {
            let triples = graph.triples.iter().filter(|triple| test(triple[1]));
            triples.for_each(|triple| visit(graph.header.member(terms, name, triple)));
        }
    }

    /// The stored triples of the default graph, or of a named graph if it exists.
    pub(crate) fn triples_mut(&mut self, graph: Option<TermId>) -> Option<&mut TripleSet> {
        match graph {
            None => Some(&mut self.default),
            Some(name) => self.named.get_mut(&name).map(|graph| &mut graph.triples),
        }
    }

    /// The triples of all graphs, as they were parsed.
    pub(crate) fn stored_triples(&self) -> impl Iterator<Item = Triple> {
        self.default.iter().chain(self.named.values().flat_map(|graph| graph.triples.iter()))
    }

    pub(crate) fn triple_sets_mut(&mut self) -> impl Iterator<Item = &mut TripleSet> {
        std::iter::once(&mut self.default).chain(self.named.values_mut().map(|graph| &mut graph.triples))
    }

    /// The triples of a named graph, with its private nodes, and with its cells as they were written.
    pub(crate) fn members(&self, terms: &Terms, name: TermId) -> Option<Vec<Triple>> {
        let mut triples = Vec::new();
        self.named.get(&name)?.for_each(terms, name, &mut |given| {
            if let Given::Member { triple, .. } = given {
                triples.push(triple);
            }
        });
        Some(triples)
    }

    /// The blank nodes of `triples` that name graphs.
    pub(crate) fn graph_names_in(&self, terms: &Terms, triples: impl Iterator<Item = Triple>) -> Vec<TermId> {
        let nodes = triples.flat_map(|triple| blanks::of(terms, triple));
        nodes.filter(|node| self.named.contains_key(node)).collect()
    }

    /// The kind that `name` should have now, or `None` if there is no such graph.
    ///
    /// That is the kind stated with the graph or asserted about it, which must all agree, or else its fallback.
    pub(crate) fn effective_kind(&self, name: TermId) -> Result<Option<Semantics>, KindConflict> {
        let header = self.named.get(&name).map(|graph| &graph.header);
        let mut kinds = header.and_then(|header| header.stated).into_iter().chain(self.asserted.of(name));
        let first = kinds.next();
        match (first, kinds.find(|&kind| Some(kind) != first)) {
            (Some(first), Some(second)) => Err(KindConflict { name, kinds: [first, second] }),
            _ => Ok(header.map(|header| first.unwrap_or(header.fallback))),
        }
    }

    /// Gives a graph its effective kind without reporting the change, as loading and restoring do.
    pub(crate) fn update_kind(&mut self, name: TermId) -> Result<(), KindConflict> {
        if let Some((kind, graph)) = self.effective_kind(name)?.zip(self.named.get_mut(&name)) {
            graph.header.kind = kind;
        }
        Ok(())
    }

    pub(crate) fn name_default_graph(&mut self, name: TermId) {
        let (header, triples) = (Header::new(None, Semantics::Union, name), std::mem::take(&mut self.default));
        self.named.insert(name, Graph { header, triples });
    }

    /// Inserts or deletes a triple, and tells whether that changed anything. A named graph that doesn't exist is left
    /// so.
    ///
    /// This and [`set_graph`](Self::set_graph) are the deletion barrier: during a sweep they mark what they remove.
    pub(crate) fn set_triple(&mut self, terms: &Terms, graph: Option<TermId>, triple: Triple, present: bool) -> bool {
        if !present {
            triple.into_iter().for_each(|term| terms.mark(term));
        }
        let Some(name) = graph else {
            self.asserted.set(triple, present);
            return self.default.set(terms, triple, present);
        };
        self.named.get_mut(&name).is_some_and(|graph| graph.triples.set(terms, triple, present))
    }

    /// Creates, replaces or drops a named graph, and returns the old one.
    pub(crate) fn set_graph(&mut self, terms: &Terms, name: TermId, graph: Option<Graph>) -> Option<Graph> {
        let old = match graph {
            Some(graph) => self.named.insert(name, graph),
            None => self.named.remove(&name),
        }?;
        if terms.is_marking() {
            old.header.terms().chain(old.triples.iter().flatten()).chain([name]).for_each(|term| terms.mark(term));
        }
        Some(old)
    }
}
