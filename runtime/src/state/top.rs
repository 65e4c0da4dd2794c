//! Picks the greatest items of a group, without visiting the others.
//!
//! The columns of a match start with the rank of its item, and matches are kept in the order of their columns. A rank
//! is a class and a rounded value. Items of different classes can't be compared by it, and nor can those of equal rank.
//! So the pick has the greatest ranks of each class, with every item of those ranks.

use std::ops::Bound::{self, Excluded, Unbounded};

use n3flow_compiler::{RANK_COLUMNS, UNRANKED};

/// Some items among which the `most` greatest are. `matches_before` gives the matches up to a bound, in order.
pub(super) fn top<'a, Matches: DoubleEndedIterator<Item = &'a [u32]>>(
    most: usize,
    matches_before: impl Fn(Bound<&[u32]>) -> Matches,
) -> Vec<u32> {
    let (mut items, mut rest) = (Vec::new(), matches_before(Unbounded));
    // The latest pick, how many picks its class has had, and how many its item.
    let (mut latest, mut of_class, mut of_item): (&[u32], _, _) = (&[], 0, 0);
    while let Some(columns) = rest.next_back() {
        let agrees = |width: usize| latest.get(..width) == Some(&columns[..width]);
        let (class, rank, item) = (1, RANK_COLUMNS, RANK_COLUMNS + 1);
        let skipped = match () {
            () if agrees(item) && of_item == most => item,
            () if agrees(class) && !agrees(rank) && of_class >= most && columns[0] != UNRANKED.bits() => class,
            () => {
                of_class = if agrees(class) { of_class + 1 } else { 1 };
                of_item = if agrees(item) { of_item + 1 } else { 1 };
                latest = columns;
                items.push(columns[RANK_COLUMNS]);
                continue;
            }
        };
        rest = matches_before(Excluded(&columns[..skipped]));
    }
    items
}
