//! One named graph: its stored triples, and the rows that it reports for them.
//!
//! Triples are stored as they were parsed, and the rows are computed from them and the kind, so the kind can change at
//! any time. A union graph reports its triples unchanged. Any other kind makes its blank nodes private: the node `n` of
//! graph `g` is reported as a node made from `(g, n)`. Blank nodes that name graphs are exempt, because a statement
//! about such a graph must still be about it.

use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::triple_set::TripleSet;
use crate::{Given, blanks};

#[derive(Clone)]
pub(crate) struct Graph {
    pub(crate) header: Header,
    /// As parsed, before blank nodes are made private.
    pub(crate) triples: TripleSet,
}

/// All of a graph but its triples.
#[derive(Clone)]
pub(crate) struct Header {
    /// The effective kind. It may lag behind the others until the end of a load or a transaction.
    pub(crate) kind: Semantics,
    /// The kind that came with the graph.
    pub(crate) stated: Option<Semantics>,
    /// The kind when none is stated or asserted.
    pub(crate) fallback: Semantics,
    /// The scope of the blank node labels in edits.
    pub(crate) scope: TermId,
    /// Whether it is a FHIR resource of a start-up file that no transaction has changed. This is not stored.
    pub(crate) follows_file: bool,
    extras: Option<Box<Extras>>,
}

/// The fields that are empty for most graphs, boxed to keep a header small.
#[derive(Clone, Default)]
pub(crate) struct Extras {
    /// The regimes of its `put`, sorted and distinct.
    pub(crate) entailment: Vec<TermId>,
    /// The blank nodes that named a graph when they were written into this one, sorted.
    pub(crate) shared: Vec<TermId>,
    /// If the latest `put` only renamed blank nodes, the graph keeps the old nodes so that no row changes. These are
    /// that `put`'s triples with blank nodes. They replace the old ones when an edit or a new kind depends on labels.
    pub(crate) relabelled: Vec<Triple>,
}

static NO_EXTRAS: Extras = Extras { entailment: Vec::new(), shared: Vec::new(), relabelled: Vec::new() };

impl Header {
    pub(crate) fn new(stated: Option<Semantics>, fallback: Semantics, scope: TermId) -> Self {
        Self { kind: stated.unwrap_or(fallback), stated, fallback, scope, follows_file: false, extras: None }
    }

    pub(crate) fn extras(&self) -> &Extras {
        self.extras.as_deref().unwrap_or(&NO_EXTRAS)
    }

    pub(crate) fn extras_mut(&mut self) -> &mut Extras {
        self.extras.get_or_insert_default()
    }

    /// Every id that it holds.
    pub(crate) fn terms(&self) -> impl Iterator<Item = TermId> {
        let Extras { entailment, shared, relabelled } = self.extras();
        entailment.iter().chain(shared).chain(relabelled.as_flattened()).copied().chain([self.scope])
    }

    pub(crate) fn is_shared(&self, node: TermId) -> bool {
        self.extras().shared.binary_search(&node).is_ok()
    }

    pub(crate) fn share(&mut self, nodes: Vec<TermId>) {
        if !nodes.is_empty() {
            let shared = &mut self.extras_mut().shared;
            shared.extend(nodes);
            shared.sort_unstable();
            shared.dedup();
        }
    }

    /// The node that the graph `name` reports for one of its stored nodes.
    pub(crate) fn node(&self, terms: &Terms, name: TermId, node: TermId) -> TermId {
        if self.kind == Semantics::Union || self.is_shared(node) { node } else { terms.made(&[name, node]) }
    }

    /// The row that the graph `name` reports for one of its stored triples.
    pub(crate) fn member(&self, terms: &Terms, name: TermId, written: Triple) -> Given {
        let mut triple = written;
        if self.kind != Semantics::Union {
            triple = blanks::replace(terms, written, &|node| self.node(terms, name, node));
        }
        Given::Member { graph: name, kind: self.kind, triple }
    }
}

impl Graph {
    pub(crate) fn for_each(&self, terms: &Terms, name: TermId, visit: &mut dyn FnMut(Given)) {
        visit(Given::Graph { name, kind: self.header.kind });
        self.triples.iter().for_each(|triple| visit(self.header.member(terms, name, triple)));
        for &regime in &self.header.extras().entailment {
            visit(Given::Default([name, vocab::SEM_ENTAILMENT, regime]));
        }
    }

    pub(crate) fn formula(&self, terms: &Terms) -> TermId {
        let triples = self.triples.iter().collect();
        match self.header.kind {
            Semantics::Union => terms.formula(triples),
            _ => terms.close(triples, |node| !self.header.is_shared(node)),
        }
    }

    /// Gives the graph the labels of its latest `put`.
    pub(crate) fn take_latest_labels(&mut self, terms: &Terms) {
        if !self.header.extras().relabelled.is_empty() {
            let mut triples = std::mem::take(&mut self.header.extras_mut().relabelled);
            triples.extend(self.triples.iter().filter(|&triple| !blanks::occur_in(terms, triple)));
            self.triples = TripleSet::new(triples);
        }
    }
}
