//! Gives cells to the list terms of given triples, so that SPARQL can read and edit them as RDF.
//!
//! A list that was written `( ... )` is stored as a term, and equal lists are the same term. In RDF each is a chain of
//! its own. So each *occurrence* of a list gets *virtual cells*: blank nodes that are computed from the place where it
//! stands, and are not stored. An update that names one first [replaces](StoredCells) the occurrence by real cells.

use foldhash::{HashMap, HashSet};
use n3flow_terms::{TermId, Terms, Triple, vocab};

use crate::unfold::{can_unfold, numbered_cells, unfold};
use crate::{Change, DEFAULT, Dataset};

/// The first part of a virtual cell. The others are its occurrence and its number.
const VIRTUAL: TermId = vocab::RDF_REST;

/// The occurrence at column 0 or 2 of a triple. All the triples of a graph that are about one list share it.
fn occurrence(terms: &Terms, graph: TermId, [s, p, o]: Triple, column: usize) -> TermId {
    if column == 0 { terms.made(&[graph, s]) } else { terms.made(&[graph, s, p, o]) }
}

fn occurrence_of(terms: &Terms, node: TermId) -> Option<TermId> {
    if let Some(&[VIRTUAL, occurrence, _]) = terms.made_from(node).as_deref() { Some(occurrence) } else { None }
}

/// Unfolds the list of an occurrence. `cell` gets each virtual cell and its list, and gives the node to use.
fn unfold_occurrence(
    terms: &Terms,
    occurrence: TermId,
    links: &mut Vec<Triple>,
    cell: &mut dyn FnMut(TermId, TermId) -> TermId,
) -> Option<TermId> {
    let (list, mut count) = (*terms.made_from(occurrence)?.last()?, 0);
    Some(unfold(terms, list, links, &mut |list| {
        count += 1;
        cell(terms.made(&[VIRTUAL, occurrence, terms.integer(count)]), list)
    }))
}

/// A triple that is written in `graph` with virtual cells in place of its lists, after the links of those cells.
///
/// `visit` gets each cell and the list that begins with it.
pub fn with_virtual_cells(
    terms: &Terms,
    graph: TermId,
    triple: Triple,
    visit: &mut dyn FnMut(TermId, TermId),
) -> Vec<Triple> {
    let (mut triples, mut spelled) = (Vec::new(), triple);
    for column in [0, 2].into_iter().filter(|&column| can_unfold(terms, triple[column])) {
        let head =
            unfold_occurrence(terms, occurrence(terms, graph, triple, column), &mut triples, &mut |cell, list| {
                visit(cell, list);
                cell
            });
        spelled[column] = head.unwrap_or(triple[column]);
    }
    triples.push(spelled);
    triples
}

/// Gives virtual cells to the lists that occur more than once in a graph, since a writer gives equal lists one chain.
pub fn separate_equal_lists(terms: &Terms, triples: &mut Vec<Triple>) {
    let subjects: HashSet<_> = triples.iter().map(|triple| triple[0]).filter(|&it| can_unfold(terms, it)).collect();
    let objects = triples.iter().map(|triple| triple[2]).filter(|&it| can_unfold(terms, it));
    let mut pending: Vec<_> = objects.chain(subjects).collect();
    let mut counts: HashMap<TermId, usize> = HashMap::default();
    let inner =
        |list| terms.items(list).into_iter().flatten().filter(|&it| terms.items(it).is_some_and(|it| it.len() > 0));
    while let Some(list) = pending.pop() {
        *counts.entry(list).or_default() += 1;
        pending.extend(inner(list));
    }
    let has_repeat = |term| {
        let mut pending = Vec::from_iter(counts.contains_key(&term).then_some(term));
        std::iter::from_fn(|| pending.pop().inspect(|&list| pending.extend(inner(list)))).any(|list| counts[&list] > 1)
    };
    let (mut links, mut heads) = (Vec::new(), HashMap::default());
    for triple in triples.iter_mut() {
        let written = *triple;
        for column in [0, 2].into_iter().filter(|&column| has_repeat(written[column])) {
            let occurrence = occurrence(terms, DEFAULT, written, column);
            let head = heads.entry(occurrence);
            let head = head.or_insert_with(|| unfold_occurrence(terms, occurrence, &mut links, &mut |cell, _| cell));
            triple[column] = head.unwrap_or(written[column]);
        }
    }
    triples.append(&mut links);
}

/// Real cells for the occurrences whose virtual cells an update names.
#[derive(Default)]
pub struct StoredCells {
    /// The changes that store them. They change nothing that rules see.
    pub changes: Vec<Change>,
    nodes: HashMap<TermId, TermId>,
}

impl StoredCells {
    /// The cells for the virtual ones among `nodes`, which are made in `scope`.
    pub fn new(terms: &Terms, dataset: &Dataset, nodes: impl Iterator<Item = TermId>, scope: TermId) -> Self {
        let mut occurrences: Vec<_> = nodes.filter_map(|node| occurrence_of(terms, node)).collect();
        occurrences.sort_unstable_by_key(|&occurrence| (terms.fingerprint(occurrence), occurrence));
        occurrences.dedup();
        let (mut stored, mut new_cell) = (Self::default(), numbered_cells(terms, scope));
        let mut heads = HashMap::default();
        // For each graph, the triples that have the occurrences, and the links of the new cells.
        let mut edits: HashMap<TermId, [Vec<Triple>; 2]> = HashMap::default();
        for occurrence in occurrences {
            let parts = terms.made_from(occurrence);
            let Some(&[owner, subject, ref rest @ ..]) = parts.as_deref() else { continue };
            let graph = (owner != DEFAULT).then_some(owner);
            // A list in a graph literal can't be edited, so its cells stand for their lists.
            let is_given = dataset.size(graph).is_some();
            let header = dataset.graphs.named.get(&owner).map(|graph| &graph.header);
            let mut links = Vec::new();
            let head = unfold_occurrence(terms, occurrence, &mut links, &mut |cell, list| {
                let node = if is_given { new_cell(list) } else { list };
                let node = header.map_or(node, |header| header.node(terms, owner, node));
                stored.nodes.insert(cell, node);
                node
            });
            if let Some(head) = head.filter(|_| is_given) {
                heads.insert(occurrence, head);
                let [old, new] = edits.entry(owner).or_default();
                new.append(&mut links);
                match *rest {
                    [predicate, object] => old.push([subject, predicate, object]),
                    _ => old.extend(dataset.written_about(terms, graph, subject)),
                }
            }
        }
        for (owner, [old, mut new]) in edits {
            for &triple @ [subject, predicate, object] in &old {
                let head = |column| heads.get(&occurrence(terms, owner, triple, column)).copied();
                new.push([head(0).unwrap_or(subject), predicate, head(2).unwrap_or(object)]);
            }
            let graph = (owner != DEFAULT).then_some(owner);
            let change = |triples, present| Change::Given { graph, triples, present, fresh: Vec::new() };
            stored.changes.extend([change(old, false), change(new, true)]);
        }
        stored
    }

    /// The term with these cells in place of the virtual ones.
    pub fn replace(&self, terms: &Terms, term: TermId) -> TermId {
        terms.map_blanks(term, &|node| self.nodes.get(&node).copied().unwrap_or(node))
    }
}
