//! Makes changes from the data itself: each takes a part out, and the next puts it back.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashMapExt};
use n3flow::oxrdf::{self, BlankNode};
use n3flow::{Fact, Facts, Semantics, Term};
use n3flow_engine::pipeline::GivenGraph;
use serde_json::{Value, json};

use super::script::{Line, Origin, Script};

/// How many times a part is taken out, at most.
const MOST_PAIRS: usize = 10_000;
/// A few large graphs are repeated only until the changes take this much memory.
const MOST_BYTES: usize = 64 << 20;

pub(super) fn script(graphs: &[GivenGraph], default_graph: &Facts) -> Script {
    let (origin, pairs) = match graph_pairs(graphs, default_graph) {
        pairs if pairs.is_empty() => (Origin::Triples, triple_pairs(default_graph)),
        pairs => (Origin::Graphs, pairs),
    };
    let (mut lines, mut bytes) = (Vec::new(), 0);
    for pair in pairs.iter().cycle().take(MOST_PAIRS) {
        lines.extend(pair.iter().map(Line::of).inspect(|line| bytes += line.text.len()));
        if bytes > MOST_BYTES {
            break;
        }
    }
    Script { origin, lines }
}

/// Chooses at random, and the same each time. Any start of the result is a fair sample too.
fn sample<T, Key: Hash>(mut items: Vec<T>, key: impl Fn(&T) -> Key) -> Vec<T> {
    items.sort_by_cached_key(|item| FixedState::default().hash_one(key(item)));
    items.truncate(MOST_PAIRS);
    items
}

/// A drop and a put for each chosen graph.
fn graph_pairs(graphs: &[GivenGraph], default_graph: &Facts) -> Vec<[Value; 2]> {
    let is_union = |graph: &GivenGraph| graph.semantics == Semantics::Union;
    let unions = graphs.iter().filter(|graph| is_union(graph)).map(|graph| &graph.triples);
    let holders = count_holders(unions.chain([default_graph]));
    let can_be_put = |graph: &&GivenGraph| {
        // A put makes new blank nodes, so it can't restore a graph that shares some with another.
        let shares = is_union(graph) && blank_nodes(&graph.triples).iter().any(|node| holders[node] > 1);
        graph.name.is_some() && graph.entailment.iter().all(Option::is_some) && !shares
    };
    let pair = |GivenGraph { name, semantics, entailment, triples }: &GivenGraph| {
        let data: String = triples.iter().map(|fact| fact.to_string() + " .\n").collect();
        let bracketed = |iri: &Option<String>| iri.as_ref().map(|iri| format!("<{iri}>"));
        let (name, regimes) = (bracketed(name), entailment.iter().map(bracketed).collect::<Value>());
        let put = json!({ "put": name, "data": data, "semantics": semantics.to_string(), "entailment": regimes });
        [json!({ "drop": name }), put]
    };
    sample(graphs.iter().filter(can_be_put).collect(), |graph| graph.name.clone()).into_iter().map(pair).collect()
}

/// A remove and an add for each chosen triple. Rules stay, and so do blank nodes, which a change can't name.
fn triple_pairs(default_graph: &Facts) -> Vec<[Value; 2]> {
    let is_plain = |term: &Term| matches!(term, Term::Rdf(oxrdf::Term::NamedNode(_) | oxrdf::Term::Literal(_)));
    let is_data = |fact: &Fact| [&fact.subject, &fact.predicate, &fact.object].into_iter().all(is_plain);
    let triples = default_graph.iter().filter(is_data).map(|fact| format!("{fact} .")).collect();
    sample(triples, String::clone)
        .into_iter()
        .map(|triple| [json!({ "remove": triple }), json!({ "add": triple })])
        .collect()
}

/// How many of the graphs have each blank node.
fn count_holders<'a>(graphs: impl Iterator<Item = &'a Facts>) -> HashMap<BlankNode, usize> {
    let mut holders = HashMap::new();
    graphs.flat_map(blank_nodes).for_each(|node| *holders.entry(node).or_default() += 1);
    holders
}

fn blank_nodes(facts: &Facts) -> foldhash::HashSet<BlankNode> {
    let (mut nodes, mut terms) = (foldhash::HashSet::default(), Vec::new());
    for fact in facts.iter() {
        terms.extend([fact.subject, fact.predicate, fact.object]);
        while let Some(term) = terms.pop() {
            match term {
                Term::Rdf(oxrdf::Term::BlankNode(node)) => _ = nodes.insert(node),
                Term::List(members) => terms.extend(members),
                Term::Triple(parts) => terms.extend(*parts),
                // The blank nodes of a formula are its own.
                _ => {}
            }
        }
    }
    nodes
}
