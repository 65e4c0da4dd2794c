//! The tables of a snapshot, each of which is a set of rows in several orders.

use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_terms::TermId;

use crate::database::tree::Tree;

/// An order of the columns: subject, predicate, object and graph.
pub(in crate::database) type Order = [usize; 4];
pub(in crate::database) type Pattern = [Option<TermId>; 4];

pub(in crate::database) const SPOG: Order = [0, 1, 2, 3];
pub(super) const POSG: Order = [1, 2, 0, 3];
pub(super) const OSPG: Order = [2, 0, 1, 3];
pub(super) const GSPO: Order = [3, 0, 1, 2];
pub(super) const SGOP: Order = [0, 3, 2, 1];
pub(super) const OGSP: Order = [2, 3, 0, 1];

/// A named graph up to this size is scanned, rather than picked out from the matches in all graphs.
const SMALL_GRAPH: usize = 128;

pub(in crate::database) fn key(row: Row, order: Order) -> u128 {
    order.iter().fold(0, |key, &column| key << 32 | u128::from(row[column].bits()))
}

pub(in crate::database) fn row(key: u128, order: Order) -> Row {
    let mut row = [DEFAULT_GRAPH; 4];
    order
        .iter()
        .zip([96, 64, 32, 0])
        .for_each(|(&column, shift)| row[column] = TermId::from_bits((key >> shift) as u32));
    row
}

#[derive(Clone)]
pub(in crate::database) struct Table {
    orders: &'static [Order],
    /// One for each order.
    pub(super) trees: Vec<Tree>,
}

impl Table {
    pub(super) fn new(orders: &'static [Order]) -> Self {
        Self { orders, trees: vec![Tree::default(); orders.len()] }
    }

    /// Replaces all rows by those with these distinct keys, in the order [`SPOG`].
    pub(in crate::database) fn fill(&mut self, mut keys: Vec<u128>) {
        let mut previous = SPOG;
        for (tree, &order) in self.trees.iter_mut().zip(self.orders) {
            keys.iter_mut().for_each(|old| *old = key(row(*old, previous), order));
            keys.sort_unstable();
            (*tree, previous) = (Tree::of(&keys), order);
        }
    }

    /// Makes a row present or absent, and tells whether that changed anything.
    pub(in crate::database) fn set(&mut self, row: Row, present: bool) -> bool {
        self.trees.iter_mut().zip(self.orders).all(|(tree, &order)| tree.set(key(row, order), present))
    }

    /// The rows that match `pattern`: a range scan on the leading bound columns of an order, and a filter on the rest.
    pub(super) fn scan(&self, order: Order, pattern: Pattern) -> impl Iterator<Item = Row> + use<> {
        let index = self.orders.iter().position(|&known| known == order).unwrap_or(0);
        let order = self.orders[index];
        let bound = order.iter().take_while(|&&column| pattern[column].is_some()).count();
        let free = u128::MAX.checked_shr(32 * bound as u32).unwrap_or(0);
        let key = key(pattern.map(|term| term.unwrap_or(DEFAULT_GRAPH)), order);
        let rows = self.trees[index].range(key & !free, key | free).map(move |key| row(key, order));
        rows.filter(move |row| row.iter().zip(pattern).all(|(term, wanted)| wanted.is_none_or(|it| it == *term)))
    }

    pub(super) fn has(&self, order: Order, pattern: Pattern) -> bool {
        self.scan(order, pattern).next().is_some()
    }

    /// As [`scan`](Self::scan), in the order that suits the pattern.
    pub(super) fn matches(&self, pattern @ [s, p, o, graph]: Pattern) -> impl Iterator<Item = Row> + use<> {
        let is_small = || self.scan(GSPO, [None, None, None, graph]).nth(SMALL_GRAPH).is_none();
        let order = match (s, p, o) {
            _ if graph.is_some() && (s.is_some() || p.or(o).is_none() || is_small()) => GSPO,
            (None, Some(_), _) => POSG,
            (_, None, Some(_)) => OSPG,
            _ => SPOG,
        };
        self.scan(order, pattern)
    }
}
