//! Nested and cited graphs, as a function of the given triples.
//!
//! Nothing here is stored. `outer nng:transcludes inner` and `name nng:quotes "..."` are ordinary triples of the graph
//! that states them, their *host*, so they come and go with it. They make [links](links) between *nodes*: the default
//! graph, the names of graphs, and the *parts* that graph literals are read into. A graph gives, beside its own triples,
//! those of every node that it reaches.

mod citations;
mod faults;
mod links;
mod scan;

use foldhash::{HashMap, HashSet};
use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::{Dataset, Given};
use citations::{Citations, Part};
pub(super) use faults::Fault;
use links::{Link, Links, Reach};
pub(super) use scan::NestingScan;

/// The node of the default graph. It is a literal, and so names no other.
pub const DEFAULT: TermId = vocab::TRUE;

#[derive(Default)]
pub(super) struct Nesting {
    links: Links,
    citations: Citations,
    /// The kind under which each graph that reaches another is giving what it reaches.
    kinds: HashMap<TermId, Semantics>,
}

/// Whether a triple with this predicate may nest or cite a graph.
pub(super) fn concerns(predicate: TermId) -> bool {
    (vocab::NNG_TRANSCLUDES.bits()..=vocab::NNG_SEMANTICS.bits()).contains(&predicate.bits())
}

/// What one round of changes does to the structure.
#[derive(Default)]
struct Round {
    links: HashMap<Link, i32>,
    /// The names that may have become graphs, ceased to be, or changed their kinds.
    names: HashSet<TermId>,
    /// The parts that are gone, whose triples have yet to be taken back.
    retired: HashMap<TermId, Part>,
    given: Vec<(Given, i32)>,
    fault: Option<Fault>,
}

impl Round {
    /// Counts a link, if it is one and its host has a say in it. `asserted` hosts may link any two graphs.
    fn transclusion(&mut self, host: [TermId; 2], asserted: bool, [outer, predicate, to]: Triple, diff: i32) {
        let [node, name] = host;
        if predicate == vocab::NNG_TRANSCLUDES && (asserted || outer == name) && outer != DEFAULT && to != DEFAULT {
            let from = if outer == name { node } else { outer };
            *self.links.entry(Link { from, to, recorded: false }).or_default() += diff;
        }
    }
}

impl Dataset {
    /// Works out the nesting of a dataset that has been filled in bulk.
    pub(super) fn nest(&mut self, terms: &Terms) -> Result<(), Fault> {
        self.nesting = Nesting::default();
        let default = self.default.iter().filter(|triple| concerns(triple[1])).map(Given::Default);
        let named = self.graphs.iter().flat_map(|(&name, graph)| {
            let triples = graph.triples.iter().filter(|triple| concerns(triple[1]));
            triples.map(move |triple| graph.header.member(terms, name, triple))
        });
        let statements: Vec<_> = default.chain(named).map(|given| (given, 1)).collect();
        self.follow(terms, &statements, false).1.map_or(Ok(()), Err)
    }

    /// Follows changes that the graphs have undergone, and if `gives` is set, returns what else they change.
    /// After a fault, the only thing to do is to follow their inverse.
    pub(super) fn follow(
        &mut self,
        terms: &Terms,
        changes: &[(Given, i32)],
        gives: bool,
    ) -> (Vec<(Given, i32)>, Option<Fault>) {
        let mut round = Round::default();
        if !self.sem {
            return (round.given, None);
        }
        // First along the old links, so that a link that goes takes back the triples as they are now.
        changes.iter().for_each(|&(given, diff)| self.nesting.note(given, diff, &mut round));
        self.nesting.citations.settle(terms, &mut round);
        round.mark_removed(terms);
        let (reached, cycle) = self.nesting.links.change(std::mem::take(&mut round.links));
        round.fault = round.fault.take().or(cycle.map(|cycle| Fault::cycle(terms, cycle, &self.nesting.citations)));

        let Round { mut names, retired, mut given, mut fault, .. } = round;
        for (reach, diff) in reached {
            names.insert(reach.graph);
            if let Some(&kind) = self.nesting.kinds.get(&reach.graph).filter(|_| gives) {
                self.give(terms, reach, kind, &retired, &mut |it| given.push((it, diff)));
            }
        }
        for name in names {
            if self.graphs.contains_key(&name) && self.nesting.citations.names(name) {
                fault.get_or_insert(Fault::Taken(name));
            }
            let kind = if name == DEFAULT { Some(Semantics::Merge) } else { self.kind_of(name) };
            let kind = kind.filter(|_| self.nesting.links.reached_by(name).next().is_some());
            let kinds = &mut self.nesting.kinds;
            let old = if let Some(kind) = kind { kinds.insert(name, kind) } else { kinds.remove(&name) };
            for (kind, diff) in [(old, -1), (kind, 1)].into_iter().filter(|_| gives && old != kind) {
                for (kind, reach) in kind.into_iter().cycle().zip(self.nesting.links.reached_by(name)) {
                    self.give(terms, reach, kind, &retired, &mut |it| given.push((it, diff)));
                }
            }
        }
        (given, fault)
    }

    fn give(
        &self,
        terms: &Terms,
        Reach { graph, source, recorded }: Reach,
        kind: Semantics,
        retired: &HashMap<TermId, Part>,
        give: &mut dyn FnMut(Given),
    ) {
        let mut include = |triple| give(Given::Included { graph, kind, source, recorded, triple });
        match self.nesting.citations.part(source).or_else(|| retired.get(&source)) {
            Some(part) => part.triples.iter().copied().for_each(include),
            None => self.members(terms, source).into_iter().flatten().for_each(&mut include),
        }
    }

    /// Gives the cited graphs, and all that graphs have from others.
    pub(super) fn for_each_nested(&self, terms: &Terms, give: &mut dyn FnMut(Given)) {
        self.nesting.citations.parts().for_each(|part| give(part.given()));
        self.nesting.kinds.keys().for_each(|&name| self.for_each_included(terms, name, give));
    }

    pub(super) fn for_each_included(&self, terms: &Terms, name: TermId, give: &mut dyn FnMut(Given)) {
        if let Some(&kind) = self.nesting.kinds.get(&name) {
            let none = HashMap::default();
            self.nesting.links.reached_by(name).for_each(|reach| self.give(terms, reach, kind, &none, give));
        }
    }

    /// The triples that a given or cited graph has from elsewhere, each with the name of the graph that it is written in.
    pub fn included(&self, terms: &Terms, name: TermId) -> Vec<(TermId, Triple)> {
        let mut triples = Vec::new();
        self.for_each_included(terms, name, &mut |given| {
            if let Given::Included { source, triple, .. } = given {
                triples.push((self.nesting.citations.name_of(source), triple));
            }
        });
        triples
    }

    /// All the triples of a given or cited graph, with repeats.
    pub fn contents(&self, terms: &Terms, name: TermId) -> Option<Vec<Triple>> {
        let mut triples = self.kind_of(name).map(|_| self.members(terms, name).unwrap_or_default())?;
        triples.extend(self.included(terms, name).into_iter().map(|(_, triple)| triple));
        Some(triples)
    }
}

impl Nesting {
    pub(super) fn is_cited(&self, name: TermId) -> bool {
        self.citations.names(name)
    }

    /// Whether a change has to be followed back when its transaction is undone.
    pub(super) fn is_shaped_by(given: Given) -> bool {
        match given {
            Given::Default(triple) | Given::Member { triple, .. } => concerns(triple[1]),
            _ => matches!(given, Given::Graph { .. }),
        }
    }

    fn note(&mut self, given: Given, diff: i32, round: &mut Round) {
        let (host, asserted, triple) = match given {
            Given::Default(triple) => (DEFAULT, true, triple),
            Given::Member { graph: source, kind, triple } => {
                for Reach { graph, recorded, .. } in self.links.reaching(source) {
                    let included = |&kind| (Given::Included { graph, kind, source, recorded, triple }, diff);
                    round.given.extend(self.kinds.get(&graph).map(included));
                }
                (source, matches!(kind, Semantics::Merge | Semantics::Union), triple)
            }
            Given::Graph { name, .. } if self.links.reached_by(name).next().is_some() => {
                round.names.insert(name);
                return;
            }
            _ => return,
        };
        if concerns(triple[1]) {
            round.transclusion([host, host], asserted, triple, diff);
            self.citations.count(host, triple, diff);
        }
    }
}
