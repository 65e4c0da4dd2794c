//! The tables of a snapshot, each of which is a set of rows in several orders.

use std::ops::Range;

use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_terms::TermId;

use crate::indexes::tree::Tree;

/// An order of the columns: subject, predicate, object and graph.
pub(in crate::indexes) type Order = [usize; 4];
pub(in crate::indexes) type Pattern = [Option<TermId>; 4];

pub(in crate::indexes) const SPOG: Order = [0, 1, 2, 3];
pub(super) const POSG: Order = [1, 2, 0, 3];
pub(super) const OSPG: Order = [2, 0, 1, 3];
pub(super) const GSPO: Order = [3, 0, 1, 2];
pub(super) const SGOP: Order = [0, 3, 2, 1];
pub(super) const OGSP: Order = [2, 3, 0, 1];

/// The top bits of an id tell a small integer from a dictionary entry. Keys have them at the bottom, where a mix of the two
/// doesn't widen a leaf's frame to the whole column.
const KIND_BITS: u32 = 3;
/// The number of rows that an estimate looks at.
const SAMPLES: usize = 5;

pub(in crate::indexes) fn key(row: Row, order: Order) -> u128 {
    order.iter().fold(0, |key, &column| key << 32 | u128::from(row[column].bits().rotate_left(KIND_BITS)))
}

pub(in crate::indexes) fn row(key: u128, order: Order) -> Row {
    let mut row = [DEFAULT_GRAPH; 4];
    order
        .iter()
        .zip([96, 64, 32, 0])
        .for_each(|(&column, shift)| row[column] = TermId::from_bits(((key >> shift) as u32).rotate_right(KIND_BITS)));
    row
}

#[derive(Clone)]
pub(in crate::indexes) struct Table {
    orders: &'static [Order],
    /// One for each order.
    pub(super) trees: Vec<Tree>,
}

impl Table {
    pub(super) fn new(orders: &'static [Order]) -> Self {
        Self { orders, trees: vec![Tree::default(); orders.len()] }
    }

    /// Replaces all rows by those with these distinct keys, in the order [`SPOG`].
    pub(in crate::indexes) fn fill(&mut self, mut keys: Vec<u128>) {
        let mut previous = SPOG;
        for (tree, &order) in self.trees.iter_mut().zip(self.orders) {
            keys.iter_mut().for_each(|old| *old = key(row(*old, previous), order));
            keys.sort_unstable();
            (*tree, previous) = (Tree::of(&keys), order);
        }
    }

    /// Makes a row present or absent, and tells whether that changed anything.
    pub(in crate::indexes) fn set(&mut self, row: Row, present: bool) -> bool {
        self.trees.iter_mut().zip(self.orders).all(|(tree, &order)| tree.set(key(row, order), present))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.trees[0].len() == 0
    }

    /// The keys that agree with `pattern` on the leading bound columns of an order.
    fn range(&self, order: Order, pattern: Pattern) -> KeyRange<'_> {
        let index = self.orders.iter().position(|&known| known == order).unwrap_or(0);
        let order = self.orders[index];
        let bound = order.iter().take_while(|&&column| pattern[column].is_some()).count();
        let free = u128::MAX.checked_shr(32 * bound as u32).unwrap_or(0);
        let key = key(pattern.map(|term| term.unwrap_or(DEFAULT_GRAPH)), order);
        KeyRange { tree: &self.trees[index], order, first: key & !free, last: key | free }
    }

    /// The rows that match `pattern`: a range scan on the leading bound columns of an order, and a filter on the rest.
    pub(super) fn scan(&self, order: Order, pattern: Pattern) -> impl Iterator<Item = Row> + use<> {
        let KeyRange { tree, order, first, last } = self.range(order, pattern);
        let rows = tree.range(first, last).map(move |key| row(key, order));
        rows.filter(move |row| row.iter().zip(pattern).all(|(term, wanted)| wanted.is_none_or(|it| it == *term)))
    }

    pub(super) fn has(&self, order: Order, pattern: Pattern) -> bool {
        self.scan(order, pattern).next().is_some()
    }

    /// The order in which the fewest keys have to be read.
    fn order_for(&self, pattern @ [s, p, o, graph]: Pattern) -> Order {
        let across_graphs = match (s, p, o) {
            (None, Some(_), _) => POSG,
            (_, None, Some(_)) => OSPG,
            _ => SPOG,
        };
        let keys = |order| self.range(order, pattern).ranks().len();
        let is_by_graph = graph.is_some() && (s.is_some() || p.or(o).is_none() || keys(GSPO) <= keys(across_graphs));
        if is_by_graph { GSPO } else { across_graphs }
    }

    /// As [`scan`](Self::scan), in the order that suits the pattern.
    pub(super) fn matches(&self, pattern: Pattern) -> impl Iterator<Item = Row> + use<> {
        self.scan(self.order_for(pattern), pattern)
    }

    /// About how many keys [`matches`](Self::matches) reads, once the `joined` columns are bound too.
    ///
    /// Their values are sampled from the rows that match. The mean is geometric, so that one very common value, such as
    /// `rdf:nil`, doesn't decide it.
    pub(super) fn estimate(&self, pattern: Pattern, joined: [bool; 4]) -> f64 {
        let suited = |pattern| self.range(self.order_for(pattern), pattern);
        let range = suited(pattern);
        let ranks = range.ranks();
        if ranks.is_empty() || !joined.contains(&true) {
            return ranks.len() as f64;
        }
        let samples = SAMPLES.min(ranks.len());
        let spread = (0..samples).map(|sample| ranks.start + ranks.len() * (2 * sample + 1) / (2 * samples));
        let rows = spread.filter_map(|rank| Some(row(range.tree.select(rank)?, range.order)));
        let probe = |row: Row| std::array::from_fn(|column| pattern[column].or(joined[column].then_some(row[column])));
        rows.map(|row| (suited(probe(row)).ranks().len() as f64).powf(1.0 / samples as f64)).product()
    }
}

/// The keys from `first` to `last` in one index of a table.
struct KeyRange<'a> {
    tree: &'a Tree,
    order: Order,
    first: u128,
    last: u128,
}

impl KeyRange<'_> {
    fn ranks(&self) -> Range<usize> {
        self.tree.rank(self.first)..self.last.checked_add(1).map_or_else(|| self.tree.len(), |end| self.tree.rank(end))
    }
}
