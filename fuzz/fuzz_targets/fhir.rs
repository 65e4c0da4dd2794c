//! FHIR JSON. A text is refused at a place within it, or else its triples print as N3 that parses. Checking it without a
//! dictionary, as the daemon does first, has to agree with reading it.

#![no_main]

use n3flow_fhir::{Base, Mode, Reader, prefixes, read_document};
use n3flow_grammar::{Discard, Location, Node, Parser, Statement, Syntax, write};
use n3flow_terms::Terms;

libfuzzer_sys::fuzz_target!(|text: &str| check(text));

fn check(text: &str) {
    let (terms, base) = (Terms::new(), Base::default());
    _ = Syntax::JsonLd.for_text(text);
    for mode in [Mode::Batch, Mode::Resource] {
        _ = Reader { mode, ..Reader::new(None, &base) }.read(text, &mut drop);
    }
    let checked = Reader::new(None, &base).read(text, &mut drop);
    let resources = match read_document(&terms, text, &base, terms.string("fuzz")) {
        Ok(resources) => resources,
        Err(error) => {
            assert!(text.is_char_boundary(error.span.start) && Location::of(text, error.span.start).line > 0);
            return assert_eq!(checked.err(), Some(error));
        }
    };
    assert!(checked.is_ok());
    let triples = resources.iter().flat_map(|resource| &resource.triples);
    let statements: Vec<_> = triples.map(|triple| Statement { triple: triple.map(Node::from), graph: None }).collect();
    let mut printed = Vec::new();
    write(&mut printed, Syntax::N3, &terms, &statements, &prefixes()).expect("it is printed");
    let printed = String::from_utf8(printed).expect("output is UTF-8");
    if let Err(error) = Parser::new(Syntax::N3).parse(&printed, &mut Discard) {
        panic!("N3 does not read back: {error:?}\n{printed}");
    }
}
