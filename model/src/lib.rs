#![doc = include_str!("../README.md")]

mod error;
mod files;
mod flags;
mod json;
mod json_terms;
mod lexicon;
mod message;
mod place;
mod rdf;
pub mod roots;
mod semantics;
mod source;
mod statements;
pub mod system;
mod term;

pub use error::{Error, ErrorKind, Warning, quote};
pub use files::{file_iri, syntax_of, with_line_feeds, without_fragment};
pub use flags::WithFlags;
pub use json::JsonWriter;
pub use json_terms::JsonTerms;
pub use lexicon::{DEFAULT_GRAPH, Lexicon, Row, SharedTerms};
pub use message::{Message, Setting};
pub use place::Place;
pub use rdf::{from_rdf, language_tag, to_quads};
pub use semantics::{SEM, Semantics};
pub use source::Source;
pub use statements::{IntoData, Statements, TypedData};
pub use term::{Direction, Fact, Term, export, export_from};

/// The constructors and other methods of public types that only the crates of n3flow may call.
///
/// They are in traits, which the `n3flow` crate doesn't export, so they are no part of its API.
pub mod internal {
    pub use crate::error::{ErrorExt, WarningExt};
    pub use crate::place::PlaceExt;
    pub use crate::semantics::SemanticsExt;
}
