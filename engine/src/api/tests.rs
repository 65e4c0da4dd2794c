use std::sync::Arc;

use n3flow_grammar::Syntax;
use n3flow_model::internal::*;
use n3flow_model::{DEFAULT_GRAPH, Lexicon, Row, SharedTerms};
use n3flow_terms::{TermId, Terms};
use oxrdf::BlankNode;
use parking_lot::RwLock;

use super::*;

const PREFIXES: &str = "@prefix : <urn:t:> . @prefix log: <http://www.w3.org/2000/10/swap/log#> .\n";

/// The statements of a text, those of its named graphs included.
fn facts(text: &str, syntax: Syntax) -> Facts {
    let terms = Terms::new();
    let source = Source::text("test", format!("{PREFIXES}{text}")).syntax(syntax);
    let loaded = source.0.read(&terms, TermId::number(0), TermId::number(0), true, 1).unwrap();
    let mut rows: Vec<Row> = loaded.default.iter().map(|&[s, p, o]| [s, p, o, DEFAULT_GRAPH]).collect();
    for graph in &loaded.graphs {
        rows.extend(graph.triples.iter().map(|&[s, p, o]| [s, p, o, graph.name]));
    }
    let terms: SharedTerms = Arc::new(RwLock::new(terms));
    Facts::new(Arc::new(Lexicon::new(terms, loaded.prefixes)), rows)
}

fn written<T, E: std::fmt::Debug>(write: impl FnOnce(&mut Vec<u8>) -> Result<T, E>) -> String {
    let mut out = Vec::new();
    write(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn output_is_sorted_whatever_the_order_of_reading() {
    let nquads = |text| written(|out| facts(text, Syntax::TriG).write(out, Syntax::NQuads));
    let expected = "<urn:t:a> <urn:t:p> <urn:t:y> .\n<urn:t:a> <urn:t:p> <urn:t:z> .\n<urn:t:b> <urn:t:p> <urn:t:a> .\n\
                    <urn:t:a> <urn:t:a> <urn:t:a> <urn:t:g> .\n";
    assert_eq!(nquads(":g { :a :a :a } :b :p :a . :a :p :z, :y ."), expected);
    assert_eq!(nquads(":a :p :y, :z . :b :p :a . :g { :a :a :a }"), expected);
}

#[test]
fn changes_are_one_line_of_json_or_lines_for_people() {
    let added = facts(r#":a a "x\"\n\\é" . :g { :a :b :c }"#, Syntax::TriG);
    let changes = Changes::new(7, added, facts(":a :b :d .", Syntax::N3));
    let line = written(|out| changes.write_json(out));
    assert_eq!(line.find('\n'), Some(line.len() - 1));
    let expected = serde_json::json!({
        "tx": 7,
        "added": [
            ["<urn:t:a>", "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>", r#""x\"\n\\é""#],
            ["<urn:t:a>", "<urn:t:b>", "<urn:t:c>", "<urn:t:g>"]
        ],
        "removed": [["<urn:t:a>", "<urn:t:b>", "<urn:t:d>"]]
    });
    assert_eq!(serde_json::from_str::<serde_json::Value>(&line).unwrap(), expected);
    let text = written(|out| changes.write_text(out, false));
    assert!(text.starts_with("tx 7: 2 added, 1 removed\n- :a :b :d .\n+ :a a "), "{text}");
    assert!(text.ends_with("\n+ :a :b :c .  # in :g\n"), "{text}");
    assert!(written(|out| changes.write_text(out, true)).contains("\x1b[31m- :a :b :d .\x1b[0m\n"));
}

#[test]
fn a_large_answer_spells_each_row_as_its_fact_displays() {
    let text: String = (0..3000).map(|n| format!(":s{} :p ({n} \"v\"@en []) .\n", n % 7)).collect();
    let changes = Changes::new(0, facts(&text, Syntax::N3), facts("", Syntax::N3));
    let json: serde_json::Value = serde_json::from_str(&written(|out| changes.write_json(out))).unwrap();
    let rows: Vec<Vec<String>> = serde_json::from_value(json["added"].clone()).unwrap();
    let spelled: Vec<_> = rows.iter().map(|row| row.join(" ")).collect();
    assert_eq!(spelled.len(), 3000);
    spelled.iter().zip(changes.added().iter()).for_each(|(row, fact)| assert_eq!(*row, fact.to_string()));
}

#[test]
fn strings_follow_their_keys() {
    let text = r#"10 log:outputString "c" . 2 log:outputString "b"@en, 7 . 1 log:outputString "a" ; :other "x" ."#;
    assert_eq!(facts(text, Syntax::N3).strings(), "a7bc");
}

#[test]
fn an_error_shows_its_line_and_a_caret() {
    let error = Error::new(ErrorKind::Fuse, "it fired\n  :a :b :c").help("mend it");
    let error = error.at(Some(Place::new("a.n3", "first\n\té x\nlast", 10)));
    assert_eq!(error.to_string(), "a.n3:2:4: it fired\n 2 | \té x\n   | \t  ^\n  :a :b :c\nhelp: mend it");
    let json: serde_json::Value = serde_json::from_str(&written(|out| error.write_json(out))).unwrap();
    let expected = serde_json::json!({
        "code": "fuse", "message": "it fired\n  :a :b :c", "line": 2, "column": 4, "file": "a.n3", "help": "mend it"
    });
    assert_eq!(json["error"], expected);
}

#[test]
fn a_long_line_is_cut_around_the_caret() {
    for (before, after) in [(0, 5000), (5000, 5000), (5000, 0)] {
        let text = format!("{}!{}", "é".repeat(before), "x".repeat(after));
        let shown = Error::new(ErrorKind::Rule, "odd")
            .at(Some(Place::new("a.n3", &text, 2 * before)))
            .into_warning()
            .to_string();
        let lines: Vec<_> = shown.lines().collect();
        assert_eq!(lines[0], format!("a.n3:1:{}: odd", before + 1));
        assert!(lines[1].chars().count() < 140, "{shown}");
        assert_eq!(lines[1].chars().nth(lines[2].find('^').unwrap()), Some('!'));
    }
}

#[test]
fn a_file_has_its_own_base_and_syntax() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a b.TriG");
    std::fs::write(&path, "<urn:g> { <#s> <urn:p> <urn:o> }").unwrap();
    let converted = written(|out| Source::file(&path).unwrap().convert(out, Syntax::NQuads));
    assert!(converted.starts_with("<file:///") && converted.contains("/a%20b.TriG#s> <urn:p> <urn:o> <urn:g> ."));
    let error = Source::file(folder.path().join("absent.n3")).unwrap_err();
    assert_eq!((error.kind(), error.io_kind()), (ErrorKind::Io, Some(std::io::ErrorKind::NotFound)));
    assert!(error.message().contains("absent.n3"));
    assert_eq!(Source::bytes("old.n3", b"\"caf\xe9\"".to_vec()).unwrap_err().kind(), ErrorKind::Syntax);
    let relative = Source::text("a", "").base("here").convert(&mut Vec::new(), Syntax::N3);
    assert_eq!(relative.unwrap_err().kind(), ErrorKind::Request);
}

#[test]
fn a_custom_builtin_sees_terms_and_stays_pure() {
    let facts = facts(r#":s :p ([] 1 1.50 "a"@en () { ?x :q [ :r { [] :q ?y } ] }) ."#, Syntax::N3);
    let (terms, subject) = (facts.lexicon.terms.read_recursive(), facts.rows[0][2]);
    assert_eq!(custom::call(&terms, "urn:t:same", &|term| vec![term.clone(), term.clone()], subject), [subject]);
    let invent = |subject| custom::call(&terms, "urn:t:new", &|_| vec![BlankNode::default().into()], subject);
    assert_eq!(invent(subject), invent(subject));
    assert_ne!(invent(subject), invent(TermId::number(1)));
}
