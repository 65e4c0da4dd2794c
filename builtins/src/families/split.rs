//! Runs `list:append` backwards: finds each way to split a list into parts, some of which may be bound.

use n3flow_terms::TermId;

use crate::Arg;
use crate::argument::Items;
use crate::call::{Answer, Call};
use crate::limits::{Limit, Outcome, Stop::OutOfDomain};
use crate::values::list::suffixes;

pub(super) fn split(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let Arg::List(parts) = call.subject else { return Err(OutOfDomain) };
    let (whole, suffixes) = (call.object.items(terms)?, suffixes(terms, call.object.term(terms)?));
    let given = parts.iter().map(|part| part.map(|list| Arg::Term(list).items(terms)).transpose());
    let given: Vec<Option<Items>> = given.collect::<Outcome<_>>()?;
    // All ways are counted before any is interned, so that too many cost no memory.
    let mut size = 0;
    each_cutting(&whole, &given, |cuts| {
        size += parts.len() + cuts[parts.len() - 1];
        Limit::Search.check(size)
    })?;
    each_cutting(&whole, &given, |cuts| {
        let piece = |cut: &[usize]| match cut[1] == whole.len() {
            true => suffixes[cut[0]],
            false => terms.list(&whole[cut[0]..cut[1]]),
        };
        let pieces: Items =
            parts.iter().zip(cuts.windows(2)).map(|(part, cut)| part.unwrap_or_else(|| piece(cut))).collect();
        call.offer(Answer::List(&pieces), Answer::Given);
        Ok(())
    })
}

/// Visits each sequence of positions, from 0 to the end of `whole`, between which the parts lie. `None` is a part that
/// may be anything, and there is at least one.
fn each_cutting(
    whole: &[TermId],
    parts: &[Option<Items>],
    mut visit: impl FnMut(&[usize]) -> Outcome<()>,
) -> Outcome<()> {
    let last_free = parts.iter().rposition(Option::is_none).ok_or(OutOfDomain)?;
    let tail = parts[last_free..].iter().flatten().map(Items::len).sum();
    let limit = whole.len().checked_sub(tail).ok_or(OutOfDomain)?;
    let (mut cuts, mut steps) = (Vec::new(), 0);
    // The number of a part, and where it may start.
    let mut pending = vec![(0, 0..=0)];
    while let Some((part, starts)) = pending.last_mut() {
        let (part, Some(start)) = (*part, starts.next()) else {
            pending.pop();
            continue;
        };
        cuts.truncate(part);
        cuts.push(start);
        steps += 1;
        match parts.get(part) {
            None => visit(&cuts)?,
            Some(None) if part == last_free => pending.push((part + 1, limit.max(start)..=limit)),
            Some(None) => pending.push((part + 1, start..=limit)),
            Some(Some(items)) => {
                let alike = items.iter().zip(&whole[start..]).take_while(|(a, b)| a == b).count();
                steps += alike;
                if alike == items.len() {
                    pending.push((part + 1, start + alike..=start + alike));
                }
            }
        }
        Limit::Search.check(steps)?;
    }
    Ok(())
}
