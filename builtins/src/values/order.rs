//! The order of `list:sort`: by value where terms have one, also inside lists.

use std::cmp::Ordering;

use foldhash::HashMap;
use n3flow_terms::{Term, TermId};
use oxsdatatypes::Decimal;

use super::number::Number;
use super::quantity::Quantity;
use super::zone::ZonedTerms;

/// The value of a term, as far as the order of the dictionary doesn't follow it already.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    /// The start and the end.
    Moment(Decimal, Decimal),
    TimeOfDay(Decimal),
    Duration(Decimal),
}

/// Compares terms, and reads the value of each only once.
pub(crate) struct ValueOrder<'a> {
    terms: &'a ZonedTerms<'a>,
    keys: HashMap<TermId, Option<Key>>,
}

impl<'a> ValueOrder<'a> {
    pub(crate) fn new(terms: &'a ZonedTerms<'a>) -> Self {
        Self { terms, keys: HashMap::default() }
    }

    /// A total order: terms of equal value go by their spelling.
    pub(crate) fn compare(&mut self, a: TermId, b: TermId) -> Ordering {
        self.by_value(a, b).then_with(|| self.terms.compare(a, b))
    }

    /// Lists go item by item, and an item decides only if it differs in value.
    pub(crate) fn by_value(&mut self, mut a: TermId, mut b: TermId) -> Ordering {
        let mut rests = Vec::new();
        loop {
            let order = match (self.terms.get(a), self.terms.get(b)) {
                _ if a == b => Ordering::Equal,
                (Term::List { first, rest, .. }, Term::List { first: other, rest: others, .. }) => {
                    rests.push((rest, others));
                    (a, b) = (first, other);
                    continue;
                }
                _ => self.atoms(a, b),
            };
            match rests.pop() {
                Some(next) if order.is_eq() => (a, b) = next,
                _ => return order,
            }
        }
    }

    /// Moments and durations come after all other literals.
    fn atoms(&mut self, a: TermId, b: TermId) -> Ordering {
        let terms = self.terms;
        let against_value = |other| match terms.get(other) {
            Term::Integer(_) | Term::Literal { .. } | Term::Tagged { .. } => Ordering::Less,
            _ => Ordering::Greater,
        };
        match (self.key(a), self.key(b)) {
            (Some(a), Some(b)) => a.cmp(&b),
            (None, Some(_)) => against_value(a),
            (Some(_), None) => against_value(b).reverse(),
            (None, None) if self.is_same_exact_number(a, b) => Ordering::Equal,
            (None, None) => terms.compare(a, b),
        }
    }

    /// The dictionary keeps such numbers next to each other, so to call them equal leaves the order transitive.
    fn is_same_exact_number(&self, a: TermId, b: TermId) -> bool {
        let exact = |id| match Number::typed(self.terms, id) {
            Ok(Number::Exact(value, _)) => Some(value),
            _ => None,
        };
        (a.as_small().is_none() || b.as_small().is_none()) && exact(a).is_some_and(|a| Some(a) == exact(b))
    }

    fn key(&mut self, id: TermId) -> Option<Key> {
        let terms = self.terms;
        if id.as_small().is_some() {
            return None;
        }
        *self.keys.entry(id).or_insert_with(|| match Quantity::of(terms, id).ok()? {
            Quantity::Number(_) => None,
            Quantity::Moment(moment) if moment.is_time_of_day() => Some(Key::TimeOfDay(moment.instant)),
            Quantity::Moment(moment) => Some(Key::Moment(moment.instant, moment.end)),
            Quantity::TimeSpan(span) => Some(Key::Duration(span.length)),
        })
    }
}
