//! A source from a reader gives what its whole text would: the same facts, errors and places.

use std::io::{self, Cursor, Read};
use std::sync::{Arc, Mutex};

use n3flow::{Builder, Error, ErrorKind, Reasoner, Show, Source, Syntax};

use crate::{PREFIXES, lines, spelled};

/// Enough lines for many pieces.
const LINES: usize = 12_000;

fn both(name: &str, bytes: impl Into<Vec<u8>>) -> [Result<Source, Error>; 2] {
    let bytes = bytes.into();
    let syntax = name.rsplit('.').next().and_then(Syntax::from_extension);
    let whole = Source::bytes(name, bytes.clone()).map(|it| syntax.into_iter().fold(it, Source::syntax));
    [Source::reader(name, Cursor::new(bytes)), whole]
}

fn of(source: Source) -> Builder {
    Reasoner::builder().source(source).show(Show::All)
}

fn data(from: usize) -> String {
    lines(LINES, |n| match (from + n, n % 4) {
        (n, 0) => format!(":s{n} :p _:shared{} ; # a comment.\n  :q {n}.5 .  # another.", n % 7),
        (n, 1) => format!(":s{n} :note \"\"\"é one.\nline .\n# more\"\"\" ."),
        (n, 2) => format!(":s{n} :list (1\n 2) . :s{n} :also\n :t{n} ."),
        (n, _) => format!(":s{n} :p :o{n} ."),
    })
}

#[test]
fn each_syntax_gives_the_facts_of_its_whole_text() {
    let quads = lines(LINES, |n| format!("<urn:s{n}> <urn:p> \"{n}\" <urn:g{}> .", n % 50));
    let graphs = lines(LINES / 10, |n| format!(":g{n} {{\n{}}}", lines(10, |m| format!(":s{n} :p :o{m} ."))));
    let turtle = format!("{PREFIXES}{}@prefix : <urn:other:> .\n{}", data(0), data(LINES));
    let long =
        format!("{PREFIXES}:a :p {} 0 .\n{{ ?x :p 7 }} => {{ ?x :q 1 }} .", lines(4 * LINES, |n| format!("{n},")));
    let quantified = format!("{PREFIXES}@forAll :x .\n{}{{ :x :also :t2 }} => {{ :x :q 1 }} .", data(0));
    let xml = format!(
        "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='urn:x:'>\n{}</rdf:RDF>",
        lines(LINES, |n| format!("<A rdf:about='urn:s{n}'/>"))
    );
    let utf16 = "\u{FEFF}".encode_utf16().chain(turtle.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for (name, bytes) in [
        ("a.nq", quads.clone().into_bytes()),
        ("quads", quads.trim_end().into()),
        ("a.trig", format!("{PREFIXES}{graphs}").into()),
        ("graphs", format!("{PREFIXES}{graphs}").into()),
        ("turtle", turtle.clone().into()),
        ("windows.ttl", format!("\u{FEFF}{}", turtle.replace('\n', "\r\n")).into()),
        ("wide.ttl", utf16),
        ("long.n3", long.into()),
        ("quantified.n3", quantified.into()),
        ("xml", xml.into()),
    ] {
        let [found, expected] = both(name, bytes).map(|source| spelled(&of(source.unwrap()).reason().unwrap()));
        assert!(found == expected && found.len() >= LINES, "{name}: {} and {}", found.len(), expected.len());
    }
}

#[test]
fn anonymous_nodes_of_different_pieces_are_different() {
    let [source, _] = both("a.ttl", lines(4 * LINES, |_| "[] <urn:p> 1 .".to_owned()));
    assert_eq!(of(source.unwrap()).reason().unwrap().len(), 4 * LINES);
}

#[test]
fn errors_have_their_line_and_column() {
    let faults: [&[u8]; 6] = [
        b":a :b :c :d :e .",
        b"  :a nope:b :c .",
        b":a :b \"caf\xE9\" .",
        b":a :b '''never closed",
        b":a :b {\n:c :d :e .",
        b"  { ?x math:sum ?y } => { ?x :p ?y } .",
    ];
    for (fault, after) in faults.into_iter().flat_map(|fault| [(fault, String::new()), (fault, data(LINES))]) {
        let bytes = [PREFIXES.as_bytes(), data(0).as_bytes(), fault, b"\n", after.as_bytes()].concat();
        let [found, expected] =
            both("a.n3", bytes).map(|source| source.and_then(|it| of(it).strict(true).reason()).unwrap_err());
        assert_eq!(found.to_string(), expected.to_string());
        assert!(found.place().unwrap().line() > LINES, "{found}");
    }
}

#[test]
fn rules_queries_and_lints_keep_their_places() {
    let rules = "{ ?s :also :t2 } => { ?s a :Found } .\n:g <https://example.org/ns/semantics#quotdGraph> {} .\n";
    let query = "{ ?s a :Found } log:query { ?s :is :found } .\n";
    let text = format!("{PREFIXES}{}{rules}{}{query}", data(0), data(LINES));
    let [found, expected] = both("a.n3", text).map(|source| {
        let warnings = Arc::new(Mutex::new(Vec::new()));
        let heard = warnings.clone();
        let builder = Reasoner::builder().on_warning(move |warning| heard.lock().unwrap().push(warning.to_string()));
        let (reasoner, first) = builder.source(source.unwrap()).start().unwrap();
        let rule = reasoner.explain(":s2 a :Found").unwrap().root().rule().unwrap();
        (rule.line, spelled(first.added()), warnings.lock().unwrap().clone())
    });
    assert_eq!(found, expected);
    assert_eq!((found.1.len(), found.2.len()), (1, 1));
}

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("the line is down"))
    }
}

#[test]
fn a_reader_is_read_once_and_no_further_than_its_first_fault() {
    let text = format!("{PREFIXES}{}", data(0));
    let broken = |text: &str| Source::reader("a.ttl", Cursor::new(text.to_owned()).chain(Broken)).unwrap();
    assert_eq!(of(broken(&text)).reason().unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(of(broken(&format!("{text}:a :b .\n{text}"))).reason().unwrap_err().kind(), ErrorKind::Syntax);

    let source = Source::reader("a.ttl", Cursor::new(text)).unwrap();
    assert_eq!(source.convert(&mut io::sink(), Syntax::NTriples).unwrap(), 0);
    assert!(of(source).reason().unwrap_err().message().contains("read already"));
}
