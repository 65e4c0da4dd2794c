//! `list:`, and `rdf:first` and `rdf:rest` on lists.

use foldhash::HashSet;
use n3flow_terms::{Term, TermId, vocab};

use super::{arrangements, boolean, count, split};
use crate::argument::Items;
use crate::call::{Answer, Call};
use crate::entry::{Entry, Mode, compiled, function, measure, relation, test};
use crate::limits::{Limit, Outcome, Stop::NoValue, Stop::OutOfDomain, new_list};
use crate::values::list::suffixes;
use crate::values::number::index;
use crate::values::order::ValueOrder;
use crate::values::zone::ZonedTerms;
use crate::{Arg, Shape};

pub(super) const TABLE: &[Entry] = &[
    function("first", "The first item.", first),
    function("rest", "The list without its first item.", rest),
    function("last", "The last item.", last),
    relation("firstRest", "`(first rest)` of the list.", first_rest).or_backward(cons),
    measure("length", "The number of items.", length),
    relation("member", "Each item.", |call| members(call, call.subject, call.object, Call::offer_object)),
    test("notMember", "The object is no item of the subject.", |t, s, o| Ok(!contains(t, s, o)?)),
    test("in", "The subject is an item of the object.", |t, s, o| contains(t, o, s))
        .or_backward(|call| members(call, call.object, call.subject, Call::offer_subject)),
    relation("iterate", "`(index item)` for each item, counting from 0.", iterate),
    relation("memberAt", "`(list index)` gives the item at that index, counting from 0.", member_at)
        .or(Mode { notation: "(+ ?) ?", accepts: |s, _| s == Shape::List(&[true, false]) }, member_at),
    function(
        "append",
        "A list of lists gives their concatenation. Backwards it gives each way to split the object.",
        append,
    )
    .or(Mode { notation: "(? …) +", accepts: |s, o| matches!(s, Shape::List(_)) && o.is_bound() }, split::split),
    relation("select", "`(item others)` for each item.", select).or_backward(insert),
    function("remove", "`(list item)` gives the list without any occurrence of the item.", remove),
    function("removeAt", "`(list index)` gives the list without the item at that index.", remove_at),
    function("removeDuplicates", "The first occurrence of each item.", remove_duplicates),
    function("unique", "The same.", remove_duplicates),
    compiled("map", "`(list predicate)` gives the objects that the items have for the predicate, in their order."),
    function("reverse", "The items from last to first.", reverse),
    function(
        "sort",
        "The items in [order](#order). `(list \">=\")` reverses it, and `\"<\"` and `\">\"` also drop duplicates.",
        sort,
    ),
    relation("permutation", "Each list that has the same items in any order.", arrangements::permutations),
    function("intersection", "`(a b)` gives the items of a that are also in b.", |t, s| sift(t, s, true)),
    function("isList", "`true` if the subject is a list, and otherwise `false`.", |t, s| {
        Ok(boolean(t.items(s.term(t)?).is_some()))
    }),
    test("setEqualTo", "Two lists have the same items.", same_set),
    test("setNotEqualTo", "They do not.", |t, s, o| Ok(!same_set(t, s, o)?)),
    test("multisetEqualTo", "Two lists have the same items, equally often.", same_multiset),
    test("multisetNotEqualTo", "They do not.", |t, s, o| Ok(!same_multiset(t, s, o)?)),
];

pub(super) const CELLS: &[Entry] =
    &[function("first", "The first item of a list.", first), function("rest", "A list without its first item.", rest)];

fn cell(terms: &ZonedTerms, list: Arg) -> Outcome<[TermId; 2]> {
    match terms.get(list.term(terms)?) {
        Term::List { first, rest, .. } => Ok([first, rest]),
        _ if list.term(terms)? == vocab::RDF_NIL => Err(NoValue),
        _ => Err(OutOfDomain),
    }
}

fn first(terms: &ZonedTerms, list: Arg) -> Outcome<TermId> {
    Ok(cell(terms, list)?[0])
}

fn rest(terms: &ZonedTerms, list: Arg) -> Outcome<TermId> {
    Ok(cell(terms, list)?[1])
}

fn last(terms: &ZonedTerms, list: Arg) -> Outcome<TermId> {
    match list {
        Arg::Term(list) => terms.items(list).and_then(|items| terms.item_at(list, items.len().checked_sub(1)?)),
        _ => list.items(terms)?.pop(),
    }
    .ok_or(OutOfDomain)
}

pub(super) fn first_rest(call: &mut Call) -> Outcome<()> {
    call.offer(Answer::Given, Answer::List(&cell(call.terms, call.subject)?));
    Ok(())
}

pub(super) fn cons(call: &mut Call) -> Outcome<()> {
    let [first, rest] = call.object.tuple(call.terms)?;
    Limit::List.check(call.terms.items(rest).ok_or(OutOfDomain)?.len() + 1)?;
    call.offer_subject(call.terms.cons(first, rest));
    Ok(())
}

pub(super) fn length(terms: &ZonedTerms, list: Arg) -> Outcome<TermId> {
    match list {
        Arg::List(items) => Ok(count(terms, items.len())),
        _ => Ok(count(terms, terms.items(list.term(terms)?).ok_or(OutOfDomain)?.len())),
    }
}

pub(super) fn contains(terms: &ZonedTerms, list: Arg, item: Arg) -> Outcome<bool> {
    let item = item.term(terms)?;
    match list {
        Arg::List(items) => Ok(items.contains(&Some(item))),
        _ => terms.has_item(list.term(terms)?, item).ok_or(OutOfDomain),
    }
}

pub(super) fn remove_duplicates(terms: &ZonedTerms, list: Arg) -> Outcome<TermId> {
    Ok(terms.list(&distinct(list.items(terms)?)))
}

fn distinct(mut items: Items) -> Items {
    let mut seen = HashSet::default();
    items.retain(|item| seen.insert(*item));
    items
}

fn members<'a>(call: &mut Call<'a>, list: Arg, item: Arg, offer: fn(&mut Call<'a>, TermId)) -> Outcome<()> {
    if item.is_bound() {
        call.holds_if(contains(call.terms, list, item)?);
    } else {
        distinct(list.items(call.terms)?).into_iter().for_each(|item| offer(call, item));
    }
    Ok(())
}

/// Visits each index and item, or only those at the index `at`. That index is passed on as it was written, so that
/// `1.0` matches position 1.
fn positions(
    terms: &ZonedTerms,
    list: TermId,
    at: Option<TermId>,
    mut visit: impl FnMut(TermId, TermId),
) -> Outcome<()> {
    let items = terms.items(list).ok_or(OutOfDomain)?;
    match at {
        Some(at) => visit(at, terms.item_at(list, position(terms, at)?).ok_or(OutOfDomain)?),
        None => items.enumerate().for_each(|(at, item)| visit(count(terms, at), item)),
    }
    Ok(())
}

fn position(terms: &ZonedTerms, at: TermId) -> Outcome<usize> {
    usize::try_from(index(terms, at)?).map_err(|_| OutOfDomain)
}

fn iterate(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let (list, [at, _]) = (call.subject.term(terms)?, call.object.pair(terms)?);
    positions(terms, list, at, |at, item| call.offer(Answer::Given, Answer::List(&[at, item])))
}

fn member_at(call: &mut Call) -> Outcome<()> {
    let [Some(list), at] = call.subject.pair(call.terms)? else { return Err(OutOfDomain) };
    positions(call.terms, list, at, |at, item| call.offer(Answer::List(&[list, at]), Answer::Term(item)))
}

/// The last list is shared, so putting an item before a long list takes constant time.
pub(super) fn append(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let mut lists = subject.items(terms)?;
    let lengths = lists.iter().map(|&list| Some(terms.items(list)?.len()));
    Limit::List.check(lengths.sum::<Option<usize>>().ok_or(OutOfDomain)?)?;
    let last = lists.pop().unwrap_or(vocab::RDF_NIL);
    let front: Items = lists.iter().filter_map(|&list| terms.items(list)).flatten().collect();
    Ok(prepend(terms, &front, last))
}

fn prepend(terms: &ZonedTerms, items: &[TermId], list: TermId) -> TermId {
    items.iter().rfold(list, |rest, &item| terms.cons(item, rest))
}

fn select(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let (items, [wanted, _]) = (call.subject.items(terms)?, call.object.pair(terms)?);
    // Taking either of two equal neighbours leaves the same list.
    let is_new = |at: usize| at == 0 || items[at - 1] != items[at];
    let places = (0..items.len()).filter(|&at| is_new(at) && wanted.is_none_or(|wanted| wanted == items[at]));
    Limit::Search.check(places.clone().sum())?;
    let suffixes = suffixes(terms, call.subject.term(terms)?);
    for at in places {
        call.offer(Answer::Given, Answer::List(&[items[at], prepend(terms, &items[..at], suffixes[at + 1])]));
    }
    Ok(())
}

fn insert(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let [item, others] = call.object.tuple(terms)?;
    let (items, suffixes) = (Arg::Term(others).items(terms)?, suffixes(terms, others));
    let places = (0..=items.len()).filter(|&at| at == 0 || items[at - 1] != item);
    Limit::Search.check(places.clone().sum())?;
    places.for_each(|at| call.offer_subject(prepend(terms, &items[..at], terms.cons(item, suffixes[at]))));
    Ok(())
}

fn remove(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let [list, unwanted] = subject.tuple(terms)?;
    let kept: Items = terms.items(list).ok_or(OutOfDomain)?.filter(|&item| item != unwanted).collect();
    Ok(terms.list(&kept))
}

fn remove_at(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let [list, at] = subject.tuple(terms)?;
    let (items, at) = (Arg::Term(list).items(terms)?, position(terms, at)?);
    let after = *suffixes(terms, list).get(1..).and_then(|after| after.get(at)).ok_or(OutOfDomain)?;
    Ok(prepend(terms, &items[..at], after))
}

pub(super) fn reverse(terms: &ZonedTerms, list: Arg) -> Outcome<TermId> {
    let mut items = list.items(terms)?;
    items.reverse();
    new_list(terms, &items)
}

pub(super) fn sort(terms: &ZonedTerms, list: Arg) -> Outcome<TermId> {
    let (mut items, mut direction) = (list.items(terms)?, "=<");
    if let [inner, operator] = items[..]
        && let Some(inner) = terms.items(inner)
        && let Term::Literal { lexical: lexical @ ("<" | "=<" | ">" | ">="), datatype: vocab::XSD_STRING } =
            terms.get(operator)
    {
        (items, direction) = (inner.collect(), lexical);
    }
    let mut order = ValueOrder::new(terms);
    items.sort_by(|&a, &b| order.compare(a, b));
    if !direction.contains('=') {
        items.dedup();
    }
    if direction.contains('>') {
        items.reverse();
    }
    Ok(terms.list(&items))
}

/// Of two lists, the items of the first that are in the second if `is_shared`, and otherwise those that are not.
pub(super) fn sift(terms: &ZonedTerms, lists: Arg, is_shared: bool) -> Outcome<TermId> {
    let [a, b] = lists.tuple(terms)?;
    let (mut kept, others) = (Arg::Term(a).items(terms)?, HashSet::from_iter(Arg::Term(b).items(terms)?));
    kept.retain(|item| others.contains(item) == is_shared);
    Ok(terms.list(&kept))
}

/// Sorts the items by id. That order differs between runs, but it is only used to compare two multisets.
fn bag(mut items: Items) -> Items {
    items.sort_unstable();
    items
}

fn same_set(terms: &ZonedTerms, a: Arg, b: Arg) -> Outcome<bool> {
    Ok(bag(distinct(a.items(terms)?)) == bag(distinct(b.items(terms)?)))
}

pub(super) fn same_multiset(terms: &ZonedTerms, a: Arg, b: Arg) -> Outcome<bool> {
    Ok(bag(a.items(terms)?) == bag(b.items(terms)?))
}
