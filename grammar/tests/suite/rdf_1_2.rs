use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use n3flow_grammar::Syntax::{JsonLd, N3, NQuads, NTriples, Nng, RdfXml, Rif, TriG, TriX, Turtle};
use n3flow_grammar::{Contexts, Document, Parser, RemoteContext, write_lines};

use crate::{BASE, convert, flatten, prefixes, print, read};

const RDF_ROOT: &str =
    r#"rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://example.org/ns#""#;

#[test]
fn reifiers_and_annotations_are_short_for_triples() {
    for (text, expected) in [
        (":a :b :c ~ :r .", ":a :b :c . :r rdf:reifies <<( :a :b :c )>> ."),
        (":a :b :c ~ :r {| :d 1 |}, :e .", ":a :b :c . :r rdf:reifies <<( :a :b :c )>> ; :d 1 . :a :b :e ."),
        (
            ":a :b :c ~ :r, :e {| :d 1 |} .",
            ":a :b :c . :r rdf:reifies <<( :a :b :c )>> . :a :b :e . _:b1 rdf:reifies <<( :a :b :e )>> ; :d 1 .",
        ),
        ("VERSION '1.2' @version '1.2' . :a :b \"c\"@AR--rtl .", ":a :b \"c\"@ar--rtl ."),
    ] {
        for syntax in [N3, Turtle, TriG, Nng] {
            assert_eq!(convert(syntax, text, syntax), expected, "{syntax}: {text}");
        }
    }
}

#[test]
fn double_angle_brackets_reify_except_in_nng() {
    let text = "<< :a :b :c >> :d :e .";
    assert_eq!(convert(Turtle, text, Turtle), "_:b1 rdf:reifies <<( :a :b :c )>> ; :d :e .");
    assert!(convert(Nng, text, TriG).contains("quotes"));
    assert_eq!(convert(Nng, ":g << :r :b <<( :a :b :c )>> >> .", Nng), ":g << :r :b <<( :a :b :c )>> >> .");
}

#[test]
fn an_annotation_follows_the_direction_of_its_predicate() {
    assert_eq!(convert(N3, ":a is :b of :c ~ ?r .", N3), ":c :b :a . ?r rdf:reifies <<( :c :b :a )>> .");
}

#[test]
fn a_list_in_a_triple_term_is_the_same_cells_as_outside() {
    let expected = ":a :b _:b1 . _:b1 rdf:first 1 ; rdf:rest rdf:nil . :r rdf:reifies <<( :a :b _:b1 )>> .";
    assert_eq!(convert(N3, ":a :b (1) ~ :r .", Turtle), expected);
}

#[test]
fn what_a_syntax_cannot_hold_is_counted() {
    let foreign = "<<( :a :b :c )>> :d :e . :a :b <<( 1 :b :c )>>, <<( :a [] :c )>>, (<<( :a :b ?c )>>) .";
    let document = read(N3, foreign).unwrap();
    assert_eq!(print(NTriples, &document, document.statements()), (String::new(), 4));

    let document = read(Turtle, ":a :b <<( :a :b :c )>>, 'd'@ar--rtl, :e .").unwrap();
    let extra = usize::from(!cfg!(feature = "rdf-12"));
    for (syntax, left_out) in [(NQuads, 0), (RdfXml, 2 * extra), (JsonLd, 1 + extra), (TriX, 2), (Rif, 2)] {
        let (text, count) = print(syntax, &document, document.statements());
        assert_eq!((count, read(syntax, &text).unwrap().statements().len()), (left_out, 3 - left_out), "{text}");
    }
}

#[test]
#[cfg(feature = "rdf-12")]
fn markup_reads_back_what_it_writes() {
    let nested = ":a :b <<( _:b1 :c <<( :d :e \"f\"@ar--rtl )>> )>>, \"g\"@en--ltr, _:b1 .";
    for (syntax, text) in [(RdfXml, nested), (JsonLd, ":a :b \"g\"@en--ltr .")] {
        let document = read(Turtle, text).unwrap();
        assert_eq!(convert(syntax, &print(syntax, &document, document.statements()).0, Turtle), text);
    }
}

#[test]
fn a_triple_term_of_rdf_xml_is_never_dropped() {
    let term = r#"<b rdf:parseType="Triple"><rdf:Description><c>d</c></rdf:Description></b>"#;
    let error = read(RdfXml, &format!("<{RDF_ROOT}><rdf:Description>{term}</rdf:Description></rdf:RDF>")).unwrap_err();
    assert!(error.message.contains("RDF/XML 1.2"), "{error}");
}

#[test]
fn an_xml_literal_is_canonical() {
    let content = r#"<i z='"' xmlns:u="a:u" xmlns:v="a:v" v:a="1"><j/>&gt;<!-- gone --></i>"#;
    let text = format!(r#"<{RDF_ROOT}><A><b rdf:parseType="Literal">{content}</b></A></rdf:RDF>"#);
    let expected = r#"<i xmlns="http://example.org/ns#" xmlns:v="a:v" z="&quot;" v:a="1"><j></j>&gt;</i>"#;
    assert_eq!(convert(RdfXml, &text, Turtle), format!("_:b1 a :A ; :b {expected:?}^^rdf:XMLLiteral ."));
}

#[test]
fn lines_hold_one_statement_each() {
    let document = read(N3, ":a :b :c, { :d :e :f, :g } . :a :b :c :h . :h sem:contains <<( :a :b :d )>> .").unwrap();
    let mut out = Vec::new();
    write_lines(&mut out, &document, document.statements(), &prefixes()).unwrap();
    let expected = ":a :b :c .\n:a :b { :d :e :f . :d :e :g } .\n:a :b :c :h .\n:a :b :d :h .\n";
    assert_eq!(str::from_utf8(&out).unwrap().split_once("\n\n").unwrap().1, expected);
}

fn with_contexts(contexts: &Contexts, text: &str) -> Result<String, String> {
    let mut document = Document::default();
    Parser::new(JsonLd).base(BASE).contexts(Some(contexts)).parse(text, &mut document).map_err(|it| it.message)?;
    Ok(flatten(&print(Turtle, &document, document.statements()).0))
}

#[test]
fn remote_contexts_are_read_once_and_within_limits() {
    let fetches = Arc::new(AtomicUsize::new(0));
    let count = fetches.clone();
    let contexts = Contexts::new(move |iri| {
        count.fetch_add(1, Ordering::Relaxed);
        let chain: String = (0..3_000).map(|n| format!(r#""t{n}": "t{}:x/", "#, n + 1)).collect();
        let context = match iri.rsplit('/').next() {
            Some("outer") => r#"["inner", {"id": "@id"}]"#.to_owned(),
            Some("inner") => r#"{"@vocab": "http://example.org/ns#"}"#.to_owned(),
            Some("loop") => r#""loop""#.to_owned(),
            Some("chain") => format!(r#"{{{chain} "t3000": "a:", "@vocab": "http://example.org/ns#"}}"#),
            Some("deep") => "[".repeat(100_000),
            _ => return Err("it is not there".to_owned()),
        };
        Ok(RemoteContext { text: format!(r#"{{"@context": {context}}}"#).into(), base: iri.to_owned() })
    });
    let read = |context: &str| with_contexts(&contexts, &format!(r#"{{"@context": {context}, "b": 1}}"#));
    for context in [r#""outer""#, r#"[{"c": "a:c"}, "outer"]"#, r#"{"@import": "inner"}"#] {
        assert_eq!(read(context).as_deref(), Ok("_:b1 :b 1 ."), "{context}");
    }
    assert_eq!(fetches.load(Ordering::Relaxed), 2);
    assert_eq!(read(r#"[{}, "chain"]"#).as_deref(), Ok("_:b1 :b 1 ."));
    assert!(read(r#""loop""#).is_err());
    assert!(read(r#""deep""#).unwrap_err().contains("nest too deeply"));
    assert!(read(r#""gone""#).unwrap_err().ends_with("<http://example.org/dir/gone>: it is not there"));
}
