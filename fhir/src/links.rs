//! The index behind links by identifier. Such a link holds while exactly one resource matches its reference.
//!
//! References that search for the same thing lie side by side, and are visited only when their answer changes.

use std::collections::{BTreeMap, BTreeSet};

use n3flow_terms::TermId;

use crate::identifier::Identifier;
use crate::mentions::{Mention, Mentions};

/// About what a mention takes, in its set and in the list of its resource.
const MENTION_BYTES: usize = 4 * size_of::<Mention>();

/// What a reference by identifier points to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// The resource that has the reference.
    pub graph: TermId,
    /// The node of the reference.
    pub node: TermId,
    /// `None` unless exactly one resource matches.
    pub target: Option<TermId>,
}

/// The identifiers of all resources, and the references to them. It holds only ids that their graphs hold too.
#[derive(Clone, Default)]
pub struct Links {
    identifiers: BTreeSet<Mention>,
    references: BTreeSet<Mention>,
    by_graph: BTreeMap<TermId, Box<[Mention]>>,
}

/// An identifier, and the types of resource among which it is sought.
type Search = (Identifier, &'static &'static str);

impl Links {
    /// Whether a resource has an identifier, or refers to one.
    pub fn has(&self, graph: TermId) -> bool {
        self.by_graph.contains_key(&graph)
    }

    /// An estimate of the memory that it takes.
    pub fn bytes(&self) -> usize {
        MENTION_BYTES * (self.identifiers.len() + self.references.len())
    }

    /// The nodes of a resource's references by identifier, sorted.
    pub fn nodes_of(&self, graph: TermId) -> Vec<TermId> {
        let mut nodes: Vec<_> =
            self.mentions_of(graph).iter().filter(|it| it.is_reference()).map(|it| it.node).collect();
        nodes.sort_unstable();
        nodes
    }

    fn mentions_of(&self, graph: TermId) -> &[Mention] {
        self.by_graph.get(&graph).map_or(&[], |mentions| mentions)
    }

    /// Takes in what some resources, each named once, mention now. A resource that is gone mentions nothing.
    ///
    /// Returns all the links of those resources, and those of others that have changed.
    pub fn update(&mut self, resources: Vec<(TermId, Mentions)>) -> Vec<Link> {
        let mut answers = BTreeMap::new();
        for (graph, Mentions(new)) in resources.iter().filter(|_| !self.references.is_empty()) {
            let old = self.mentions_of(*graph);
            let changed = old.iter().chain(new).filter(|it| old.binary_search(it).and(new.binary_search(it)).is_err());
            for mention in changed.filter(|mention| !mention.is_reference()) {
                let identifiers = [mention.identifier, mention.identifier.in_any_system()];
                for search in identifiers.into_iter().flat_map(|identifier| self.searches_for(identifier)) {
                    answers.entry(search).or_insert_with(|| self.answer(search));
                }
            }
        }
        let graphs: Vec<_> = resources.iter().map(|(graph, _)| *graph).collect();
        resources.into_iter().for_each(|(graph, mentions)| self.replace(graph, mentions));

        let link = |reference: &Mention, target| Link { graph: reference.graph, node: reference.node, target };
        let mut links = Vec::new();
        for (search, old) in answers {
            let new = self.answer(search);
            if new != old {
                let references = self.references.range(first_of(search)..).take_while(|it| search_of(it) == search);
                links.extend(references.map(|reference| link(reference, new)));
            }
        }
        let own = graphs.into_iter().flat_map(|graph| self.mentions_of(graph)).filter(|it| it.is_reference());
        links.extend(own.map(|reference| link(reference, self.answer(search_of(reference)))));
        links
    }

    fn replace(&mut self, graph: TermId, Mentions(new): Mentions) {
        for old in self.by_graph.remove(&graph).unwrap_or_default() {
            self.set_for(&old).remove(&old);
        }
        new.iter().for_each(|mention| _ = self.set_for(mention).insert(*mention));
        self.by_graph.extend((!new.is_empty()).then(|| (graph, new.into())));
    }

    fn set_for(&mut self, mention: &Mention) -> &mut BTreeSet<Mention> {
        if mention.is_reference() { &mut self.references } else { &mut self.identifiers }
    }

    /// The distinct searches for exactly this identifier.
    fn searches_for(&self, identifier: Identifier) -> impl Iterator<Item = Search> {
        let from = move |start| self.references.range(start..).next().map(search_of).filter(|it| it.0 == identifier);
        let beyond = |search| Mention { graph: GREATEST, node: GREATEST, ..first_of(search) };
        std::iter::successors(from(first_of((identifier, &""))), move |search| from(beyond(*search)))
    }

    /// The only resource that matches.
    fn answer(&self, (identifier, types): Search) -> Option<TermId> {
        let found =
            self.identifiers.range(first_of((identifier, &""))..).take_while(|it| identifier.finds(it.identifier));
        let mut graphs =
            found.filter(|it| types.is_empty() || types.split(',').any(|one| one == *it.types)).map(|it| it.graph);
        graphs.next().filter(|first| graphs.all(|other| other == *first))
    }
}

const LEAST: TermId = TermId::from_bits(0);
const GREATEST: TermId = TermId::from_bits(u32::MAX);

fn first_of((identifier, types): Search) -> Mention {
    Mention { identifier, types, graph: LEAST, node: LEAST }
}

fn search_of(reference: &Mention) -> Search {
    (reference.identifier, reference.types)
}
