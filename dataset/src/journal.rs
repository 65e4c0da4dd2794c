//! The few primitive edits. Each records both the differences that it makes and how to take it back, so anything built
//! from them reports true differences and can be undone.
//!
//! They are also the dataset's deletion barrier: while a sweep of the dictionary is marking, they mark what they remove.

use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple};

use super::graph::Graph;
use super::nesting::{Fault, Nesting};
use super::{Dataset, Given, Touch};

/// How to take a transaction back. It is good until the next transaction, or until a sweep begins.
pub struct Undo {
    steps: Vec<Step>,
    additions: i64,
    /// The inverse of the changes that the nesting depends on.
    nesting: Vec<(Given, i32)>,
}

enum Step {
    /// A triple of a named graph, or of the default graph, was made present or absent.
    Triple { graph: Option<TermId>, triple: Triple, present: bool },
    /// A graph was created, replaced or dropped.
    Graph { name: TermId, old: Option<Graph> },
    /// A graph was given another header. Its triples are the same, unless a `put` left it labels to take.
    Reworked { name: TermId, old: Option<Graph> },
    /// A graph that had stated no kind was given one.
    Stated { name: TermId },
}

impl Undo {
    /// What the transaction has changed, in order.
    pub fn touches(&self) -> impl Iterator<Item = Touch> {
        self.steps.iter().map(|step| match *step {
            Step::Triple { graph, triple, present } => Touch::Triple { graph, triple, present },
            Step::Graph { name, .. } => Touch::Graph(name),
            Step::Reworked { name, .. } | Step::Stated { name } => Touch::Header(name),
        })
    }
}

/// A dataset in the middle of a transaction.
pub(super) struct Journal<'a> {
    pub(super) dataset: &'a mut Dataset,
    pub(super) terms: &'a Terms,
    changes: Vec<(Given, i32)>,
    undo: Undo,
}

impl<'a> Journal<'a> {
    pub(super) fn new(dataset: &'a mut Dataset, terms: &'a Terms) -> Self {
        let undo = Undo { steps: Vec::new(), additions: dataset.additions, nesting: Vec::new() };
        Self { dataset, terms, changes: Vec::new(), undo }
    }

    /// Makes a triple present in, or absent from, the default graph or a named graph that exists.
    pub(super) fn set_triple(&mut self, graph: Option<TermId>, triple: Triple, present: bool) {
        if self.dataset.set_triple(self.terms, graph, triple, present) {
            let given = graph.map_or(Given::Default(triple), |name| {
                self.dataset.graphs[&name].header.member(self.terms, name, triple)
            });
            self.changes.push((given, if present { 1 } else { -1 }));
            self.undo.steps.push(Step::Triple { graph, triple, present });
        }
    }

    /// Creates, replaces or drops a graph.
    pub(super) fn set_graph(&mut self, name: TermId, new: Option<Graph>) {
        let old = self.replace(name, new);
        self.undo.steps.push(Step::Graph { name, old });
    }

    fn replace(&mut self, name: TermId, new: Option<Graph>) -> Option<Graph> {
        if let Some(new) = &new {
            self.changes.reserve(new.triples.len() + 1);
            new.for_each(self.terms, name, &mut |given| self.changes.push((given, 1)));
        }
        let old = self.dataset.set_graph(self.terms, name, new);
        if let Some(old) = &old {
            self.changes.reserve(old.triples.len() + 1);
            old.for_each(self.terms, name, &mut |given| self.changes.push((given, -1)));
        }
        old
    }

    /// Changes a graph in a way that may alter all that it gives.
    pub(super) fn rework(&mut self, name: TermId, change: impl FnOnce(&mut Graph)) {
        if let Some(mut graph) = self.dataset.graphs.get(&name).cloned() {
            change(&mut graph);
            let old = self.replace(name, Some(graph));
            self.undo.steps.push(Step::Reworked { name, old });
        }
    }

    /// Records the kind of a graph that has stated none. It takes effect when kinds are settled.
    pub(super) fn state_kind(&mut self, name: TermId, kind: Semantics) {
        if let Some(graph) = self.dataset.graphs.get_mut(&name).filter(|graph| graph.header.stated.is_none()) {
            graph.header.stated = Some(kind);
            self.undo.steps.push(Step::Stated { name });
        }
    }

    /// The net differences, and how to take them back. After a fault in the nesting, they have been taken back.
    pub(super) fn finish(mut self) -> Result<(Vec<(Given, i32)>, Undo), Fault> {
        let mut changes = net(std::mem::take(&mut self.changes));
        let shaping = changes.iter().filter(|(given, _)| Nesting::is_shaped_by(*given));
        self.undo.nesting = shaping.map(|&(given, diff)| (given, -diff)).collect();
        match self.dataset.follow(self.terms, &changes, true) {
            (nested, None) => changes.extend(net(nested)),
            (_, Some(fault)) => {
                self.abandon();
                return Err(fault);
            }
        }
        Ok((changes, self.undo))
    }

    pub(super) fn abandon(self) {
        self.dataset.undo(self.terms, self.undo);
    }
}

fn net(mut changes: Vec<(Given, i32)>) -> Vec<(Given, i32)> {
    changes.sort_unstable_by_key(|change| change.0);
    let mut net = Vec::with_capacity(changes.len());
    for run in changes.chunk_by(|a, b| a.0 == b.0) {
        let sum: i32 = run.iter().map(|change| change.1).sum();
        net.extend(std::iter::repeat_n((run[0].0, sum.signum()), sum.unsigned_abs() as usize));
    }
    net
}

impl Dataset {
    /// Takes back the latest transaction.
    pub fn undo(&mut self, terms: &Terms, undo: Undo) {
        self.additions = undo.additions;
        for step in undo.steps.into_iter().rev() {
            match step {
                Step::Triple { graph, triple, present } => _ = self.set_triple(terms, graph, triple, !present),
                Step::Graph { name, old } | Step::Reworked { name, old } => _ = self.set_graph(terms, name, old),
                Step::Stated { name } => _ = self.graphs.get_mut(&name).and_then(|graph| graph.header.stated.take()),
            }
        }
        self.follow(terms, &undo.nesting, false);
    }

    pub(super) fn set_triple(&mut self, terms: &Terms, graph: Option<TermId>, triple: Triple, present: bool) -> bool {
        if !present {
            triple.into_iter().for_each(|term| terms.mark(term));
        }
        let Some(name) = graph else {
            self.asserted.set(triple, present);
            return self.default.set(terms, triple, present);
        };
        self.graphs.get_mut(&name).is_some_and(|graph| graph.triples.set(terms, triple, present))
    }

    fn set_graph(&mut self, terms: &Terms, name: TermId, graph: Option<Graph>) -> Option<Graph> {
        let old = match graph {
            Some(graph) => self.graphs.insert(name, graph),
            None => self.graphs.remove(&name),
        }?;
        if terms.is_marking() {
            old.header.terms().chain(old.triples.iter().flatten()).chain([name]).for_each(|term| terms.mark(term));
        }
        Some(old)
    }
}
