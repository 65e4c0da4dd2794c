//! Sorts the items of a collection.

use std::cmp::Ordering;

use n3flow_terms::{Term, TermId, Terms};

/// The list of some items, each of which comes with the key that it is sorted by.
///
/// The labels of blank nodes differ between equal datasets, so they decide only between items that are otherwise alike.
pub fn collect(terms: &Terms, items: impl Iterator<Item = [u32; 2]>) -> TermId {
    let mut items: Vec<_> = items.map(|pair| pair.map(TermId::from_bits)).collect();
    items.sort_by(|a, b| {
        let visible = |place: usize| compare_without_labels(terms, a[place], b[place]);
        visible(1).then_with(|| visible(0)).then_with(|| terms.compare(a[0], b[0]))
    });
    terms.list(&items.iter().map(|[item, _]| *item).collect::<Vec<_>>())
}

fn compare_without_labels(terms: &Terms, a: TermId, b: TermId) -> Ordering {
    if a == b || !terms.has_blanks(a) && !terms.has_blanks(b) {
        return terms.compare(a, b);
    }
    let in_turn = |a: &mut dyn Iterator<Item = TermId>, b: &mut dyn Iterator<Item = TermId>| {
        a.zip(b).map(|(a, b)| compare_without_labels(terms, a, b)).find(|order| order.is_ne())
    };
    match (terms.get(a), terms.get(b), terms.items(a).zip(terms.items(b))) {
        (Term::Blank, Term::Blank, _) => Ordering::Equal,
        (Term::Triple(a), Term::Triple(b), _) => {
            in_turn(&mut a.into_iter(), &mut b.into_iter()).unwrap_or(Ordering::Equal)
        }
        (_, _, Some((mut a, mut b))) => {
            let by_length = a.len().cmp(&b.len());
            in_turn(&mut a, &mut b).unwrap_or(by_length)
        }
        _ => terms.compare(a, b),
    }
}
