//! Keeps nested and cited graphs up to date, as a view of the given triples.
//!
//! `outer nng:transcludes inner` and `name nng:quotes "..."` are ordinary triples of the graph that states them, their
//! *host*, so they come and go with it and need no storage of their own. They define [links] between *nodes*: the
//! default graph, the names of graphs, and the *parts* that graph literals are parsed into. A graph includes the
//! triples of every node that it reaches.
//!
//! With `:a nng:transcludes :b` and `:b nng:transcludes :c`, adding a triple to `:c` reports one `Member` row, for
//! `:c`, and two `Included` rows, for `:b` and `:a`.

mod citations;
mod faults;
mod links;
mod scan;

use foldhash::{HashMap, HashSet};
use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple, vocab};

use crate::graphs::Graphs;
use crate::{DEFAULT, Given};
pub(crate) use citations::is_citation;
use citations::{Citations, Part};
pub(crate) use faults::Fault;
use links::{Link, Links, Reach};
pub(crate) use scan::NestingScan;

pub(crate) struct Nesting {
    /// Without `sem`, the `nng:` predicates are ordinary ones.
    enabled: bool,
    links: Links,
    citations: Citations,
    /// For each graph that includes another, the kind with which its included rows were reported.
    kinds: HashMap<TermId, Semantics>,
}

/// Whether a triple with this predicate may nest or cite a graph.
pub(crate) fn is_nesting_predicate(predicate: TermId) -> bool {
    (vocab::NNG_TRANSCLUDES.bits()..=vocab::NNG_SEMANTICS.bits()).contains(&predicate.bits())
}

/// What one batch of row changes does to the nesting.
#[derive(Default)]
struct Delta {
    links: HashMap<Link, i32>,
    /// The names that may have become graphs, ceased to be, or changed their kinds.
    names: HashSet<TermId>,
    /// The parts that are gone, but whose rows have yet to be retracted.
    retired: HashMap<TermId, Part>,
    given: Vec<(Given, i32)>,
    fault: Option<Fault>,
}

impl Delta {
    /// Counts the link that a triple states, if any. `host` is the node and the name of the graph that has the triple.
    /// An `asserted` host may link any two graphs, and any other only links from itself.
    fn transclusion(&mut self, host: [TermId; 2], asserted: bool, [outer, predicate, to]: Triple, diff: i32) {
        let [node, name] = host;
        if predicate == vocab::NNG_TRANSCLUDES && (asserted || outer == name) && outer != DEFAULT && to != DEFAULT {
            let from = if outer == name { node } else { outer };
            *self.links.entry(Link { from, to, recorded: false }).or_default() += diff;
        }
    }
}

impl Nesting {
    pub(crate) fn new(enabled: bool) -> Self {
        Self { enabled, links: Links::default(), citations: Citations::default(), kinds: HashMap::default() }
    }

    /// Computes the nesting from scratch, for graphs that have been filled in bulk.
    pub(crate) fn rebuild(&mut self, terms: &Terms, graphs: &Graphs) -> Result<(), Fault> {
        *self = Self::new(self.enabled);
        let mut statements = Vec::new();
        graphs.for_each_with(terms, is_nesting_predicate, &mut |given| statements.push((given, 1)));
        self.update(terms, graphs, &statements, false).1.map_or(Ok(()), Err)
    }

    /// Takes in row changes that `graphs` has already undergone. If `report` is set, it returns the resulting changes
    /// to cited and included rows. After a fault, the caller must update again with the inverse changes.
    pub(crate) fn update(
        &mut self,
        terms: &Terms,
        graphs: &Graphs,
        changes: &[(Given, i32)],
        report: bool,
    ) -> (Vec<(Given, i32)>, Option<Fault>) {
        let mut delta = Delta::default();
        if !self.enabled {
            return (delta.given, None);
        }
        // Changed triples are passed along the old links first. A deleted link then retracts its current triples.
        changes.iter().for_each(|&(given, diff)| self.note(given, diff, &mut delta));
        self.citations.update(terms, &mut delta);
        delta.mark_removed(terms);
        let (reached, cycle) = self.links.change(std::mem::take(&mut delta.links));
        let cycle = cycle.map(|nodes| nodes.into_iter().map(|node| self.citations.name_of(node)).collect());
        delta.fault = delta.fault.take().or(cycle.map(|names| Fault::cycle(terms, names)));

        let Delta { mut names, retired, mut given, mut fault, .. } = delta;
        for (reach, diff) in reached {
            names.insert(reach.graph);
            if let Some(&kind) = self.kinds.get(&reach.graph).filter(|_| report) {
                self.for_each_reached(terms, graphs, reach, kind, &retired, &mut |it| given.push((it, diff)));
            }
        }
        for name in names {
            if graphs.named.contains_key(&name) && self.citations.names(name) {
                fault.get_or_insert(Fault::Taken(name));
            }
            let kind = if name == DEFAULT { Some(Semantics::Merge) } else { self.kind_of(graphs, name) };
            let kind = kind.filter(|_| self.links.reached_by(name).next().is_some());
            let kinds = &mut self.kinds;
            let old = if let Some(kind) = kind { kinds.insert(name, kind) } else { kinds.remove(&name) };
            for (kind, diff) in [(old, -1), (kind, 1)].into_iter().filter(|_| report && old != kind) {
                for (kind, reach) in kind.into_iter().cycle().zip(self.links.reached_by(name)) {
                    self.for_each_reached(terms, graphs, reach, kind, &retired, &mut |it| given.push((it, diff)));
                }
            }
        }
        (given, fault)
    }

    /// Visits the rows that a graph includes from one node that it reaches.
    fn for_each_reached(
        &self,
        terms: &Terms,
        graphs: &Graphs,
        Reach { graph, source, recorded }: Reach,
        kind: Semantics,
        retired: &HashMap<TermId, Part>,
        visit: &mut dyn FnMut(Given),
    ) {
        let mut include = |triple| visit(Given::Included { graph, kind, source, recorded, triple });
        match self.citations.part(source).or_else(|| retired.get(&source)) {
            Some(part) => part.triples.iter().copied().for_each(include),
            None => graphs.members(terms, source).into_iter().flatten().for_each(&mut include),
        }
    }

    /// Visits the rows of the cited graphs, and every included row.
    pub(crate) fn for_each(&self, terms: &Terms, graphs: &Graphs, visit: &mut dyn FnMut(Given)) {
        self.citations.parts().for_each(|part| visit(part.given()));
        self.kinds.keys().for_each(|&name| self.for_each_included(terms, graphs, name, visit));
    }

    /// Visits those of the rows that are about one graph.
    pub(crate) fn for_each_of(&self, terms: &Terms, graphs: &Graphs, name: TermId, visit: &mut dyn FnMut(Given)) {
        let nodes: HashSet<TermId> = self.links.reached_by(name).map(|reach| reach.source).collect();
        let own = nodes.into_iter().filter(|node| self.citations.name_of(*node) == name);
        own.filter_map(|node| self.citations.part(node)).for_each(|part| visit(part.given()));
        self.for_each_included(terms, graphs, name, visit);
    }

    fn for_each_included(&self, terms: &Terms, graphs: &Graphs, name: TermId, visit: &mut dyn FnMut(Given)) {
        if let Some(&kind) = self.kinds.get(&name) {
            let none = HashMap::default();
            self.links
                .reached_by(name)
                .for_each(|reach| self.for_each_reached(terms, graphs, reach, kind, &none, visit));
        }
    }

    /// The triples that a given or cited graph includes, each with the name of the graph that it is written in.
    pub(crate) fn included(&self, terms: &Terms, graphs: &Graphs, name: TermId) -> Vec<(TermId, Triple)> {
        let mut triples = Vec::new();
        self.for_each_included(terms, graphs, name, &mut |given| {
            if let Given::Included { source, triple, .. } = given {
                triples.push((self.citations.name_of(source), triple));
            }
        });
        triples
    }

    /// The kind of a given or cited graph, if it exists.
    pub(crate) fn kind_of(&self, graphs: &Graphs, name: TermId) -> Option<Semantics> {
        let cited = || self.is_cited(name).then_some(Semantics::Quoted);
        graphs.named.get(&name).map(|graph| graph.header.kind).or_else(cited)
    }

    pub(crate) fn is_cited(&self, name: TermId) -> bool {
        self.citations.names(name)
    }

    /// The hosts that cite a graph. `None` if it is cited or written inside another literal.
    pub(crate) fn hosts_of(&self, terms: &Terms, name: TermId) -> Option<Vec<TermId>> {
        let parts = self.links.reached_by(name).map(|reach| reach.source);
        let own = parts.filter(|&node| self.citations.part(node).is_some() && self.citations.name_of(node) == name);
        own.map(|node| self.citations.host_of(terms, node)).collect()
    }

    /// Whether a change to this row can change the nesting, so that undoing it has to be taken in too.
    pub(crate) fn depends_on(given: Given) -> bool {
        match given {
            Given::Default(triple) | Given::Member { triple, .. } => is_nesting_predicate(triple[1]),
            _ => matches!(given, Given::Graph { .. }),
        }
    }

    fn note(&mut self, given: Given, diff: i32, delta: &mut Delta) {
        let (host, asserted, triple) = match given {
            Given::Default(triple) => (DEFAULT, true, triple),
            Given::Member { graph: source, kind, triple } => {
                for Reach { graph, recorded, .. } in self.links.reaching(source) {
                    let included = |&kind| (Given::Included { graph, kind, source, recorded, triple }, diff);
                    delta.given.extend(self.kinds.get(&graph).map(included));
                }
                (source, matches!(kind, Semantics::Merge | Semantics::Union), triple)
            }
            Given::Graph { name, .. } if self.links.reached_by(name).next().is_some() => {
                delta.names.insert(name);
                return;
            }
            _ => return,
        };
        if is_nesting_predicate(triple[1]) {
            delta.transclusion([host, host], asserted, triple, diff);
            self.citations.count(host, triple, diff);
        }
    }
}
