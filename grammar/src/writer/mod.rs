//! The writer for the text syntaxes. What it prints reads back as the same graph.

mod blanks;
mod nesting;
mod printer;
mod rdf;
mod statements;

use std::io;

use blanks::Blanks;
pub(crate) use printer::Layout;
use printer::{Position, Printer, Style};
use statements::Body;

use crate::vocabulary::{SEM, SEM_CONTAINS};
use crate::{Node, Owner, Prefixes, Statement, Store, Syntax, spelling};

/// The outcome of a write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Written {
    /// How many statements the syntax could not hold.
    pub left_out: usize,
}

/// The predicate that joins the name of a graph to its triples in N3.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphPredicate {
    /// `sem:contains`, whose object is an ordinary formula.
    #[default]
    Contains,
    /// `sem:unionWithDefault`, whose blank node labels are those of the file, as in TriG.
    UnionWithDefault,
}

impl GraphPredicate {
    fn iri(self) -> &'static str {
        match self {
            Self::Contains => SEM_CONTAINS,
            Self::UnionWithDefault => "https://example.org/ns/semantics#unionWithDefault",
        }
    }
}

/// Writes statements in one of the text syntaxes, as [`write_with`](crate::write_with) describes.
pub(crate) fn write_text(
    out: &mut dyn io::Write,
    syntax: Syntax,
    store: &dyn Store,
    statements: &[Statement],
    prefixes: &Prefixes,
    graphs: GraphPredicate,
    layout: Layout,
) -> io::Result<Written> {
    let mut text = String::new();
    let mut blanks = Blanks::new(syntax == Syntax::N3);
    if syntax.is_line_based() {
        let printer = Printer::new(&mut text, store, Style::Exact, Some(&mut blanks));
        return Body::new(printer, syntax).lines(statements, out);
    }

    let mut prefixes = prefixes.clone();
    let has_graphs = || statements.iter().any(|row| row.graph.is_some()) || !store.graphs().is_empty();
    if syntax == Syntax::N3 && prefixes.get("sem").is_none() && has_graphs() {
        prefixes.insert("sem", SEM);
    }
    // The header depends on the body, which is therefore made first. It is made again in the rare case that a blank
    // node turns out to need `@forSome`.
    let print = |text: &mut String, blanks: &mut Blanks| {
        let style = if syntax == Syntax::N3 { Style::N3(&prefixes) } else { Style::Turtle(&prefixes) };
        let mut printer = Printer::new(text, store, style, Some(blanks));
        printer.layout = layout;
        Body::new(printer, syntax).blocks(statements, graphs)
    };
    let (written, used) = print(&mut text, &mut blanks);
    if blanks.name_the_shared() {
        text.clear();
        print(&mut text, &mut blanks);
    }

    let mut header = String::new();
    for ((name, namespace), _) in prefixes.iter().zip(used).filter(|(_, used)| *used) {
        header.extend(["@prefix ", name, ": "]);
        spelling::iri(&mut header, namespace);
        header.push_str(" .\n");
    }
    if let Some(declaration) = blanks.declaration(Owner::Document) {
        header.extend([declaration, "\n"]);
    }
    if !header.is_empty() {
        header.push('\n');
    }
    out.write_all(header.as_bytes())?;
    out.write_all(text.as_bytes())?;
    Ok(written)
}

/// Appends one term, on one line. A blank node is `_:b` and its number in hexadecimal.
///
/// Without prefixes it is spelled as in N-Triples, and lists and formulas as in N3. With them it is for people: names
/// are shortened and numbers are bare.
pub fn write_term(out: &mut String, store: &dyn Store, node: Node, prefixes: Option<&Prefixes>) {
    Printer::new(out, store, prefixes.map_or(Style::Exact, Style::N3), None).term(node, Position::Operand);
}
