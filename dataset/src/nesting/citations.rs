//! Parses the graph literals that are cited, into *parts*.
//!
//! The name of a cited graph links to its parts, which is how that graph gets its triples. If the citation asserts its
//! content, the host links to the part too. A part is itself the host of the citations inside it.

use foldhash::{HashMap, HashSet};
use n3flow_grammar::MAX_NESTING;
use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use super::links::Link;
use super::{Delta, Fault, is_nesting_predicate};
use crate::Given;
use crate::id_map::IdMap;

/// Each class of citation, and the property that stands for `nng:includes` with it.
const CLASSES: [(TermId, Option<TermId>); 4] = [
    (vocab::NNG_QUOTE, Some(vocab::NNG_QUOTES)),
    (vocab::NNG_RECORD, Some(vocab::NNG_RECORDS)),
    (vocab::NNG_REPORT, Some(vocab::NNG_REPORTS)),
    (vocab::NNG_NESTED_GRAPH, None),
];

/// The triples of one graph in one literal. A literal may contain several graphs.
pub(super) struct Part {
    name: TermId,
    reported: bool,
    /// How deep it is nested in literals.
    depth: usize,
    pub(super) triples: Vec<Triple>,
}

impl Part {
    pub(super) fn given(&self) -> Given {
        Given::Cited { name: self.name, reported: self.reported }
    }
}

/// A host, and the subject of some of its `nng:` triples.
type Key = [TermId; 2];
/// A literal and its class.
type Citation = [TermId; 2];

#[derive(Default)]
struct Entry {
    /// The predicates and objects of the host's `nng:` triples about the name.
    stated: HashMap<[TermId; 2], i32>,
    /// The nodes of the parts of each literal that has been read. The name's own comes first.
    read: HashMap<Citation, Vec<TermId>>,
}

impl Entry {
    fn wanted(&self, terms: &Terms, name: TermId) -> Result<HashSet<Citation>, Fault> {
        let classes = || self.stated.keys().filter(|pair| pair[0] == vocab::NNG_SEMANTICS).map(|pair| pair[1]);
        let mut wanted = HashSet::default();
        for &[predicate, literal] in self.stated.keys().filter(|pair| pair[0] != vocab::NNG_SEMANTICS) {
            if text_of(terms, literal).is_none() || !matches!(terms.get(name), Term::Iri(_) | Term::Blank) {
                continue;
            }
            let class = match CLASSES.iter().find(|class| class.1 == Some(predicate)) {
                Some(class) => class.0,
                None if classes().count() > 1 => return Err(Fault::Classes(name)),
                // An inclusion without a semantics is a quote, which asserts nothing.
                None => classes().next().unwrap_or(vocab::NNG_QUOTE),
            };
            if CLASSES.iter().all(|known| known.0 != class) {
                return Err(Fault::Unknown { name, class });
            }
            wanted.insert([literal, class]);
        }
        Ok(wanted)
    }
}

fn text_of(terms: &Terms, literal: TermId) -> Option<&str> {
    if let Term::Literal { lexical, datatype: vocab::NNG_TTL } = terms.get(literal) { Some(lexical) } else { None }
}

/// Whether a triple cites a graph literal under the name of its subject.
pub(crate) fn is_citation(terms: &Terms, [_, predicate, object]: Triple) -> bool {
    let cites = is_nesting_predicate(predicate) && !matches!(predicate, vocab::NNG_TRANSCLUDES | vocab::NNG_SEMANTICS);
    cites && text_of(terms, object).is_some()
}

#[derive(Default)]
pub(super) struct Citations {
    entries: HashMap<Key, Entry>,
    dirty: Vec<Key>,
    parts: IdMap<Part>,
    /// How many parts each name has.
    names: HashMap<TermId, i32>,
}

fn count<K: Copy + Eq + std::hash::Hash>(counts: &mut HashMap<K, i32>, key: K, diff: i32) {
    let count = counts.remove(&key).unwrap_or(0) + diff;
    if count != 0 {
        counts.insert(key, count);
    }
}

impl Citations {
    pub(super) fn names(&self, name: TermId) -> bool {
        self.names.contains_key(&name)
    }

    pub(super) fn part(&self, node: TermId) -> Option<&Part> {
        self.parts.get(&node)
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.parts.values()
    }

    /// The parts whose nodes are no less than `first`, in order.
    pub(super) fn parts_from(&self, first: TermId) -> impl Iterator<Item = (TermId, &Part)> {
        self.parts.iter_from(first)
    }

    pub(super) fn name_of(&self, node: TermId) -> TermId {
        self.part(node).map_or(node, |part| part.name)
    }

    /// The host of a part, if that is no part itself and cites the literal under the part's name.
    pub(super) fn host_of(&self, terms: &Terms, node: TermId) -> Option<TermId> {
        let &[host, scope, _, name] = &*terms.made_from(node)? else { return None };
        let &[cited, _] = &*terms.made_from(scope)? else { return None };
        (cited == name && self.part(host).is_none()).then_some(host)
    }

    /// Counts an inserted or deleted triple of a host. It takes effect at the next [`update`](Self::update).
    pub(super) fn count(&mut self, host: TermId, [name, predicate, object]: Triple, diff: i32) {
        if predicate != vocab::NNG_TRANSCLUDES {
            count(&mut self.entries.entry([host, name]).or_default().stated, [predicate, object], diff);
            self.dirty.push([host, name]);
        }
    }

    /// Reads the literals that are now cited, and retires those that no longer are.
    pub(super) fn update(&mut self, terms: &Terms, delta: &mut Delta) {
        while !self.dirty.is_empty() {
            let keys: HashSet<Key> = self.dirty.drain(..).collect();
            keys.into_iter().for_each(|key| self.update_one(terms, key, delta));
        }
    }

    fn update_one(&mut self, terms: &Terms, key: Key, delta: &mut Delta) {
        let Some(mut entry) = self.entries.remove(&key) else { return };
        let wanted = entry.wanted(terms, key[1]).unwrap_or_else(|fault| {
            delta.fault.get_or_insert(fault);
            HashSet::default()
        });
        for (citation, nodes) in entry.read.extract_if(|citation, _| !wanted.contains(citation)) {
            self.link(key[0], citation, &nodes, -1, delta);
            delta.retired.extend(nodes.iter().filter_map(|&node| Some((node, self.parts.remove(&node)?))));
        }
        for citation in wanted {
            if entry.read.contains_key(&citation) {
                continue;
            }
            match self.read(terms, key, citation) {
                Ok(nodes) => {
                    self.link(key[0], citation, &nodes, 1, delta);
                    entry.read.insert(citation, nodes);
                }
                Err(fault) => _ = delta.fault.get_or_insert(fault),
            }
        }
        if !entry.stated.is_empty() {
            self.entries.insert(key, entry);
        }
    }

    fn read(&mut self, terms: &Terms, [host, name]: Key, [literal, class]: Citation) -> Result<Vec<TermId>, Fault> {
        let depth = self.part(host).map_or(0, |host| host.depth) + 1;
        let unreadable = |reason| Fault::Unreadable { name, reason };
        if depth > MAX_NESTING {
            return Err(unreadable(format!("citations are nested more than {MAX_NESTING} deep")));
        }
        let (text, scope) = (text_of(terms, literal).unwrap_or_default(), terms.made(&[name, literal]));
        let graphs = n3flow_terms::read_cited(terms, text, name, scope).map_err(|error| unreadable(error.message))?;
        let nodes = graphs.into_iter().map(|mut graph| {
            let node = terms.made(&[host, scope, class, graph.name]);
            graph.triples.sort_unstable();
            graph.triples.dedup();
            let reported = class == vocab::NNG_REPORT;
            self.parts.insert(node, Part { name: graph.name, reported, depth, triples: graph.triples });
            node
        });
        Ok(nodes.collect())
    }

    /// Adds or removes the links to a literal's parts, and the links and citations that those parts state.
    fn link(&mut self, host: TermId, [_, class]: Citation, nodes: &[TermId], diff: i32, delta: &mut Delta) {
        if matches!(class, vocab::NNG_RECORD | vocab::NNG_NESTED_GRAPH) {
            let link = Link { from: host, to: nodes[0], recorded: class == vocab::NNG_RECORD };
            *delta.links.entry(link).or_default() += diff;
        }
        for &node in nodes {
            let part = &self.parts[&node];
            let (name, given) = (part.name, part.given());
            for triple in
                part.triples.iter().copied().filter(|triple| is_nesting_predicate(triple[1])).collect::<Vec<_>>()
            {
                delta.transclusion([node, name], false, triple, diff);
                self.count(node, triple, diff);
            }
            *delta.links.entry(Link { from: name, to: node, recorded: false }).or_default() += diff;
            count(&mut self.names, name, diff);
            delta.names.insert(name);
            delta.given.push((given, diff));
        }
    }
}
