//! Reads moments and durations as numbers of seconds, as EYE's arithmetic does.

use n3flow_terms::TermId;
use smallvec::SmallVec;

use super::quantity::Quantity;
use super::zone::ZonedTerms;
use crate::Arg;

/// The seconds of a duration, or those from the start of 1970 to a moment. Any other term stays as it is.
pub(crate) fn in_seconds(terms: &ZonedTerms, term: TermId) -> TermId {
    let seconds = match Quantity::of(terms, term) {
        Ok(Quantity::Moment(moment)) if !moment.is_time_of_day() => moment.seconds(),
        Ok(Quantity::TimeSpan(span)) => span.seconds(),
        _ => return term,
    };
    seconds.and_then(|seconds| seconds.intern(terms)).unwrap_or(term)
}

/// The same for an argument, or for each of its items, which are put in `buffer`.
pub(crate) fn argument_in_seconds<'a>(
    terms: &ZonedTerms,
    argument: Arg,
    buffer: &'a mut SmallVec<[Option<TermId>; 8]>,
) -> Arg<'a> {
    match argument {
        Arg::Free => return Arg::Free,
        Arg::List(items) => buffer.extend_from_slice(items),
        Arg::Term(term) => match terms.items(term) {
            Some(items) => buffer.extend(items.map(Some)),
            None => return Arg::Term(in_seconds(terms, term)),
        },
    }
    buffer.iter_mut().flatten().for_each(|item| *item = in_seconds(terms, *item));
    Arg::List(buffer)
}
