//! How many triples are given and how many are concluded, for each predicate.

use std::cmp::Reverse;

use foldhash::HashMap;
use n3flow_dataset::StoredGraph;
use n3flow_engine::inspect::Inspector;
use n3flow_terms::TermId;
use serde_json::{Value, json};

use super::page::{page, spell};
use super::search::{Search, Words};

const PAGE: usize = 25;

#[derive(Clone, Copy, Default)]
struct Counts {
    /// A triple counts once for each graph that states it.
    given: usize,
    concluded: usize,
    /// What is derived in the default graph, whether or not it is reported as a conclusion.
    derived: usize,
}

/// One page of the predicates that match. Those with the most conclusions come first, or with the most given triples.
pub(crate) fn list(inspector: Inspector, words: Words, by_given: bool, offset: usize) -> Value {
    let lexicon = inspector.lexicon();
    let terms = lexicon.terms.read_recursive();
    let mut counts: HashMap<TermId, Counts> = HashMap::default();
    for graph in StoredGraph::all(inspector.dataset()) {
        graph.triples().for_each(|triple| counts.entry(triple[1]).or_default().given += 1);
    }
    inspector.for_each_conclusion(|row| counts.entry(row[1]).or_default().concluded += 1);
    inspector.for_each_derived(None, usize::MAX, |triple| counts.entry(triple[1]).or_default().derived += 1);

    let search = Search { words, in_labels: HashMap::default() };
    let mut found_in = search.in_terms(&terms, &lexicon);
    let mut all: Vec<_> = counts.into_iter().filter(|(term, _)| search.words.are_all(found_in(*term))).collect();
    let rank = |Counts { given, concluded, derived }| {
        Reverse(if by_given { [given, concluded, derived] } else { [concluded, derived, given] })
    };
    let (shown, mut reply) =
        page(&mut all, offset, PAGE, |a, b| rank(a.1).cmp(&rank(b.1)).then_with(|| terms.compare(a.0, b.0)));
    let describe = |&(term, Counts { given, concluded, derived }): &(TermId, Counts)| json!({"predicate": spell(&terms, term), "given": given, "concluded": concluded, "derived": derived});
    reply["predicates"] = shown.iter().map(describe).collect();
    reply
}
