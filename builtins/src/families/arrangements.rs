//! Builtins that rearrange the items of lists: permutations, products, columns and subsequences.

use n3flow_terms::TermId;

use crate::Arg;
use crate::argument::Items;
use crate::call::{Answer, Call};
use crate::limits::{Limit, Outcome, Stop::OutOfDomain, new_list};
use crate::values::zone::ZonedTerms;

pub(super) fn permutations(call: &mut Call) -> Outcome<()> {
    let mut items = call.subject.items(call.terms)?;
    items.sort_unstable();
    if call.object.is_bound() {
        let mut given = call.object.items(call.terms)?;
        given.sort_unstable();
        call.holds_if(given == items);
        return Ok(());
    }
    // They are counted before any is interned, so that too many cost no memory.
    let (mut counted, mut size) = (items.clone(), 0);
    while advance(&mut counted) {
        size += items.len();
        Limit::Search.check(size)?;
    }
    call.offer(Answer::Given, Answer::List(&items));
    while advance(&mut items) {
        call.offer(Answer::Given, Answer::List(&items));
    }
    Ok(())
}

/// Moves to the next distinct permutation in lexicographic order. False after the last.
fn advance(items: &mut [TermId]) -> bool {
    let Some(pivot) = items.windows(2).rposition(|pair| pair[0] < pair[1]) else { return false };
    let successor = items.iter().rposition(|item| *item > items[pivot]).unwrap_or(pivot);
    items.swap(pivot, successor);
    items[pivot + 1..].reverse();
    true
}

fn rows(terms: &ZonedTerms, lists: Arg) -> Outcome<Vec<Items>> {
    lists.items(terms)?.into_iter().map(|list| Arg::Term(list).items(terms)).collect()
}

pub(super) fn product(terms: &ZonedTerms, lists: Arg) -> Outcome<TermId> {
    let (factors, mut tuples) = (rows(terms, lists)?, vec![terms.list(&[])]);
    let size = factors.iter().map(Items::len).fold(1, usize::saturating_mul);
    if size == 0 {
        return Ok(terms.list(&[]));
    }
    Limit::List.check(size)?;
    Limit::Search.check(size.saturating_mul(factors.len()))?;
    for factor in factors.iter().rev() {
        tuples = factor.iter().flat_map(|&item| tuples.iter().map(move |&rest| terms.cons(item, rest))).collect();
    }
    new_list(terms, &tuples)
}

pub(super) fn transpose(terms: &ZonedTerms, lists: Arg) -> Outcome<TermId> {
    let rows = rows(terms, lists)?;
    let width = rows.first().map_or(0, Items::len);
    if rows.iter().any(|row| row.len() != width) {
        return Err(OutOfDomain);
    }
    let column = |at: usize| terms.list(&rows.iter().map(|row| row[at]).collect::<Items>());
    Ok(terms.list(&(0..width).map(column).collect::<Items>()))
}

pub(super) fn has_subsequence(terms: &ZonedTerms, whole: Arg, part: Arg) -> Outcome<bool> {
    let mut rest = whole.items(terms)?.into_iter();
    Ok(part.items(terms)?.into_iter().all(|wanted| rest.any(|item| item == wanted)))
}
