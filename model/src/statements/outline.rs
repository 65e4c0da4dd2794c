//! The text that stands in for typed statements in messages and lints.
//!
//! Places are offsets into a text, and some lints read that text. So typed statements get an *outline*, which has a line
//! for each. Only the few lines that a message or a lint may need are spelled out, and those of plain data are empty.

use std::fmt::Write;

use super::Statements;
use crate::{SEM, Term};

pub(super) const NNG: &str = "http://nng.io/";

pub(super) fn outline(statements: &Statements) -> String {
    let is_notable: Vec<bool> = statements.terms().iter().map(is_notable).collect();
    let (mut text, mut line) = (String::with_capacity(statements.len()), String::new());
    for row @ (triple, graph) in statements.rows() {
        if triple.into_iter().chain(graph).any(|number| is_notable[number]) {
            line.clear();
            _ = write!(line, "{} .", statements.fact(row));
            // Only a malformed name has a line break, since those of strings are escaped.
            text.extend(line.split(['\n', '\r']));
        }
        text.push('\n');
    }
    text
}

/// Whether a term may be part of a rule, give a graph its meaning, or be a blank node that was copied from an answer.
fn is_notable(term: &Term) -> bool {
    match term {
        Term::Rdf(oxrdf::Term::NamedNode(iri)) => iri.as_str().starts_with(SEM) || iri.as_str().starts_with(NNG),
        Term::Rdf(oxrdf::Term::BlankNode(node)) => {
            node.as_str().starts_with('b') && (10..=17).contains(&node.as_str().len())
        }
        Term::Variable(_) | Term::Formula(_) => true,
        Term::List(items) => items.iter().any(is_notable),
        Term::Triple(parts) => parts.iter().any(is_notable),
        Term::Rdf(_) | Term::DirectionalString { .. } => false,
    }
}
