//! Breaks the ties that colour refinement leaves, by individualisation and refinement.
//!
//! Once the nodes that are alone in their cells are removed, the graph falls into components. Each component is ordered
//! separately, and the components are sorted by their certificates, so any number of interchangeable nodes takes linear
//! time. If all nodes of a component are tied, each node of its smallest cell is individualised in turn, and the order
//! with the least certificate wins.
//!
//! The search has a budget of tries. If a cell is larger than the budget, its nodes are individualised in whatever
//! order they are in. That is still canonical if they are interchangeable, as in a ring or a clique. The budget is
//! divided equally among branches rather than used up as they run, because a branch's result must not depend on the
//! branches before it.

use super::graph::{Edge, Graph};
use super::partition::Partition;

const MOST_TRIES: usize = 512;
const FEWEST_TRIES: usize = 4;
/// Within those bounds, the budget is this number divided by the number of nodes.
const EFFORT: usize = 1 << 21;

/// The nodes, sorted by colour and then in an order that depends only on the graph's structure.
pub(super) fn canonical_order(graph: &Graph) -> Vec<u32> {
    order_components(graph, Partition::new(graph), (EFFORT / graph.len()).clamp(FEWEST_TRIES, MOST_TRIES))
}

/// Completes a partition to a total order, one component of tied nodes at a time. The recursion is shallow, since each
/// level halves either the budget or the graph.
fn order_components(graph: &Graph, partition: Partition, tries: usize) -> Vec<u32> {
    let mut ranked = Vec::new();
    let mut renamed = vec![None; graph.len()];
    for &node in &partition.order {
        if partition.is_alone(node) || renamed[node as usize].is_some() {
            continue;
        }
        let (component, members) = component(graph, &partition, node, &mut renamed);
        let inner = Partition::new(&component);
        let order = if inner.order.iter().any(|&node| inner.is_alone(node)) {
            order_components(&component, inner, tries)
        } else {
            branch(&component, inner, tries)
        };
        let certificate = component.certificate(&order);
        ranked.push((certificate, order.into_iter().map(|node| members[node as usize]).collect::<Vec<_>>()));
    }
    ranked.sort_unstable_by_key(|&(certificate, _)| certificate);

    let mut order = partition.order.clone();
    let mut filled = vec![0; graph.len()];
    for node in ranked.into_iter().flat_map(|(_, nodes)| nodes) {
        let cell = partition.cell_of(node) as usize;
        order[cell + filled[cell]] = node;
        filled[cell] += 1;
    }
    order
}

/// The component of tied nodes that contains `seed`, as a graph coloured by their cells. Also returns the number that
/// each of its nodes has in the whole graph.
fn component(graph: &Graph, partition: &Partition, seed: u32, renamed: &mut [Option<u32>]) -> (Graph, Vec<u32>) {
    let (mut members, mut edges, mut from) = (vec![seed], Vec::new(), 0);
    renamed[seed as usize] = Some(0);
    while let Some(&node) = members.get(from as usize) {
        for edge in graph.edges(node).iter().filter(|edge| !partition.is_alone(edge.to)) {
            let to = *renamed[edge.to as usize].get_or_insert_with(|| {
                members.push(edge.to);
                members.len() as u32 - 1
            });
            if from < to {
                edges.push(Edge { from, to, role: edge.role });
            }
        }
        from += 1;
    }
    let colours = members.iter().map(|&node| partition.cell_of(node).into()).collect();
    (Graph::new(colours, &edges), members)
}

fn branch(graph: &Graph, partition: Partition, tries: usize) -> Vec<u32> {
    let cells = partition.order.iter().map(|&node| partition.members(partition.cell_of(node)));
    let smallest = cells.min_by_key(|members| members.len()).filter(|members| members.len() <= tries);
    let candidates = smallest.unwrap_or_default();
    let orders = candidates.iter().map(|&node| {
        let mut chosen = partition.clone();
        chosen.individualise(graph, node);
        order_components(graph, chosen, tries / candidates.len())
    });
    orders.min_by_key(|order| graph.certificate(order)).unwrap_or_else(|| break_ties_greedily(graph, partition))
}

fn break_ties_greedily(graph: &Graph, mut partition: Partition) -> Vec<u32> {
    for place in 0..graph.len() {
        while !partition.is_alone(partition.order[place]) {
            partition.individualise(graph, partition.order[place]);
        }
    }
    partition.order
}
