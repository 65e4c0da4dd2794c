//! Searches and pages the lists of graphs and conclusions, as JSON for the console.
//!
//! This works on a copy of the list, so it doesn't block the writer thread. Only the requested page is sorted.

use std::cmp::Ordering;

use foldhash::HashMap;
use n3flow_dataset::Summary;
use n3flow_engine::database::Listing;
use n3flow_explain::with_usual_prefixes;
use n3flow_grammar::{Prefixes, write_term};
use n3flow_model::{DEFAULT_GRAPH, Lexicon, Row};
use n3flow_terms::{Term, TermId, Terms};
use serde_json::{Value, json};

/// A case-insensitive search, in which every word must match.
struct Search<'a> {
    terms: &'a Terms,
    prefixes: Prefixes,
    words: Vec<String>,
    text: String,
}

impl<'a> Search<'a> {
    fn new(terms: &'a Terms, lexicon: &Lexicon, text: &str) -> Self {
        let words = text.split_whitespace().take(u32::BITS as usize).map(str::to_lowercase).collect();
        Self { terms, prefixes: with_usual_prefixes(&lexicon.prefixes), words, text: String::new() }
    }

    /// A bit set of the words that occur in the term's prefixed form. A word with a slash may also match the full IRI.
    fn found_in(&mut self, term: TermId) -> u32 {
        self.text.clear();
        write_term(&mut self.text, self.terms, term.into(), Some(&self.prefixes));
        let (text, iri) = (self.text.to_lowercase(), if let Term::Iri(iri) = self.terms.get(term) { iri } else { "" });
        self.bits(|word| text.contains(word) || word.contains('/') && iri.to_lowercase().contains(word))
    }

    fn bits(&self, is_found: impl Fn(&str) -> bool) -> u32 {
        self.words.iter().fold(0, |bits, word| bits << 1 | u32::from(is_found(word)))
    }

    fn has_all_words(&self, found: u32) -> bool {
        found.count_ones() as usize == self.words.len()
    }
}

/// The `size` items from `offset` in sorted order, found without sorting the rest.
fn page<T>(mut items: &mut [T], offset: usize, size: usize, order: impl Fn(&T, &T) -> Ordering) -> &[T] {
    if offset + size < items.len() {
        items = items.select_nth_unstable_by(offset + size, &order).0;
    }
    if offset > 0 {
        items = items.select_nth_unstable_by(offset - 1, &order).2;
    }
    items.sort_unstable_by(order);
    items
}

fn print_terms<'a>(terms: &Terms, all: impl IntoIterator<Item = &'a TermId>) -> Vec<String> {
    let print = |term: &TermId| {
        let mut text = String::new();
        write_term(&mut text, terms, (*term).into(), None);
        text
    };
    all.into_iter().filter(|term| **term != DEFAULT_GRAPH).map(print).collect()
}

/// One page of the graphs whose name or kind matches, sorted by name. An offset past the end gives the last page.
pub(crate) fn graphs_page(listing: &Listing<Summary>, search: &str, offset: usize, size: usize) -> Value {
    let (terms, total) = (listing.lexicon().terms.read_recursive(), listing.items().len());
    let mut search = Search::new(&terms, listing.lexicon(), search);
    let mut graphs: Vec<&Summary> = listing.items().iter().collect();
    if !search.words.is_empty() {
        let mut kinds = HashMap::default();
        graphs.retain(|Summary { name, kind, .. }| {
            let in_kind = || search.bits(|word| kind.to_string().to_lowercase().starts_with(word) && word.len() > 2);
            let found = *kinds.entry(*kind).or_insert_with(in_kind) | search.found_in(*name);
            search.has_all_words(found)
        });
    }
    let matching = graphs.len();
    let offset = if offset < matching { offset } else { matching.saturating_sub(1) / size * size };
    let describe = |graph: &Summary| {
        let (name, entailment) = (&print_terms(&terms, [&graph.name])[0], print_terms(&terms, &graph.entailment));
        json!({"name": name, "semantics": graph.kind.to_string(), "triples": graph.triples, "entailment": entailment})
    };
    let graphs = page(&mut graphs, offset, size, |a, b| terms.compare(a.name, b.name));
    let graphs: Vec<_> = graphs.iter().copied().map(describe).collect();
    json!({"total": total, "matching": matching, "offset": offset, "size": size, "graphs": graphs})
}

/// The first `size` conclusions that match. Rare predicates come first, because interesting conclusions such as
/// alerts are usually far fewer than the intermediate ones.
pub(crate) fn first_conclusions(listing: &Listing<Row>, search: &str, size: usize) -> Value {
    let (terms, total) = (listing.lexicon().terms.read_recursive(), listing.items().len());
    let mut search = Search::new(&terms, listing.lexicon(), search);
    let mut matching: Vec<&Row> = listing.items().iter().collect();
    if !search.words.is_empty() {
        let mut known = HashMap::default();
        known.insert(DEFAULT_GRAPH, 0);
        matching.retain(|row| {
            let found = row.map(|term| *known.entry(term).or_insert_with(|| search.found_in(term)));
            search.has_all_words(found.into_iter().fold(0, |all, found| all | found))
        });
    }
    let mut counts: HashMap<TermId, usize> = HashMap::default();
    matching.iter().for_each(|row| *counts.entry(row[1]).or_default() += 1);
    let mut predicates: Vec<_> = counts.into_iter().collect();
    let by_rarity = |a: &(TermId, usize), b: &(TermId, usize)| a.1.cmp(&b.1).then_with(|| terms.compare(a.0, b.0));
    let mut rows = Vec::new();
    for (predicate, _) in page(&mut predicates, 0, size, by_rarity) {
        let room = size - rows.len();
        if room > 0 {
            let mut own: Vec<Row> = matching.iter().copied().filter(|row| row[1] == *predicate).copied().collect();
            let own = page(&mut own, 0, room, |a, b| n3flow_explain::compare(&terms, *a, *b));
            rows.extend(own.iter().map(|row| print_terms(&terms, row)));
        }
    }
    json!({"total": total, "matching": matching.len(), "rows": rows})
}
