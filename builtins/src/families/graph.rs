//! `graph:`: formulas as sets of triples. A blank node of one formula is never that of another.

use std::cmp::Ordering;

use foldhash::HashSet;
use n3flow_terms::{TermId, Triple};

use super::{count, list};
use crate::Arg;
use crate::argument::Items;
use crate::call::Call;
use crate::entry::{Entry, backward, function, measure, relation, test};
use crate::limits::{Limit, Outcome, Stop::OutOfDomain};
use crate::values::zone::ZonedTerms;

pub(super) const TABLE: &[Entry] = &[
    measure("length", "The number of triples in a formula.", length),
    relation("member", "Each triple, as a formula.", member),
    test("notMember", "The object is no such formula.", |t, s, o| Ok(!singletons(t, s)?.contains(&o.term(t)?))),
    relation("list", "The sorted list of those; a bound list may have any order.", to_list).or_backward(from_list),
    function("statement", "The formula of a named graph. A formula gives itself.", statement),
    function(
        "renameBlanks",
        "The formula with blank nodes of its own in place of those that it shares.",
        rename_blanks,
    ),
    function("union", "A list of formulas gives the triples that are in any.", union),
    function("intersection", "A list of formulas gives the triples that are in all.", intersection),
    function(
        "difference",
        "A list of formulas gives the triples that are in the first alone. An unbound variable in the others matches any term.",
        difference,
    ),
];

pub(super) fn length(terms: &ZonedTerms, formula: Arg) -> Outcome<TermId> {
    Ok(count(terms, terms.triples(formula.term(terms)?).ok_or(OutOfDomain)?.len()))
}

/// Handles a subject that is a formula. The compiler handles one that is the name of a graph.
pub(super) fn statement(terms: &ZonedTerms, formula: Arg) -> Outcome<TermId> {
    let formula = formula.term(terms)?;
    terms.triples(formula).map(|_| formula).ok_or(OutOfDomain)
}

fn rename_blanks(terms: &ZonedTerms, formula: Arg) -> Outcome<TermId> {
    Ok(terms.close(terms.triples(formula.term(terms)?).ok_or(OutOfDomain)?.to_vec(), |_| true))
}

/// The formula is opened, so that triples which share a blank node still do.
fn singletons(terms: &ZonedTerms, formula: Arg) -> Outcome<Items> {
    let mut triples = terms.open(formula.term(terms)?).ok_or(OutOfDomain)?.to_vec();
    triples.sort_by(|a, b| (0..3).fold(Ordering::Equal, |order, at| order.then_with(|| terms.compare(a[at], b[at]))));
    Ok(triples.into_iter().map(|triple| terms.formula(vec![triple])).collect())
}

pub(super) fn member(call: &mut Call) -> Outcome<()> {
    singletons(call.terms, call.subject)?.into_iter().for_each(|member| call.offer_object(member));
    Ok(())
}

pub(super) fn to_list(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let members = terms.list(&singletons(terms, call.subject)?);
    if call.object.is_bound() {
        let is_union = union(terms, call.object)? == call.subject.term(terms)?;
        call.holds_if(is_union || list::same_multiset(terms, members.into(), call.object)?);
    } else {
        call.offer_object(members);
    }
    Ok(())
}

pub(super) fn from_list(call: &mut Call) -> Outcome<()> {
    backward(call, union)
}

pub(super) fn union(terms: &ZonedTerms, formulas: Arg) -> Outcome<TermId> {
    let formulas = formulas.items(terms)?;
    let sizes = formulas.iter().map(|&formula| Some(terms.triples(formula)?.len()));
    Limit::Formula.check(sizes.sum::<Option<usize>>().ok_or(OutOfDomain)?)?;
    terms.conjoin(&formulas).ok_or(OutOfDomain)
}

pub(super) fn intersection(terms: &ZonedTerms, formulas: Arg) -> Outcome<TermId> {
    sift(terms, formulas, true)
}

pub(super) fn difference(terms: &ZonedTerms, formulas: Arg) -> Outcome<TermId> {
    sift(terms, formulas, false)
}

/// The triples of the first formula that are in all the others if `is_shared`, and otherwise those that are in none of
/// them. A triple with variables that the first formula doesn't have stands for all that it matches.
fn sift(terms: &ZonedTerms, formulas: Arg, is_shared: bool) -> Outcome<TermId> {
    let formulas = formulas.items(terms)?;
    let (&first, others) = formulas.split_first().ok_or(OutOfDomain)?;
    let whole = terms.open(first).ok_or(OutOfDomain)?;
    let (mut kept, own): (_, HashSet<_>) = (whole.to_vec(), whole.iter().collect());
    for &other in others {
        let other = terms.open(other).ok_or(OutOfDomain)?;
        let is_pattern =
            |triple: &&Triple| triple.iter().any(|term| terms.has_variables(*term)) && !own.contains(triple);
        let patterns: Vec<_> =
            other.iter().filter(is_pattern).map(|triple| terms.list(&terms.normalise(*triple))).collect();
        Limit::Search.check(patterns.len() * kept.len())?;
        let (other, mut next): (HashSet<_>, _) = (other.iter().collect(), Vec::new());
        for triple in kept {
            let mut is_found = other.contains(&triple);
            for &pattern in &patterns {
                let matched = terms.unify(pattern, terms.list(&triple), &mut Vec::new(), &mut |_| is_found = true);
                matched.map_err(|_| Limit::Matching.passed())?;
            }
            next.extend((is_found == is_shared).then_some(triple));
        }
        kept = next;
    }
    Ok(terms.close(kept, |blank| terms.made_from(blank).is_some_and(|parts| parts.first() == Some(&first))))
}
