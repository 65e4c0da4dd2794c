//! Files as other tools save them.

use std::fs;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::graph::Graph;
use crate::process::{Folder, Outcome, Process, n3flow, run};

const TURTLE: &str = "@prefix : <x:> .\n# Two lines\n:café :says \"\"\"a\nb\"\"\" .\n";
const TRIPLE: &str = "<x:café> <x:says> \"a\\nb\" .\n";
const JSON_LD: &str = "{\n\"@context\": {\"@vocab\": \"x:\"},\n\"@id\": \"x:café\", \"says\": \"a\\nb\"}\n";
const TRIX: &str = "<TriX xmlns='http://www.w3.org/2004/03/trix/trix-1/'><graph><triple>\n\
                    <uri>x:café</uri><uri>x:says</uri><plainLiteral>a\nb</plainLiteral></triple></graph></TriX>";

fn rdf_xml(prolog: &str, content: &str) -> String {
    let root = "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='x:'>";
    format!(
        "{prolog}\n{root}\n<rdf:Description rdf:about='x:café'>\n<says>{content}</says></rdf:Description></rdf:RDF>\n"
    )
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A text, saved in each of the ways that mean the same.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        text.into(),
        text.replace('\n', "\r").into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        gzip(windows.as_bytes()),
        windows.into(),
    ]
}

pub(crate) fn convert(name: &str, content: impl AsRef<[u8]>, format: &str) -> Outcome {
    let folder = Folder::new();
    fs::write(folder.path().join(name), content).unwrap();
    run(folder.path(), &["convert", name, "--format", format], b"")
}

#[track_caller]
pub(crate) fn printed(outcome: Outcome) -> String {
    assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""));
    outcome.stdout
}

#[track_caller]
pub(crate) fn assert_refused(outcome: &Outcome, message: &str) {
    assert!(outcome.status == Some(1) && outcome.stderr.contains(message), "no {message:?} in {outcome:?}");
    assert_eq!(outcome.stdout, "");
}

#[test]
fn every_way_to_save_a_file_gives_the_same_triple() {
    let xml = rdf_xml("<?xml version='1.0' encoding='UTF-16'?>", "a\n<!-- remark --><![CDATA[b]]>");
    for (name, text) in [("a.TTL", TURTLE), ("a.owl", &xml), ("a.json", JSON_LD), ("a.xml", TRIX)] {
        for bytes in savings(text) {
            assert_eq!(printed(convert(name, &bytes, "nt")), TRIPLE, "{name}: {bytes:?}");
            assert_eq!(printed(run(Folder::new().path(), &["convert", "-", "--format", "nt"], &bytes)), TRIPLE);
        }
    }
}

#[test]
fn a_line_end_that_occurs_only_in_strings_is_kept() {
    assert_eq!(printed(convert("a.ttl", TURTLE.replace("\n#", "\r\n#").replace("a\n", "a\r\n"), "nt")), TRIPLE);
    assert_eq!(printed(convert("a.ttl", "<x:a> <x:b> '''\r\n''' .\n", "nt")), "<x:a> <x:b> \"\\r\\n\" .\n");
}

#[test]
fn the_extension_before_gz_decides_and_an_unknown_one_does_not() {
    let (trig, quad) = ("<x:g> { <x:a> <x:b> <x:c> }", "<x:a> <x:b> <x:c> <x:g> .\n");
    assert_refused(&convert("a.ttl.GZ", gzip(trig.as_bytes()), "nq"), "a.ttl.GZ:1:7");
    for text in [trig, quad] {
        assert_eq!(printed(convert("a.txt", text, "nq")), quad);
    }
    assert_eq!(printed(convert("a.owl", TURTLE, "nt")), TRIPLE);
    assert!(printed(convert("rules", "{ \"a\" :p ?x } => { ?x :q 1 } .", "n3")).contains("=>"));
    assert_refused(&convert("a.rdf", TURTLE, "nt"), "--input-format n3");
    assert_refused(&convert("a.rdf", TRIX, "nt"), "--input-format trix");
}

#[test]
fn latin1_is_read_where_xml_declares_it_and_is_otherwise_named() {
    let latin1 = |text: &str| text.chars().map(|character| character as u8).collect::<Vec<_>>();
    let declared = rdf_xml("<?xml version='1.0' encoding='windows-1252'?>", "\u{80}");
    assert_eq!(printed(convert("a.rdf", latin1(&declared), "nt")), "<x:café> <x:says> \"€\" .\n");
    let message = "a.ttl:3:5: the text is not UTF-8: byte 0xE9 suggests Latin-1";
    assert_refused(&convert("a.ttl", latin1(TURTLE), "nt"), message);
}

#[test]
fn bad_files_are_refused_with_their_place() {
    let tenfold = |level: usize| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10));
    let laughs = format!("<!DOCTYPE a [<!ENTITY e0 ''>{}]>", (1..12).map(tenfold).collect::<String>());
    let deep = "<rdf:Description><says>".repeat(100_000);
    let packed = gzip(TURTLE.as_bytes());
    assert_refused(&convert("a.gz", &packed[..packed.len() - 9], "nt"), "damaged or cut short");
    for (name, text, message) in [
        ("a.rdf", rdf_xml(&laughs, "&e11;"), "a.rdf:4:7: entities expand to more than the limit"),
        ("a.rdf", rdf_xml("<!DOCTYPE a [<!ENTITY e '&e;'>]>", "&e;"), "refers to itself"),
        ("a.rdf", rdf_xml("<!DOCTYPE a [<!ENTITY e SYSTEM 'a.rdf'>]>", "&e;"), "a.rdf:4:7: `&e;` is an external"),
        ("a.rdf", rdf_xml("<!DOCTYPE a [<!ENTITY % e SYSTEM 'a.rdf'> %e;]>", ""), "parameter entities"),
        ("a.rdf", rdf_xml("", "R & D"), "a.rdf:4:9: a plain `&`"),
        ("a.rdf", rdf_xml("", "<rdf:li/>"), "a.rdf:4:7"),
        ("a.rdf", rdf_xml("", "").replace("<says>", "<says rdf:parseType='Triple'>"), "RDF/XML 1.2"),
        ("a.rdf", rdf_xml("", &deep), "the limit is 256"),
        ("a.rdf", rdf_xml("", "").replace("</rdf:RDF>", ""), "a.rdf:2:1: the element `rdf:RDF` is never closed"),
        ("a.owl", "<Ontology xmlns='http://www.w3.org/2002/07/owl#'/>".into(), "OWL/XML"),
        ("a.trix", TRIX.replace("<uri>x:says</uri>", ""), "a.trix:1:61: a triple has three terms, not 2"),
        ("a.jsonld", "[".repeat(100_000), "a.jsonld:1:257: brackets nest too deeply"),
        ("a.jsonld", "{\n\"@id\": x}".into(), "a.jsonld:2:8"),
        (
            "a.jsonld",
            "{\"@context\":\n \"x:context\"}".into(),
            "a.jsonld:2:2: cannot read the remote context <x:context>",
        ),
        ("a.json", "{\"name\": \"Kim\"}".into(), "not JSON-LD"),
        ("a.ttl", "PK\u{3}\u{4}".into(), "zip archive"),
    ] {
        assert_refused(&convert(name, text, "nt"), message);
    }
}

#[test]
fn terms_that_define_each_other_in_a_long_chain_do_not_overflow_the_stack() {
    let chain = |length: usize| {
        let terms: String = (0..length).map(|n| format!("\"t{n}\": \"t{}\",", n + 1)).collect();
        format!("{{\"@context\": {{{terms} \"t{length}\": \"x:b\"}}, \"@id\": \"x:a\", \"t0\": \"c\"}}")
    };
    assert_eq!(printed(convert("a.jsonld", chain(49_000), "nt")), "<x:a> <x:b> \"c\" .\n");
    assert_refused(&convert("a.jsonld", chain(51_000), "nt"), "the limit is 50000");
}

#[test]
fn what_is_written_reads_back_as_the_same_graph() -> Result<(), String> {
    let graph = r#"<x:a> a <http://x/1> ; <http://x/p> "<&>\r\n\"", " ", "", "é"@fr, 01, [ <x:q> (1 <x:b?c&d>) ] ."#;
    let dataset = format!("{graph} <x:g> {{ <x:a> <http://x/1> _:b }} _:b {{ <x:a> <x:b> <x:c> }}");
    for (format, text) in [("rdf", graph), ("trix", &dataset), ("jsonld", &dataset)] {
        let written = printed(convert("a.trig", text, format));
        let read = printed(convert(&format!("a.{format}"), written, "nq"));
        let as_n3 = |quads: &str| printed(convert("a.nq", quads, "n3"));
        Graph::parse(&as_n3(&read))?.is(&as_n3(&printed(convert("a.trig", text, "nq"))))?;
    }
    Ok(())
}

#[test]
fn anonymous_nodes_are_the_same_in_every_run() {
    let folder = Folder::new();
    let nodes: Vec<_> = (0..9).map(|n| format!("{{\"x:p\": {n}}}")).collect();
    fs::write(folder.path().join("a.jsonld"), format!("[{}]", nodes.join(","))).unwrap();
    let closure = || printed(run(folder.path(), &["reason", "a.jsonld", "--show", "all", "--format", "nt"], b""));
    assert_eq!(closure().lines().count(), 9);
    assert_eq!(closure(), closure());
}

#[test]
fn documents_are_read_in_every_syntax() -> Result<(), String> {
    let folder = Folder::new();
    folder.write("a.n3", "{ ?name list:in (<b.owl> <c> <d.ttl.gz>) ; log:semantics ?f } => { :all :say ?f } .");
    for (name, text) in [("b.owl", rdf_xml("", "a\nb").as_str()), ("c", JSON_LD), ("d.ttl.gz", TURTLE)] {
        fs::write(folder.path().join(name), gzip(text.as_bytes())).unwrap();
    }
    Graph::parse(&printed(run(folder.path(), &["reason", "a.n3"], b"")))?.is(&format!(":all :say {{ {TRIPLE} }} ."))
}

#[test]
fn every_way_to_save_changes_gives_the_same_answers() {
    let folder = Folder::new();
    let lines = "{\"add\": \"{ ?s ?p '😀' } => { ?s ?p 'é' }\"}\n\n{\"add\": \"<x:a> <x:b> '😀'\"}\n";
    for bytes in savings(lines) {
        let answers = printed(run(folder.path(), &["stream"], &bytes));
        let last = r#"{"tx": 2, "added": [["<x:a>", "<x:b>", "\"é\""]], "removed": []}"#;
        assert_eq!(answers.lines().nth(2), Some(last), "{bytes:?}");
    }
}

#[test]
fn a_line_is_answered_as_soon_as_it_ends() {
    let folder = Folder::new();
    for line in [&b"[]\r"[..], b"[\0]\0\r\0\n\0"] {
        let mut process = Process::start(&mut n3flow(folder.path(), &["stream"]));
        for tx in 0..3 {
            assert!(process.read_line().unwrap().starts_with(&format!("{{\"tx\": {tx}")));
            process.write(line);
        }
    }
}

#[test]
fn a_graph_with_a_triple_term_is_not_signed() {
    let folder = Folder::new();
    folder.write("a.trig", ":g { :kim :takes :x {| :since 2020 |} }");
    printed(run(folder.path(), &["keygen", "a.key"], b""));
    let signed = run(folder.path(), &["sign", "a.trig", "--key", "a.key", "--authority", "x:lab"], b"");
    assert_refused(&signed, "cannot sign graph :g: it has a triple term");
}
