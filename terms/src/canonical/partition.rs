//! Colour refinement (one-dimensional Weisfeiler-Leman), by Hopcroft's method of refining a partition.
//!
//! The nodes are kept in one array, divided into *cells* of nodes that can't be told apart yet. A cell is split if its
//! nodes have different numbers of edges, for some label, into another cell. This repeats until no cell splits any
//! other. Only the neighbours of the splitting cell are touched, and the largest piece of a split is not used as a
//! splitter. So refinement takes O(edges × log² nodes), where recolouring in rounds would be quadratic on a chain.
//!
//! Every decision depends on the positions of cells, and never on the names of nodes. That makes the result canonical.

use std::collections::VecDeque;

use super::graph::Graph;

/// Edge counts for the four labels, in 32 bits each.
type Counts = u128;

/// An ordered partition of the nodes, which every public method leaves fully refined. A cell is identified by the
/// position at which it starts.
#[derive(Clone)]
pub(super) struct Partition {
    /// The node at each place.
    pub(super) order: Vec<u32>,
    places: Vec<u32>,
    cells: Vec<u32>,
    /// The length of each cell, at the position where it starts.
    lens: Vec<u32>,
    /// The cells that have yet to split others.
    queue: VecDeque<u32>,
    queued: Vec<bool>,
    /// Zero between splits.
    counts: Vec<Counts>,
}

impl Partition {
    pub(super) fn new(graph: &Graph) -> Self {
        let len = graph.len();
        let mut partition = Self {
            order: (0..len as u32).collect(),
            places: (0..len as u32).collect(),
            cells: vec![0; len],
            lens: vec![len as u32; len],
            queue: VecDeque::new(),
            queued: vec![false; len],
            counts: vec![0; len],
        };
        let mut coloured: Vec<_> = (0..).zip(&graph.colours).map(|(node, &colour)| (0, colour.into(), node)).collect();
        coloured.sort_unstable();
        partition.enqueue(0);
        partition.split(0, &coloured);
        partition.refine(graph);
        partition
    }

    pub(super) fn cell_of(&self, node: u32) -> u32 {
        self.cells[node as usize]
    }

    pub(super) fn members(&self, cell: u32) -> &[u32] {
        &self.order[cell as usize..][..self.lens[cell as usize] as usize]
    }

    pub(super) fn is_alone(&self, node: u32) -> bool {
        self.lens[self.cell_of(node) as usize] == 1
    }

    /// Gives a node a cell of its own.
    pub(super) fn individualise(&mut self, graph: &Graph, node: u32) {
        let cell = self.cell_of(node);
        self.split(cell, &[(cell, 1, node)]);
        self.refine(graph);
    }

    fn refine(&mut self, graph: &Graph) {
        let mut touched = Vec::new();
        while let Some(splitter) = self.queue.pop_front() {
            self.queued[splitter as usize] = false;
            for place in splitter..splitter + self.lens[splitter as usize] {
                for edge in graph.edges(self.order[place as usize]) {
                    let counts = &mut self.counts[edge.to as usize];
                    if *counts == 0 {
                        touched.push((self.cells[edge.to as usize], 0, edge.to));
                    }
                    *counts += 1 << (32 * edge.role);
                }
            }
            for (_, counts, node) in &mut touched {
                *counts = std::mem::take(&mut self.counts[*node as usize]);
            }
            touched.sort_unstable();
            for group in touched.chunk_by(|a, b| a.0 == b.0) {
                self.split(group[0].0, group);
            }
            touched.clear();
        }
    }

    /// Moves the `touched` nodes, which are sorted, to the end of their cell, in a new cell for each count.
    fn split(&mut self, cell: u32, touched: &[(u32, Counts, u32)]) {
        let end = cell + self.lens[cell as usize];
        let mut place = end - touched.len() as u32;
        self.lens[cell as usize] = place - cell;
        let mut largest = cell;
        for piece in touched.chunk_by(|a, b| a.1 == b.1) {
            let start = place;
            for &(_, _, node) in piece {
                let from = std::mem::replace(&mut self.places[node as usize], place);
                self.order.swap(from as usize, place as usize);
                self.places[self.order[from as usize] as usize] = from;
                self.cells[node as usize] = start;
                place += 1;
            }
            self.lens[start as usize] = place - start;
            if place - start > self.lens[largest as usize] {
                largest = start;
            }
        }

        // One piece need not be a splitter: the edge counts into it follow from those into the whole cell and the other
        // pieces.
        let left_out = if self.queued[cell as usize] { cell } else { largest };
        let mut piece = cell;
        while piece < end {
            if piece != left_out {
                self.enqueue(piece);
            }
            piece += self.lens[piece as usize];
        }
    }

    fn enqueue(&mut self, cell: u32) {
        self.queued[cell as usize] = true;
        self.queue.push_back(cell);
    }
}
