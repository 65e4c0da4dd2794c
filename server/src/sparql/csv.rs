//! Solutions as CSV: in the W3C's form, or in one that is safe to open in a spreadsheet.
//!
//! A spreadsheet runs a cell that begins with `=`, `+`, `-` or `@` as a formula, even in quotes. The safe form puts an
//! apostrophe before such text. It also quotes all text, since some spreadsheets split a line at semicolons or tabs.

use std::borrow::Cow;
use std::io::{self, Write};

use oxrdf::{Term, Variable};
use spareval::ExpressionTerm;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Csv {
    Standard,
    Spreadsheet,
}

impl Csv {
    pub(super) fn write_header(self, out: &mut impl Write, variables: &[Variable]) -> io::Result<()> {
        write_line(out, variables.iter().map(|variable| variable.as_str().into()))
    }

    pub(super) fn write_row(self, out: &mut impl Write, terms: &[Option<Term>]) -> io::Result<()> {
        write_line(out, terms.iter().map(|term| term.as_ref().map(|term| self.field(term)).unwrap_or_default()))
    }

    fn field(self, term: &Term) -> Cow<'_, str> {
        let text = text(term);
        let is_guarded = self == Self::Spreadsheet && !is_number(term);
        if !is_guarded && !text.contains(['"', ',', '\n', '\r']) {
            return text;
        }
        let guard = if is_guarded && may_be_formula(&text) { "'" } else { "" };
        format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
    }
}

fn write_line<'a>(out: &mut impl Write, fields: impl Iterator<Item = Cow<'a, str>>) -> io::Result<()> {
    for (position, field) in fields.enumerate() {
        write!(out, "{}{field}", if position == 0 { "" } else { "," })?;
    }
    out.write_all(b"\r\n")
}

fn text(term: &Term) -> Cow<'_, str> {
    match term {
        Term::NamedNode(iri) => iri.as_str().into(),
        Term::BlankNode(node) => node.to_string().into(),
        Term::Literal(literal) => literal.value().into(),
        #[cfg(feature = "rdf-12")]
        Term::Triple(triple) => {
            let subject = triple.subject.clone().into();
            format!("{} {} {}", text(&subject), triple.predicate.as_str(), text(&triple.object)).into()
        }
    }
}

/// Whether a spreadsheet should read a term as a number. The datatype alone doesn't tell, since any text can have one.
fn is_number(term: &Term) -> bool {
    use ExpressionTerm::*;
    let Term::Literal(literal) = term else { return false };
    literal.value().parse::<f64>().is_ok_and(f64::is_finite)
        && match term.clone().into() {
            IntegerLiteral(_) | DecimalLiteral(_) | FloatLiteral(_) | DoubleLiteral(_) => true,
            _ => literal.datatype() == oxrdf::vocab::xsd::DECIMAL,
        }
}

/// Some spreadsheets skip blanks before a formula, or take the full-width signs for the plain ones.
fn may_be_formula(text: &str) -> bool {
    let trimmed = text.trim_start_matches(|it: char| it.is_whitespace() || it.is_control() || it == '\u{feff}');
    trimmed.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) || text.starts_with(['\t', '\r', '\n'])
}
