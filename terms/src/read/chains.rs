//! Folds chains of blank `rdf:first` and `rdf:rest` cells into list terms.
//!
//! `:s :p _:a . _:a rdf:first 1 ; rdf:rest rdf:nil` becomes `:s :p (1)`. A cell is folded if all of these hold:
//!
//! - It has exactly one first and one rest, and following the rests ends in a list.
//! - Some other triple mentions it, or a cell before it. Otherwise the list would be in no triple, and would be lost.
//! - It does not contain itself, or nest deeper than a text may.
//!
//! This folds a single text: a formula, or a document that a rule reads. The dataset keeps the cells of given graphs,
//! and folds them on the same conditions as they change.
//!
//! No step recurses, or depends on the order of the triples.

use foldhash::{HashMap, HashSet};
use n3flow_grammar::MAX_NESTING;
use smallvec::SmallVec;

use super::Loaded;
use crate::term::Leaf;
use crate::walk::{Rewriter, each_leaf};
use crate::{Term, TermId, Terms, Triple, vocab};

/// Folds the chains of each graph, except for cells that also occur outside that graph.
pub(super) fn fold_document(terms: &Terms, loaded: &mut Loaded) {
    let shared = shared_cells(terms, loaded);
    fold_graph(terms, &mut loaded.default, &|cell| shared.contains(&cell));
    for graph in &mut loaded.graphs {
        let is_merged = is_merge(graph.kind);
        fold_graph(terms, &mut graph.triples, &|cell| !is_merged && shared.contains(&cell));
    }
}

/// A merged graph's labels are its own, so the same one elsewhere is another node.
fn is_merge(kind: Option<TermId>) -> bool {
    matches!(kind, Some(vocab::SEM_MERGE | vocab::SEM_MERGED | vocab::SEM_COMBINED))
}

/// The cells that name a graph, or that several graphs mention.
fn shared_cells(terms: &Terms, loaded: &Loaded) -> HashSet<TermId> {
    let mut shared: HashSet<_> =
        loaded.graphs.iter().map(|graph| graph.name).filter(|&id| terms.has_blanks(id)).collect();
    let named = loaded.graphs.iter().filter(|graph| !is_merge(graph.kind)).map(|graph| &graph.triples);
    let graphs: Vec<_> = named.chain([&loaded.default]).collect();
    if graphs.len() == 1 {
        return shared;
    }
    let mut homes = HashMap::default();
    for (home, triples) in graphs.iter().enumerate() {
        homes.extend(triples.iter().filter(|triple| triple[1] == vocab::RDF_FIRST).map(|triple| (triple[0], home)));
    }
    for (here, triples) in graphs.iter().enumerate() {
        for &id in triples.as_flattened() {
            each_leaf(terms, id, Leaf::Blank, |blank| {
                if homes.get(&blank).is_some_and(|&home| home != here) {
                    shared.insert(blank);
                }
            });
        }
    }
    shared
}

fn fold_graph(terms: &Terms, triples: &mut Vec<Triple>, is_shared: &dyn Fn(TermId) -> bool) {
    if !triples.iter().any(|triple| triple[1] == vocab::RDF_FIRST) {
        return;
    }
    // Cells that a rule mentions are not folded. The rule has already been normalised and its source recorded, and a
    // variable must not move from one statement into another.
    let mut in_rules = HashSet::default();
    for triple in &*triples {
        if matches!(triple[1], vocab::LOG_IMPLIES | vocab::LOG_IS_IMPLIED_BY)
            || triple.iter().any(|&id| terms.has_variables(id))
        {
            triple.iter().for_each(|&id| each_leaf(terms, id, Leaf::Blank, |blank| _ = in_rules.insert(blank)));
        }
    }
    fold(terms, triples, Leaf::Blank, &|cell| in_rules.contains(&cell) || is_shared(cell));
}

/// Folds the chains whose cells are leaves of this kind and are not pinned.
pub(super) fn fold(terms: &Terms, triples: &mut Vec<Triple>, leaf: Leaf, is_pinned: &dyn Fn(TermId) -> bool) {
    if !triples.iter().any(|triple| triple[1] == vocab::RDF_FIRST) {
        return;
    }
    let mut chains = Chains { terms, leaf, cells: HashMap::default() };
    chains.find_cells(triples, is_pinned);
    chains.keep_ending();
    chains.keep_mentioned(triples);
    let lists = chains.build();
    if !lists.is_empty() {
        triples.retain(|&[subject, predicate, _]| !(is_link(predicate) && lists.contains_key(&subject)));
        Rewriter::new(terms, leaf, &|id| lists.get(&id).copied().unwrap_or(id)).triples(triples);
    }
}

fn is_link(predicate: TermId) -> bool {
    predicate == vocab::RDF_FIRST || predicate == vocab::RDF_REST
}

#[derive(Clone, Copy)]
struct Cell {
    first: TermId,
    rest: TermId,
}

struct Chains<'a> {
    terms: &'a Terms,
    leaf: Leaf,
    /// The cells that are still candidates for folding.
    cells: HashMap<TermId, Cell>,
}

impl Chains<'_> {
    fn find_cells(&mut self, triples: &[Triple], is_pinned: &dyn Fn(TermId) -> bool) {
        let is_leaf =
            |id| matches!(self.terms.get(id), Term::Blank | Term::Local(_)) && self.terms.summary(id).holds(self.leaf);
        let mut links: Vec<_> = triples.iter().filter(|triple| is_link(triple[1]) && is_leaf(triple[0])).collect();
        links.sort_unstable();
        links.dedup();
        for group in links.chunk_by(|a, b| a[0] == b[0]) {
            if let [&[cell, vocab::RDF_FIRST, first], &[_, vocab::RDF_REST, rest]] = *group
                && !is_pinned(cell)
            {
                self.cells.insert(cell, Cell { first, rest });
            }
        }
    }

    /// Keeps only the cells whose rests lead to a list.
    fn keep_ending(&mut self) {
        let mut unknown = std::mem::take(&mut self.cells);
        let starts: Vec<_> = unknown.keys().copied().collect();
        let mut path = Vec::new();
        for mut next in starts {
            // A cycle stops at a cell that was just removed from `unknown`. That is neither a list nor kept, so the
            // path is dropped.
            while let Some(cell) = unknown.remove(&next) {
                path.push((next, cell));
                next = cell.rest;
            }
            if self.cells.contains_key(&next) || self.terms.list_len(next).is_some() {
                self.cells.extend(path.iter().copied());
            }
            path.clear();
        }
    }

    /// Keeps only the cells that are reached from a triple outside their chain.
    fn keep_mentioned(&mut self, triples: &[Triple]) {
        let mut mentioned = HashMap::default();
        for triple @ &[subject, predicate, object] in triples {
            let mentions = match predicate {
                _ if !is_link(predicate) || !self.cells.contains_key(&subject) => &triple[..],
                vocab::RDF_REST if self.cells.contains_key(&object) => continue,
                _ => &triple[2..],
            };
            for &id in mentions {
                each_leaf(self.terms, id, self.leaf, |mut next| {
                    while let Some(&cell) = self.cells.get(&next)
                        && mentioned.insert(next, cell).is_none()
                    {
                        next = cell.rest;
                    }
                });
            }
        }
        self.cells = mentioned;
    }

    /// Makes each cell's list after those of the cells in it.
    fn build(&self) -> HashMap<TermId, TermId> {
        let mut users: HashMap<TermId, SmallVec<[TermId; 2]>> = HashMap::default();
        let mut missing: HashMap<TermId, usize> = HashMap::default();
        for (&id, cell) in &self.cells {
            for part in [cell.first, cell.rest] {
                each_leaf(self.terms, part, self.leaf, |inner| {
                    if self.cells.contains_key(&inner) {
                        users.entry(inner).or_default().push(id);
                        *missing.entry(id).or_default() += 1;
                    }
                });
            }
        }

        let mut lists = HashMap::default();
        let mut ready: Vec<_> = self.cells.keys().copied().filter(|id| !missing.contains_key(id)).collect();
        while let Some(id) = ready.pop() {
            let Cell { first, rest } = self.cells[&id];
            let replace = |inner| lists.get(&inner).copied().unwrap_or(inner);
            let [first, rest] = [first, rest].map(|part| Rewriter::new(self.terms, self.leaf, &replace).term(part));
            if self.terms.list_len(rest).is_some() && (self.terms.depth(first) as usize) < MAX_NESTING {
                lists.insert(id, self.terms.cons(first, rest));
            }
            for user in users.remove(&id).unwrap_or_default() {
                let count = missing.entry(user).or_default();
                *count -= 1;
                if *count == 0 {
                    ready.push(user);
                }
            }
        }
        lists
    }
}
