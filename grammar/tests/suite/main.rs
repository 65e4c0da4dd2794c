//! Tests of the public interface, in one binary so that they are linked once.

mod errors;
mod rdf_1_2;
mod reading;
mod round_trip;
mod tree;
mod writing;

use n3flow_grammar::{Document, Parser, Prefixes, Store, Syntax, SyntaxError, write};

const BASE: &str = "http://example.org/dir/file";

fn prefixes() -> Prefixes {
    let standard =
        [("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"), ("xsd", "http://www.w3.org/2001/XMLSchema#")];
    [("", "http://example.org/ns#"), ("sem", "https://example.org/ns/semantics#")].into_iter().chain(standard).collect()
}

fn read(syntax: Syntax, text: &str) -> Result<Document, SyntaxError> {
    let mut document = Document::default();
    Parser::new(syntax).base(BASE).prefixes(&prefixes()).parse(text, &mut document)?;
    Ok(document)
}

/// The output, and how many statements were left out of it.
fn print(syntax: Syntax, store: &dyn Store, statements: &[n3flow_grammar::Statement]) -> (String, usize) {
    let mut out = Vec::new();
    let written = write(&mut out, syntax, store, statements, &prefixes()).unwrap();
    (String::from_utf8(out).unwrap(), written.left_out)
}

/// The output on one line, without its prefix declarations.
fn flatten(text: &str) -> String {
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with("@prefix"));
    lines.map(str::trim).collect::<Vec<_>>().join(" ")
}

fn convert(from: Syntax, text: &str, to: Syntax) -> String {
    let document = read(from, text).unwrap_or_else(|error| panic!("{error} in: {text}"));
    flatten(&print(to, &document, document.statements()).0)
}

/// A seeded xorshift generator.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) as usize % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}
