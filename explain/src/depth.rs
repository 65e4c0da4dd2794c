//! Chooses the shallowest derivation of each fact.
//!
//! This is Knuth's generalisation of Dijkstra's algorithm to AND/OR graphs. Facts are finalised in order of depth,
//! starting with the given ones at 0. A derivation is offered once all its premises are final, at one more than their
//! greatest depth. So no proof is circular: with `a` given, `a => b`, `b => c` and `c => b`, the derivation of `b` from
//! `c` is ready only after `b` is final.
//!
//! Ties go to the smaller proof, and then by fingerprint, so every run chooses the same one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use n3flow_compiler::{Justification, Level};
use n3flow_terms::Terms;

use super::derivations::DerivationGraph;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Best {
    pub(super) depth: usize,
    /// The facts in the proof, counted as often as they are used.
    size: u64,
    fingerprint: u64,
    /// `None` for a given fact.
    pub(super) derivation: Option<usize>,
}

/// For each node its best derivation, if those of the graph prove it.
pub(super) fn shallowest(terms: &Terms, graph: &DerivationGraph) -> Vec<Option<Best>> {
    let mut users = vec![Vec::new(); graph.nodes.len()];
    let mut open_premises: Vec<usize> = graph.derivations.iter().map(|derivation| derivation.premises.len()).collect();
    let mut best: Vec<Option<Best>> = vec![None; graph.nodes.len()];
    let offer = |number: usize, best: &[Option<Best>]| {
        let derivation = &graph.derivations[number];
        let premises = derivation.premises.iter().filter_map(|premise| best[*premise]);
        let depth = premises.clone().map(|premise| premise.depth).max().unwrap_or(0) + derivation.added_depth();
        let size = premises.fold(1, |size: u64, premise| size.saturating_add(premise.size));
        let rule = derivation.by.iter().filter_map(|(application, _)| match application.basis() {
            Justification::Rule(rule) => Some(rule),
            _ => None,
        });
        let values = derivation.by.iter().flat_map(|(_, values)| values.iter().flatten().copied());
        let fingerprint =
            rule.flatten().chain(values).fold(0, |mix: u64, term| mix.rotate_left(7) ^ terms.fingerprint(term));
        Reverse((Best { depth, size, fingerprint, derivation: Some(number) }, derivation.node))
    };

    let mut offers = BinaryHeap::new();
    for (node, _) in graph.nodes.iter().enumerate().filter(|(_, node)| node.level == Level::GIVEN) {
        offers.push(Reverse((Best { depth: 0, size: 1, fingerprint: 0, derivation: None }, node)));
    }
    for (number, derivation) in graph.derivations.iter().enumerate() {
        derivation.premises.iter().for_each(|premise| users[*premise].push(number));
        offers.extend(derivation.premises.is_empty().then(|| offer(number, &best)));
    }
    while let Some(Reverse((offered, node))) = offers.pop() {
        if best[node].is_some() {
            continue;
        }
        best[node] = Some(offered);
        for &user in &users[node] {
            open_premises[user] -= 1;
            if open_premises[user] == 0 && best[graph.derivations[user].node].is_none() {
                offers.push(offer(user, &best));
            }
        }
    }
    best
}
