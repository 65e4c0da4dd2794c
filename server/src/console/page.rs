//! Cuts a page out of a list, and spells what is on it.

use std::cmp::Ordering;

use n3flow_engine::inspect::Arrival;
use n3flow_grammar::write_term;
use n3flow_model::DEFAULT_GRAPH;
use n3flow_terms::{TermId, Terms};
use serde_json::{Value, json};

/// The `size` items from `offset` in sorted order, found without sorting the rest. An offset past the end gives the last
/// page. The second value has `matching`, `offset` and `size`, for the caller to add the items to.
pub(super) fn page<T>(
    mut items: &mut [T],
    offset: usize,
    size: usize,
    order: impl Fn(&T, &T) -> Ordering,
) -> (&[T], Value) {
    let matching = items.len();
    let offset = if offset < matching { offset } else { matching.saturating_sub(1) / size * size };
    if offset + size < matching {
        items = items.select_nth_unstable_by(offset + size, &order).0;
    }
    if offset > 0 {
        items = items.select_nth_unstable_by(offset - 1, &order).2;
    }
    items.sort_unstable_by(order);
    (items, json!({"matching": matching, "offset": offset, "size": size}))
}

/// A term as the feed spells it.
pub(crate) fn spell(terms: &Terms, term: TermId) -> String {
    let mut text = String::new();
    write_term(&mut text, terms, term.into(), None);
    text
}

/// The terms of a row or a list. The default graph is left out.
pub(crate) fn spell_all(terms: &Terms, all: &[TermId]) -> Vec<String> {
    all.iter().filter(|term| **term != DEFAULT_GRAPH).map(|term| spell(terms, *term)).collect()
}

pub(crate) fn describe_arrival(arrival: Option<Arrival>) -> Value {
    let (known, moment) = match arrival {
        None => return Value::Null,
        Some(Arrival::At(moment)) => ("at", moment),
        Some(Arrival::NoLaterThan(moment)) => ("by", moment),
        Some(Arrival::BeforeStart(moment)) => ("start", moment),
    };
    json!({"known": known, "tx": moment.tx, "time": moment.millis})
}
