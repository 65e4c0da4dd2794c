//! `func:` and `pred:`: the builtins of RIF, called as EYE calls them.
//!
//! The subject is the list of the arguments. The object is the result, which for a predicate is `true` or `false`. RIF
//! leaves a result open where an argument has another type than the name says, so such an argument is accepted if the
//! operation makes sense for it.

mod lists;
mod strings;
mod values;

use crate::entry::Entry;

pub(super) const FUNCTIONS: &[&[Entry]] = &[values::FUNCTIONS, strings::FUNCTIONS, lists::FUNCTIONS];
pub(super) const PREDICATES: &[&[Entry]] = &[values::PREDICATES, strings::PREDICATES, lists::PREDICATES];
