//! Terms as lists.

use n3flow_terms::{Term, TermId, Terms};

/// Each suffix of a list, from the list itself to the empty one.
pub(crate) fn suffixes(terms: &Terms, list: TermId) -> Vec<TermId> {
    let rest = |&list: &TermId| if let Term::List { rest, .. } = terms.get(list) { Some(rest) } else { None };
    std::iter::successors(Some(list), rest).collect()
}
