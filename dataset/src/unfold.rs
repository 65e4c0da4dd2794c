//! Spells a list term as a chain of cells, which is the inverse of the view in `lists`.

use foldhash::{HashMap, HashSet};
use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

/// Lists share their parts, so a small term may have exponentially many cells. One with more than this stays a term.
const MOST_NESTED_CELLS: usize = 1 << 22;

/// Whether `term` is a list that is not empty, and that means the same as a chain of cells.
pub fn can_unfold(terms: &Terms, term: TermId) -> bool {
    if !matches!(terms.get(term), Term::List { .. }) || terms.has_variables(term) {
        return false;
    }
    let (mut pending, mut cells) = (vec![term], 0);
    while let Some(list) = pending.pop().filter(|_| cells <= MOST_NESTED_CELLS) {
        let nested = terms.items(list).into_iter().flatten().filter(|_| terms.depth(list) > 1);
        for item in nested {
            if let Term::List { len, .. } = terms.get(item) {
                cells += len as usize;
                pending.push(item);
            }
        }
    }
    cells <= MOST_NESTED_CELLS
}

/// Appends the links of a list and of the lists in it, and returns its first cell. Any other term is returned as it is.
///
/// `cell` makes the node for each cell, and is given the list that begins there. The order of the calls is fixed.
pub(crate) fn unfold(
    terms: &Terms,
    term: TermId,
    links: &mut Vec<Triple>,
    cell: &mut dyn FnMut(TermId) -> TermId,
) -> TermId {
    if !can_unfold(terms, term) {
        return term;
    }
    let head = cell(term);
    let mut pending = vec![(head, term)];
    while let Some((node, list)) = pending.pop() {
        let Term::List { first, rest, .. } = terms.get(list) else { continue };
        for (predicate, mut object) in [(vocab::RDF_FIRST, first), (vocab::RDF_REST, rest)] {
            if matches!(terms.get(object), Term::List { .. }) {
                let part = object;
                object = cell(part);
                pending.push((object, part));
            }
            links.push([node, predicate, object]);
        }
    }
    head
}

/// Makes blank nodes in a scope, with labels that no text can have.
pub(crate) fn numbered_cells(terms: &Terms, scope: TermId) -> impl FnMut(TermId) -> TermId {
    let mut count = 0_u64;
    move |_| {
        count += 1;
        terms.blank(scope, &format!("cell {count}"))
    }
}

/// Keeps apart the equal lists of an RDF document that would be one as terms, by giving cells to all but the first.
///
/// Those are the lists in `:s :p (1), (1)`, and in `(1) :p 1 . (1) :q 2`. The triples can't tell the latter from
/// `(1) :p 1 ; :q 2`, so `subjects` is then asked for a number for the subject of each, as it was written.
pub(crate) fn unfold_repeats(
    terms: &Terms,
    triples: &mut Vec<Triple>,
    scope: TermId,
    subjects: impl FnOnce() -> Vec<u64>,
) {
    let is_list = |term| matches!(terms.get(term), Term::List { .. });
    let (mut links, mut cell) = (Vec::new(), numbered_cells(terms, scope));
    let mut seen = HashSet::default();
    if triples.iter().any(|triple| is_list(triple[0]) && !seen.insert(triple[0])) {
        seen.clear();
        let mut heads = HashMap::default();
        for ([subject, ..], written) in triples.iter_mut().zip(subjects()).filter(|(triple, _)| is_list(triple[0])) {
            *subject = *heads.entry(written).or_insert_with(|| {
                if seen.insert(*subject) { *subject } else { unfold(terms, *subject, &mut links, &mut cell) }
            });
        }
    }
    let mut seen = HashSet::default();
    for triple in triples.iter_mut().filter(|triple| is_list(triple[2])) {
        if !seen.insert(*triple) {
            triple[2] = unfold(terms, triple[2], &mut links, &mut cell);
        }
    }
    triples.append(&mut links);
}

/// Restates two formulas so that `premise` includes `claim` however each spells its lists.
///
/// If either has an `rdf:first` or `rdf:rest`, the premise gets those of all its lists, and the lists of the claim
/// become chains of blank nodes.
pub fn with_comparable_lists(terms: &Terms, premise: TermId, claim: TermId) -> [TermId; 2] {
    let (Some(given), Some(wanted)) = (terms.triples(premise), terms.triples(claim)) else { return [premise, claim] };
    if !given.iter().chain(wanted).any(|triple| [vocab::RDF_FIRST, vocab::RDF_REST].contains(&triple[1])) {
        return [premise, claim];
    }
    let (mut given, mut seen) = (given.to_vec(), HashSet::default());
    let mut pending = given.as_flattened().to_vec();
    while let Some(list) = pending.pop() {
        if let Term::List { first, rest, .. } = terms.get(list)
            && seen.insert(list)
        {
            given.extend([[list, vocab::RDF_FIRST, first], [list, vocab::RDF_REST, rest]]);
            pending.extend([first, rest]);
        }
    }
    let wanted = unfold_all(terms, wanted, &mut numbered_cells(terms, claim));
    [terms.formula(given), terms.close(wanted, |node| terms.blank_scope(node) == Some(claim))]
}

/// The triples with cells in place of their list terms. A list that is the subject of several gets one chain.
pub(crate) fn unfold_all(terms: &Terms, triples: &[Triple], cell: &mut dyn FnMut(TermId) -> TermId) -> Vec<Triple> {
    let (mut unfolded, mut subjects) = (Vec::new(), HashMap::default());
    for &[subject, predicate, object] in triples {
        let subject = *subjects.entry(subject).or_insert_with(|| unfold(terms, subject, &mut unfolded, cell));
        let object = unfold(terms, object, &mut unfolded, cell);
        unfolded.push([subject, predicate, object]);
    }
    unfolded
}
