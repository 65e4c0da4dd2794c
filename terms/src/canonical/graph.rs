//! An undirected graph with coloured nodes and labelled edges.

use crate::fingerprint::Domain;

#[derive(Clone, Copy, Default)]
pub(super) struct Edge {
    pub(super) from: u32,
    pub(super) to: u32,
    /// The label, which is a position in a tuple. Less than 4.
    pub(super) role: u8,
}

pub(super) struct Graph {
    pub(super) colours: Vec<u64>,
    /// Each edge in both directions, grouped by `from`.
    edges: Vec<Edge>,
    /// Where each node's group starts, and where the last ends.
    starts: Vec<usize>,
}

impl Graph {
    pub(super) fn new(colours: Vec<u64>, one_way: &[Edge]) -> Self {
        let both_ways = || one_way.iter().flat_map(|&edge| [edge, Edge { from: edge.to, to: edge.from, ..edge }]);
        let mut starts = vec![0; colours.len() + 1];
        for edge in both_ways() {
            starts[edge.from as usize] += 1;
        }
        for node in 1..starts.len() {
            starts[node] += starts[node - 1];
        }
        let mut edges = vec![Edge::default(); 2 * one_way.len()];
        for edge in both_ways() {
            starts[edge.from as usize] -= 1;
            edges[starts[edge.from as usize]] = edge;
        }
        Self { colours, edges, starts }
    }

    pub(super) fn len(&self) -> usize {
        self.colours.len()
    }

    pub(super) fn edges(&self, node: u32) -> &[Edge] {
        &self.edges[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// A hash of the graph with its nodes renamed to their places in `order`.
    pub(super) fn certificate(&self, order: &[u32]) -> u64 {
        let mut places = vec![0; order.len()];
        for (place, &node) in (0..).zip(order) {
            places[node as usize] = place;
        }
        let nodes = places.iter().zip(&self.colours).map(|(&place, &colour)| Domain::Colour.hash([place, colour]));
        let edges = self
            .edges
            .iter()
            .map(|edge| Domain::Colour.hash([places[edge.from as usize], places[edge.to as usize], edge.role.into()]));
        nodes.chain(edges).fold(0, u64::wrapping_add)
    }
}
