//! An index of the triples of a graph that have blank nodes, by node and by shape.

use std::collections::{BTreeMap, BTreeSet};

use n3flow_terms::{TermId, Terms, Triple};

use crate::blanks;

/// In a shape, it stands for a term that has blank nodes. As the node of an entry, it matches every triple.
pub(crate) const ANY: TermId = TermId::from_bits(u32::MAX);

/// A triple with its blank nodes masked.
pub(crate) fn shape(terms: &Terms, triple: Triple) -> Triple {
    triple.map(|term| if terms.has_blanks(term) { ANY } else { term })
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// One of the nodes of the triple, or [`ANY`].
    node: TermId,
    shape: Triple,
    /// Orders triples without labels first, and then by fingerprint, because the order of ids varies between runs.
    rank: u32,
    triple: Triple,
}

fn entries(terms: &Terms, triple: Triple) -> impl Iterator<Item = Entry> {
    let nodes = blanks::of(terms, triple);
    let labelled = nodes.iter().any(|&node| !blanks::is_anonymous(terms, node));
    let hash = triple.iter().fold(0u64, |hash, &term| hash.rotate_left(21) ^ terms.fingerprint(term));
    let (shape, rank) = (shape(terms, triple), u32::from(labelled) << 31 | (hash >> 33) as u32);
    nodes.into_iter().chain([ANY]).map(move |node| Entry { node, shape, rank, triple })
}

#[derive(Clone)]
pub(crate) struct BlankIndex {
    entries: BTreeSet<Entry>,
    shapes: BTreeMap<Triple, usize>,
}

impl BlankIndex {
    pub(crate) fn new(terms: &Terms, triples: impl Iterator<Item = Triple>) -> Self {
        let with_blanks = triples.filter(|&triple| blanks::occur_in(terms, triple));
        let mut all: Vec<_> = with_blanks.flat_map(|triple| entries(terms, triple)).collect();
        all.sort_unstable();
        // Each triple has one entry for any node, and those sort last.
        let by_shape = all[all.partition_point(|entry| entry.node != ANY)..].chunk_by(|a, b| a.shape == b.shape);
        let shapes = by_shape.map(|run| (run[0].shape, run.len())).collect();
        Self { entries: all.into_iter().collect(), shapes }
    }

    /// Updates the index for a triple that has really been inserted or deleted.
    pub(crate) fn set(&mut self, terms: &Terms, triple: Triple, present: bool) {
        if !blanks::occur_in(terms, triple) {
            return;
        }
        for entry in entries(terms, triple) {
            _ = if present { self.entries.insert(entry) } else { self.entries.remove(&entry) };
        }
        let shape = shape(terms, triple);
        match self.shapes.entry(shape).or_default() {
            count if present => *count += 1,
            1 => _ = self.shapes.remove(&shape),
            count => *count -= 1,
        }
    }

    pub(crate) fn count(&self, shape: Triple) -> usize {
        self.shapes.get(&shape).copied().unwrap_or(0)
    }

    /// The triples that have `node`, of one shape or of all.
    pub(crate) fn with(&self, node: TermId, shape: Option<Triple>) -> impl Iterator<Item = Triple> + use<'_> {
        let bound = |bits| {
            let extreme = [TermId::from_bits(bits); 3];
            Entry { node, shape: shape.unwrap_or(extreme), rank: bits, triple: extreme }
        };
        self.entries.range(bound(0)..=bound(u32::MAX)).map(|entry| entry.triple)
    }
}
