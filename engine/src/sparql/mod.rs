//! The SPARQL of standing queries, and what they share with a server's queries: expressions, and limits on the text.
//!
//! The `n3flow` crate doesn't re-export this module, so it may change in any version.

pub mod algebra;
pub mod expressions;
mod filter;
mod size;
mod translate;

pub(crate) use filter::{Filter, Filters};
pub use size::{check_size, token_length};
pub(crate) use translate::{Columns, Translation, translate};

/// The keywords that a query or an update begins with, after its prefixes.
const FORMS: [&str; 8] = ["select", "construct", "ask", "describe", "insert", "delete", "with", "clear"];

/// Whether a query is in SPARQL. One in N3 has a brace before any such keyword.
pub(crate) fn is_sparql(mut text: &str) -> bool {
    while let Some(first) = text.chars().next().filter(|first| *first != '{') {
        let token;
        (token, text) = text.split_at(token_length(text, first));
        if FORMS.iter().any(|form| token.eq_ignore_ascii_case(form)) {
            return true;
        }
    }
    false
}
