//! The list of graphs. It works on a copy, so it doesn't block the writer thread.

use foldhash::HashMap;
use n3flow_dataset::Summary;
use n3flow_engine::database::Listing;
use serde_json::{Value, json};

use super::page::{page, spell, spell_all};
use super::search::Search;

const PAGE: usize = 20;

/// One page of the graphs whose name, label or kind matches, sorted by name.
pub(crate) fn list(listing: &Listing<Summary>, search: &Search, offset: usize) -> Value {
    let terms = listing.lexicon().terms.read_recursive();
    let mut graphs: Vec<&Summary> = listing.items().iter().collect();
    if !search.words.is_empty() {
        let (words, mut found_in, mut kinds) =
            (&search.words, search.in_terms(&terms, listing.lexicon()), HashMap::default());
        graphs.retain(|Summary { name, kind, .. }| {
            let in_kind = || words.passing(|word| kind.to_string().to_lowercase().starts_with(word) && word.len() > 2);
            words.are_all(*kinds.entry(*kind).or_insert_with(in_kind) | found_in(*name))
        });
    }
    let describe = |graph: &&Summary| {
        let (name, entailment) = (spell(&terms, graph.name), spell_all(&terms, &graph.entailment));
        json!({"name": name, "semantics": graph.kind.to_string(), "triples": graph.triples, "entailment": entailment})
    };
    let (graphs, mut reply) = page(&mut graphs, offset, PAGE, |a, b| terms.compare(a.name, b.name));
    (reply["total"], reply["graphs"]) = (listing.items().len().into(), graphs.iter().map(describe).collect());
    reply
}
