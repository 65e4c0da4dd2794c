//! The entry points for writing. They choose between the text writer and the XML and JSON writers.

use std::io;

use crate::writer::Layout;
use crate::{GraphPredicate, Prefixes, Statement, Store, Syntax, Written, markup, writer};

/// Writes statements in the order given, except that N3, TriG and NNG gather each named graph after the default one.
///
/// Only the prefixes that are used are declared, and blank nodes are labelled by first appearance. In the RDF
/// syntaxes lists are unfolded, and a statement that RDF or the syntax can't hold is left out and counted. A character
/// that no IRI may hold is percent-encoded.
///
/// # Errors
///
/// Those of `out`, which needs no buffer of its own.
pub fn write(
    out: &mut dyn io::Write,
    syntax: Syntax,
    store: &dyn Store,
    statements: &[Statement],
    prefixes: &Prefixes,
) -> io::Result<Written> {
    write_with(out, syntax, store, statements, prefixes, GraphPredicate::Contains)
}

/// As [`write()`], with a choice of how N3 states a named graph.
///
/// # Errors
///
/// Those of `out`.
pub fn write_with(
    out: &mut dyn io::Write,
    syntax: Syntax,
    store: &dyn Store,
    statements: &[Statement],
    prefixes: &Prefixes,
    graphs: GraphPredicate,
) -> io::Result<Written> {
    if syntax.is_markup() {
        markup::write(out, syntax, store, statements, prefixes)
    } else {
        writer::write_text(out, syntax, store, statements, prefixes, graphs, Layout::Blocks)
    }
}

/// As [`write()`] for N3, but with each statement whole and on a line of its own. Those of named graphs are quads.
///
/// # Errors
///
/// Those of `out`.
pub fn write_lines(
    out: &mut dyn io::Write,
    store: &dyn Store,
    statements: &[Statement],
    prefixes: &Prefixes,
) -> io::Result<Written> {
    writer::write_text(out, Syntax::N3, store, statements, prefixes, GraphPredicate::Contains, Layout::Lines)
}
