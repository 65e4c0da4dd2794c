//! Finds the graphs that state a fact, for the leaves of a proof.
//!
//! An index from facts to graphs would slow down every load and transaction, so one pass over the graphs answers for
//! all the leaves at once. Each graph's Bloom filter of subjects rules out most graphs, and a bit filter of the sought
//! triples rules out most triples of the rest.

use foldhash::HashMap;
use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple, vocab};

use crate::graphs::{Graphs, bloom_bits};
use crate::{DEFAULT, Dataset, Given, blanks};

/// A graph with this many triples for each sought one is probed by binary search instead of scanned.
const SEARCHED_FROM: usize = 32;
/// With more subjects than this, testing a small graph's Bloom filter costs as much as scanning it.
const MOST_SUBJECTS: usize = 100;

/// Whether the default graph itself states a fact. That includes the regimes of a `put`, and nested graphs.
pub fn is_stated_by_default_graph(terms: &Terms, dataset: &Dataset, fact: Triple) -> bool {
    let has_regime =
        || dataset.graphs.named.get(&fact[0]).is_some_and(|it| it.header.extras().entailment.contains(&fact[2]));
    let folds_to_it = |written| dataset.lists.report_triple(terms, DEFAULT, written) == Some(fact);
    let has_cells = || match fact[..2].iter().any(|&term| may_hold_list(terms, term)) {
        false => dataset.graphs.default.about(fact[0], Some(fact[1])).any(folds_to_it),
        true => dataset.lists.folded_rows(terms).any(|row| row == Given::Default(fact)),
    };
    dataset.graphs.default.contains(fact)
        || may_be_folded(terms, dataset, fact) && has_cells()
        || fact[1] == vocab::SEM_ENTAILMENT && has_regime()
        || dataset.included(terms, DEFAULT).iter().any(|(_, triple)| *triple == fact)
}

/// For each fact, the named graphs that state it, with their kinds, in the order of their names.
pub fn graphs_stating(terms: &Terms, dataset: &Dataset, facts: &[Triple]) -> HashMap<Triple, Vec<(TermId, Semantics)>> {
    let mut stating: HashMap<Triple, Vec<_>> = facts.iter().map(|fact| (*fact, Vec::new())).collect();
    let mut sought: Vec<Triple> =
        facts.iter().flat_map(|fact| [*fact, as_stored(terms, &dataset.graphs, *fact)]).collect();
    sought.sort_unstable();
    sought.dedup();
    let mask = (512 * sought.len()).next_power_of_two().min(1 << 24) - 1;
    let bit = |[s, p, o]: Triple| (s.bits() ^ p.bits().wrapping_mul(31) ^ o.bits().wrapping_mul(1021)) as usize & mask;
    let mut filter = vec![0_u64; mask / 64 + 1];
    sought.iter().map(|triple| bit(*triple)).for_each(|bit| filter[bit / 64] |= 1 << (bit % 64));
    let mut subjects: Vec<u64> = sought.iter().map(|triple| bloom_bits(triple[0])).collect();
    subjects.dedup();

    for (&name, graph) in dataset.graphs.named.iter() {
        if subjects.len() <= MOST_SUBJECTS && !subjects.iter().any(|bits| graph.triples.may_have(*bits)) {
            continue;
        }
        let note = |written: Triple| {
            if let Given::Member { kind, triple, .. } = graph.header.member(terms, name, written) {
                stating.entry(triple).and_modify(|graphs| graphs.push((name, kind)));
            }
        };
        if graph.triples.len() >= SEARCHED_FROM * sought.len() {
            sought.iter().copied().filter(|triple| graph.triples.contains(*triple)).for_each(note);
        } else {
            let may_be = |triple: &Triple| filter[bit(*triple) / 64] >> (bit(*triple) % 64) & 1 == 1;
            graph.triples.iter().filter(|triple| may_be(triple) && sought.binary_search(triple).is_ok()).for_each(note);
        }
    }
    let mut note = |given| match given {
        Given::Member { graph, kind, triple } | Given::Included { graph, kind, triple, .. } if graph != DEFAULT => {
            stating.entry(triple).and_modify(|graphs| graphs.push((graph, kind)));
        }
        _ => {}
    };
    dataset.nesting.for_each(terms, &dataset.graphs, &mut note);
    if facts.iter().any(|&fact| may_be_folded(terms, dataset, fact)) {
        dataset.lists.folded_rows(terms).for_each(note);
    }
    for graphs in stating.values_mut() {
        graphs.sort_unstable_by(|a, b| terms.compare(a.0, b.0));
        graphs.dedup();
    }
    stating
}

/// False only if no graph can have written the fact with cells in place of a list.
fn may_be_folded(terms: &Terms, dataset: &Dataset, fact: Triple) -> bool {
    !dataset.lists.is_empty() && fact.into_iter().any(|term| may_hold_list(terms, term))
}

fn may_hold_list(terms: &Terms, term: TermId) -> bool {
    terms.depth(term) > 0 && terms.made_from(term).is_none()
}

/// The fact with each private blank node replaced by the stored node that it was made from.
fn as_stored(terms: &Terms, graphs: &Graphs, fact: Triple) -> Triple {
    blanks::replace(terms, fact, &|node| match terms.made_from(node).as_deref() {
        Some(&[name, written]) if graphs.named.contains_key(&name) => written,
        _ => node,
    })
}
