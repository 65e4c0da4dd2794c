//! What the variables and blank nodes of a triple pattern may stand for.

use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use super::Normaliser;
use super::conjunction::Conjunction;
use super::names::UNNAMED;
use crate::ir::{is_scoped, names_in};

/// The term with a new variable in place of each blank node of its formulas. In a premise, `{ [] :has :flu }` matches
/// that formula about anyone.
pub(super) fn with_open_formulas(normaliser: &mut Normaliser<'_>, term: TermId) -> TermId {
    let terms = normaliser.environment.terms;
    open(terms, term, None, &mut || terms.variable(UNNAMED + normaliser.names.fresh().0))
}

/// `opened` pairs the blank nodes of the nearest formula around the term with their variables.
fn open(
    terms: &Terms,
    term: TermId,
    mut opened: Option<&mut Vec<(TermId, TermId)>>,
    fresh: &mut dyn FnMut() -> TermId,
) -> TermId {
    match (terms.get(term), &mut opened) {
        (Term::Local(_), Some(opened)) => opened.iter().find(|it| it.0 == term).map(|it| it.1).unwrap_or_else(|| {
            opened.push((term, fresh()));
            opened[opened.len() - 1].1
        }),
        (Term::Formula(triples), _) => {
            let mut own = Vec::new();
            terms.formula(triples.iter().map(|it| it.map(|part| open(terms, part, Some(&mut own), fresh))).collect())
        }
        (Term::Triple(parts), _) => terms.triple(parts.map(|part| open(terms, part, opened.as_deref_mut(), fresh))),
        (Term::List { .. }, _) => {
            let items = terms.items(term).into_iter().flatten();
            terms.list(&items.map(|item| open(terms, item, opened.as_deref_mut(), fresh)).collect::<Vec<_>>())
        }
        _ => term,
    }
}

/// Whether a variable predicate is *free*: nothing in the conjunction says which predicates it stands for. It then
/// doesn't match rules.
pub(super) fn is_free_predicate(normaliser: &Normaliser<'_>, predicate: TermId, within: &Conjunction) -> bool {
    let terms = normaliser.environment.terms;
    let names = |triple: &Triple| {
        let can_name = match terms.get(triple[1]) {
            Term::Iri("http://www.w3.org/2000/10/swap/list#in" | "http://www.w3.org/2000/10/swap/list#member") => true,
            _ if triple[1] == vocab::LOG_EQUAL_TO => true,
            _ => !normaliser.environment.library.is_computed(triple[1]) && !is_scoped(terms, triple[1]),
        };
        can_name && names_in(terms, [triple[0], vocab::RDF_TYPE, triple[2]]).contains(&predicate)
    };
    let is_passed_in = normaliser.outer.contains(&predicate);
    !normaliser.names.is_ground(predicate)
        && !is_passed_in
        && !normaliser.ordered(within.formula).iter().flatten().any(names)
}
