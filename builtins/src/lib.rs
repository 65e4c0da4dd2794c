#![doc = include_str!("../README.md")]

mod argument;
mod builtin;
mod call;
mod entry;
mod families;
mod limits;
mod reference;
mod registry;
mod unknown;
mod values;

pub use argument::{Arg, Shape};
pub use builtin::Builtin;
pub use limits::Overflow;
pub use registry::Builtins;
pub use unknown::Unknown;
pub use values::lexical::is_ill_formed;
pub use values::zone::TimeZone;

/// As [`Builtin::value_key`], in UTC.
pub fn value_key(terms: &n3flow_terms::Terms, id: n3flow_terms::TermId) -> n3flow_terms::TermId {
    values::quantity::value_key(&values::zone::ZonedTerms { terms, zone: &TimeZone::UTC }, id)
}
