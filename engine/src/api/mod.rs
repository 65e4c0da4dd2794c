//! The types that callers see. Nothing here reasons.

mod builder;
mod changes;
mod convert;
mod custom;
mod detached;
mod error;
mod facts;
mod json;
mod json_line;
mod lexicon;
mod options;
mod place;
mod request;
mod source;
mod term;
mod transaction;

#[cfg(test)]
mod tests;

pub use builder::Builder;
pub(crate) use builder::Settings;
pub use changes::Changes;
pub(crate) use error::quote;
pub use error::{Error, ErrorKind, Warning};
pub use facts::Facts;
pub(crate) use facts::{DEFAULT_GRAPH, Row};
pub(crate) use json::push_string;
pub(crate) use json_line::JsonLine;
pub(crate) use lexicon::{Lexicon, SharedTerms};
pub(crate) use options::SEM;
pub use options::{Regime, Semantics, Show};
pub use place::Place;
pub use source::Source;
pub use term::{Fact, Term};
pub use transaction::Transaction;
pub(crate) use transaction::{Change, Parsed, ParsedChange};
