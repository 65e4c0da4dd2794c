//! One named graph, and what it gives.
//!
//! A union graph gives its triples as they were read. Any other replaces each blank node by one made from the graph's
//! name and that node, except the nodes that name graphs: a statement about such a graph must still be about it.

use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::triples::TripleSet;
use super::{Given, blanks};

#[derive(Clone)]
pub(super) struct Graph {
    pub(super) header: Header,
    /// With the blank nodes of the document.
    pub(super) triples: TripleSet,
}

/// All of a graph but its triples.
#[derive(Clone)]
pub(super) struct Header {
    /// The effective kind. It may lag behind the others until the end of a load or a transaction.
    pub(super) kind: Semantics,
    /// The kind that came with the graph.
    pub(super) stated: Option<Semantics>,
    /// The kind when none is stated or asserted.
    pub(super) fallback: Semantics,
    /// The scope of the blank node labels in edits.
    pub(super) scope: TermId,
    extras: Option<Box<Extras>>,
}

/// What most graphs don't have.
#[derive(Clone, Default)]
pub(super) struct Extras {
    /// The regimes of its `put`, sorted and distinct.
    pub(super) entailment: Vec<TermId>,
    /// The blank nodes that named a graph when they were written into this one, sorted.
    pub(super) shared: Vec<TermId>,
    /// After an isomorphic `put`, which leaves the old blank nodes in place: its triples that have blank nodes.
    /// They take over as soon as labels matter.
    pub(super) relabelled: Vec<Triple>,
}

static NO_EXTRAS: Extras = Extras { entailment: Vec::new(), shared: Vec::new(), relabelled: Vec::new() };

impl Header {
    pub(super) fn new(stated: Option<Semantics>, fallback: Semantics, scope: TermId) -> Self {
        Self { kind: stated.unwrap_or(fallback), stated, fallback, scope, extras: None }
    }

    pub(super) fn extras(&self) -> &Extras {
        self.extras.as_deref().unwrap_or(&NO_EXTRAS)
    }

    pub(super) fn extras_mut(&mut self) -> &mut Extras {
        self.extras.get_or_insert_default()
    }

    /// Every id that it holds.
    pub(super) fn terms(&self) -> impl Iterator<Item = TermId> {
        let Extras { entailment, shared, relabelled } = self.extras();
        entailment.iter().chain(shared).chain(relabelled.as_flattened()).copied().chain([self.scope])
    }

    pub(super) fn is_shared(&self, node: TermId) -> bool {
        self.extras().shared.binary_search(&node).is_ok()
    }

    pub(super) fn share(&mut self, nodes: Vec<TermId>) {
        if !nodes.is_empty() {
            let shared = &mut self.extras_mut().shared;
            shared.extend(nodes);
            shared.sort_unstable();
            shared.dedup();
        }
    }

    /// What the graph `name` gives for one of its triples.
    pub(super) fn member(&self, terms: &Terms, name: TermId, written: Triple) -> Given {
        let mut triple = written;
        if self.kind != Semantics::Union {
            let own = |node| if self.is_shared(node) { node } else { terms.made(&[name, node]) };
            triple = blanks::replace(terms, written, &own);
        }
        Given::Member { graph: name, kind: self.kind, triple }
    }
}

impl Graph {
    pub(super) fn for_each(&self, terms: &Terms, name: TermId, give: &mut dyn FnMut(Given)) {
        give(Given::Graph { name, kind: self.header.kind });
        self.triples.iter().for_each(|triple| give(self.header.member(terms, name, triple)));
        for &regime in &self.header.extras().entailment {
            give(Given::Default([name, vocab::SEM_ENTAILMENT, regime]));
        }
    }

    pub(super) fn formula(&self, terms: &Terms) -> TermId {
        let triples = self.triples.iter().collect();
        match self.header.kind {
            Semantics::Union => terms.formula(triples),
            _ => terms.close(triples, |node| !self.header.is_shared(node)),
        }
    }

    /// Gives the graph the labels of its latest `put`.
    pub(super) fn take_latest_labels(&mut self, terms: &Terms) {
        if !self.header.extras().relabelled.is_empty() {
            let mut triples = std::mem::take(&mut self.header.extras_mut().relabelled);
            triples.extend(self.triples.iter().filter(|&triple| !blanks::occur_in(terms, triple)));
            self.triples = TripleSet::new(triples);
        }
    }
}
