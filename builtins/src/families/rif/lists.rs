//! RIF's builtins on lists. A position counts from 0, or from the end if it is negative.

use n3flow_terms::TermId;

use super::values::only;
use crate::Arg;
use crate::argument::Items;
use crate::entry::{Entry, function, measure};
use crate::families::{boolean, count, list};
use crate::limits::{Outcome, Stop::OutOfDomain, new_list};
use crate::values::number::index;
use crate::values::zone::ZonedTerms;

pub(super) const FUNCTIONS: &[Entry] = &[
    function("make-list", "The list of the arguments.", |t, s| new_list(t, &s.items(t)?)),
    measure("count", "As `list:length`.", |t, s| list::length(t, only(t, s)?.into())),
    function("get", "`(list position)` gives that item, counting from 0, or back from -1.", |t, s| {
        let (items, at) = locate(t, s.tuple(t)?)?;
        Ok(items[at])
    }),
    function("sublist", "`(list start end)` gives the items from start up to end, which may be left out.", sublist),
    function("append", "`(list item …)` gives the list with the items at its end.", append),
    function("concatenate", "As `list:append`.", list::append),
    function("insert-before", "`(list position item)` gives the list with the item there.", |t, s| {
        let [list, position, item] = s.tuple(t)?;
        let (mut items, at) = locate(t, [list, position])?;
        items.insert(at, item);
        new_list(t, &items)
    }),
    function("remove", "`(list position)` gives the list without that item.", |t, s| {
        let (mut items, at) = locate(t, s.tuple(t)?)?;
        items.remove(at);
        new_list(t, &items)
    }),
    function("reverse", "As `list:reverse`.", |t, s| list::reverse(t, only(t, s)?.into())),
    function("index-of", "`(list item)` gives the list of its positions.", positions),
    function("union", "The distinct items of the lists.", |t, s| {
        list::remove_duplicates(t, list::append(t, s)?.into())
    }),
    function("distinct-values", "As `list:removeDuplicates`.", |t, s| list::remove_duplicates(t, only(t, s)?.into())),
    function("intersect", "As `list:intersection`.", |t, s| list::sift(t, s, true)),
    function("except", "The items of a that are not in b.", |t, s| list::sift(t, s, false)),
];

pub(super) const PREDICATES: &[Entry] = &[
    function("is-list", "The argument is a list.", |t, s| Ok(boolean(t.items(only(t, s)?).is_some()))),
    function("list-contains", "The list a has the item b.", |t, s| {
        let [list, item] = s.tuple(t)?;
        Ok(boolean(list::contains(t, list.into(), item.into())?))
    }),
];

/// A position as an index, which may lie outside the items.
fn resolve(terms: &ZonedTerms, items: &[TermId], position: TermId) -> Outcome<i64> {
    index(terms, position).map(|at| if at < 0 { at + items.len() as i64 } else { at })
}

/// The items of a list, and the index of one of them.
fn locate(terms: &ZonedTerms, [list, position]: [TermId; 2]) -> Outcome<(Items, usize)> {
    let items = Arg::Term(list).items(terms)?;
    let at = usize::try_from(resolve(terms, &items, position)?).ok().filter(|at| *at < items.len());
    Ok((items, at.ok_or(OutOfDomain)?))
}

fn sublist(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    let (list, start, end) = match *arguments.items(terms)? {
        [list, start] => (list, start, None),
        [list, start, end] => (list, start, Some(end)),
        _ => return Err(OutOfDomain),
    };
    let items = Arg::Term(list).items(terms)?;
    let within = |position| resolve(terms, &items, position).map(|at| at.clamp(0, items.len() as i64) as usize);
    Ok(terms.list(items.get(within(start)?..end.map_or(Ok(items.len()), within)?).unwrap_or_default()))
}

fn append(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    let arguments = arguments.items(terms)?;
    let (&list, more) = arguments.split_first().ok_or(OutOfDomain)?;
    new_list(terms, &[&Arg::Term(list).items(terms)?, more].concat())
}

fn positions(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    let [list, wanted] = arguments.tuple(terms)?;
    let found = terms.items(list).ok_or(OutOfDomain)?.enumerate().filter(|(_, item)| *item == wanted);
    Ok(terms.list(&found.map(|(at, _)| count(terms, at)).collect::<Items>()))
}
