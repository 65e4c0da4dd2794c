//! How the runtime hands over the totals of a [`Reducer::Sum`](super::Reducer::Sum) without the dictionary.
//!
//! Its result is a list. If every item is an exact number, that list has the totals of their
//! [columns](n3flow_builtins::summand), each as two small integers. Otherwise it is the list of the items themselves, of
//! which at least one is no small integer.

use n3flow_builtins::{SUMMAND_COLUMNS, total};
use n3flow_terms::{TermId, Terms};

const LOW: i64 = 1 << 27;

/// The items of the list for some totals, each with its sort key. `None` if an item of the group is no exact number.
pub fn total_items(totals: [i64; SUMMAND_COLUMNS]) -> Option<Vec<[u32; 2]>> {
    let halves = totals.into_iter().flat_map(|total| [total / LOW, total % LOW]);
    let item = |(place, half)| Some([TermId::small(half)?.bits(), TermId::number(place).bits()]);
    (0..).zip(halves).map(item).collect::<Option<_>>().filter(|_| totals[0] == 0)
}

/// A list with the same sum as the group that has this result.
pub(super) fn summands(terms: &Terms, result: TermId) -> Option<TermId> {
    let Some(halves) = terms.items(result)?.map(TermId::as_small).collect::<Option<Vec<_>>>() else {
        return Some(result);
    };
    let totals = halves.chunks_exact(2).map(|pair| pair[0] * LOW + pair[1]).collect::<Vec<_>>().try_into().ok()?;
    Some(terms.list(&[total(terms, totals)?]))
}
