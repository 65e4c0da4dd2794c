//! Puts the optional parts of a premise in order, where one uses a variable that another binds.
//!
//! In `?p a :Patient . [] e:optional { ?p :doctor ?d }, { ?d :phone ?n }`, the first part gives `?d` to the second. A
//! premise has no order, so that is read from how the parts are connected: a part comes before those that are further
//! from the premises that must hold.

use n3flow_terms::{Term, TermId, Terms, Triple};

use super::Normaliser;
use crate::ir::{OPTIONAL, is_scoped, names_in};

pub(super) const CALL_WITH_OPTIONAL: &str = "http://www.w3.org/2000/10/swap/log#callWithOptional";

/// The variables that an optional part shares with other optional parts, and with nothing else.
#[derive(Default)]
pub(super) struct SharedVariables {
    /// Those that it gives to later parts. They are local when it is negated.
    pub(super) given: Vec<TermId>,
    /// Whether it shares one with a part that comes neither before nor after it.
    pub(super) is_ambiguous: bool,
}

fn variables(terms: &Terms, term: TermId) -> Vec<TermId> {
    let mut names = names_in(terms, [term; 3]);
    names.retain(|name| matches!(terms.get(*name), Term::Variable(_)));
    names
}

/// What `part` shares within a conjunction. `is_default` says which other parts only give default values.
pub(super) fn shared_variables(
    normaliser: &Normaliser<'_>,
    part: TermId,
    conjunction: TermId,
    is_default: impl Fn(TermId) -> bool,
) -> SharedVariables {
    let terms = normaliser.environment.terms;
    let (mut known, mut waiting) = (Vec::new(), Vec::new());
    for triple @ &[subject, predicate, object] in terms.triples(conjunction).unwrap_or_default() {
        let is_pattern = |it: &Triple| !normaliser.environment.library.is_computed(it[1]) && !is_scoped(terms, it[1]);
        match terms.get(predicate) {
            Term::Iri(OPTIONAL) => waiting.push(object),
            Term::Iri(CALL_WITH_OPTIONAL) => {
                known.extend(variables(terms, subject));
                waiting.push(object);
            }
            _ if is_pattern(triple) => known.extend(names_in(terms, *triple)),
            _ => {}
        }
    }
    waiting.retain(|other| !is_default(*other));
    let own = variables(terms, part);
    while !waiting.is_empty() {
        let is_near = |other: &mut TermId| variables(terms, *other).iter().any(|name| known.contains(name));
        let mut next: Vec<TermId> = waiting.extract_if(.., is_near).collect();
        if next.is_empty() {
            next = std::mem::take(&mut waiting);
        }
        let shared_with = |others: &[TermId]| {
            let theirs: Vec<_> = others.iter().filter(|it| **it != part).flat_map(|it| variables(terms, *it)).collect();
            own.iter().copied().filter(|name| !known.contains(name) && theirs.contains(name)).collect::<Vec<_>>()
        };
        if next.contains(&part) {
            // A variable of a backward rule's conclusion may come from the caller.
            let supplied = variables(terms, normaliser.rule.conclusion);
            let is_open = |name: &TermId| !(normaliser.rule.backward && supplied.contains(name));
            return SharedVariables {
                given: shared_with(&waiting),
                is_ambiguous: shared_with(&next).iter().any(is_open),
            };
        }
        known.extend(next.iter().flat_map(|other| variables(terms, *other)));
    }
    SharedVariables::default()
}
