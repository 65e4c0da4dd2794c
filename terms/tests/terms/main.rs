//! Tests of the dictionary through its public interface.

mod canonical;
mod dictionary;
mod matching;
mod order;
mod reading;
mod triple_terms;
mod universals;

use n3flow_grammar::{Prefixes, Syntax};
use n3flow_terms::{Loaded, Reading, TermId, Terms, read};

fn load_as(terms: &Terms, text: &str, adjust: impl FnOnce(&mut Reading)) -> Loaded {
    let mut prefixes = Prefixes::default();
    prefixes.insert("", "http://example.org/");
    prefixes.insert("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#");
    prefixes.insert("xsd", "http://www.w3.org/2001/XMLSchema#");
    prefixes.insert("sem", "https://example.org/ns/semantics#");
    let scope = terms.iri("file:///test");
    let mut reading = Reading { prefixes: Some(&prefixes), lenient_end: true, ..Reading::new(Syntax::N3, scope) };
    adjust(&mut reading);
    read(terms, text, &reading).unwrap()
}

fn load(terms: &Terms, text: &str) -> Loaded {
    load_as(terms, text, |_| {})
}

fn term(terms: &Terms, text: &str) -> TermId {
    load(terms, &format!(":s :p {text}")).default[0][2]
}
