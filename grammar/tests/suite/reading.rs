use n3flow_grammar::Syntax::{N3, NQuads, TriG, Turtle};
use n3flow_grammar::{Discard, Document, Location, MAX_NESTING, Parser, Store, Syntax, View, decode};

use crate::{BASE, convert, read};

#[test]
fn n3_abbreviations_expand() {
    for (text, expected) in [
        (":a :b :c ;; :d :e, :f ; .", ":a :b :c ; :d :e, :f ."),
        (":a is :b of :c ; has :d :e ; <- :f :g .", ":c :b :a . :a :d :e . :g :f :a ."),
        (":a @is :b @of :c ; @has :d @true ; @a @false .", ":c :b :a . :a :d true ; a false ."),
        (":a!:b^:c :d :e .", ":a :b _:b1 . _:b2 :c _:b1 ; :d :e ."),
        (":a :b [ id :c :d [ :e :f ] ], [] .", "_:b1 :e :f . :c :d _:b1 . :a :b :c, _:b2 ."),
        (":a = :b .", ":a <http://www.w3.org/2002/07/owl#sameAs> :b ."),
        ("{?x a :A}=>{?x a :B.}.{}<={:alone}.", "{ ?x a :A } => { ?x a :B } . {} <= {} ."),
        (":a :b (1 -2.5 +.5e3 ()), 4.", ":a :b (1 -2.5 +.5e3 ()), 4 ."),
        ("'x'@is :b 'y'@EN-gb . 'x' @is :b @of :c .", "\"x\"@is :b \"y\"@en-gb . :c :b \"x\" ."),
        (r#":a :b """q"\u00e9\t""", '', "1"^^xsd:int ."#, r#":a :b "q\"é\t", "", "1"^^xsd:int ."#),
        (r":a.b :c\-d :%41: .", ":a.b :c-d :%41: ."),
        ("# one\r:a :b :c . # two\r\n:d :e :f .", ":a :b :c . :d :e :f ."),
        ("<../x> <#y> <> .", "<http://example.org/x> <http://example.org/dir/file#y> <http://example.org/dir/file> ."),
        ("<a> :b :c . BASE <urn:x:/> <a> :b :c .", "<http://example.org/dir/a> :b :c . <urn:x:/a> :b :c ."),
        (":a :a :a . @prefix : <urn:> . :a :a :a .", ":a :a :a . <urn:a> <urn:a> <urn:a> ."),
        ("@keywords a, is, of . kim a Child ; is has of true .", ":kim a :Child . :true :has :kim ."),
        ("@keywords . a @a a .", ":a a :a ."),
    ] {
        assert_eq!(convert(N3, text, N3), expected, "{text}");
    }
}

#[test]
fn quantifiers_hold_to_the_end_of_their_formula() {
    let text = "@forAll :x . :x :p { @forAll :x . :x :p :y } . :x :p { @forSome :y . :y :p :x } . :y :p :y .";
    let expected =
        "?x_8 :p { @forAll <urn:n3flow:all:x_29> . <urn:n3flow:all:x_29> :p :y }, { _:b1 :p ?x_8 } . :y :p :y .";
    assert_eq!(convert(N3, text, N3), expected);
}

#[test]
fn quantified_names_clash_with_no_written_one() {
    assert_eq!(convert(N3, "@forAll :x . :x :p ?x_8 .", N3), "?x_8_ :p ?x_8 .");
    assert_eq!(convert(N3, "@forSome :x . :x :p _:x_9 .", N3), "_:b1 :p _:b2 .");
}

#[test]
fn datasets_keep_their_graphs() {
    let text = ":g { :a :b _:x } { :c :d _:x . } GRAPH [] { [ :e :f ] } :empty {} :h :i :j .";
    let printed = ":c :d _:b1 . :h :i :j . :g { :a :b _:b1 . } _:b2 { _:b3 :e :f . } :empty { }";
    assert_eq!(convert(TriG, text, TriG), printed);
    let quads = "<a:s> <a:p> \"o\"@en _:b1 . _:b1 <a:p> <a:o> .";
    assert_eq!(convert(NQuads, quads, NQuads), quads);
}

#[test]
fn only_n3_has_a_default_for_the_empty_prefix() {
    let mut document = Document::default();
    let declared = Parser::new(N3).base(BASE).parse("@base <urn:other> . :a :b :c .", &mut document).unwrap();
    assert_eq!(document.view(document.statements()[0].triple[0]), View::Iri("http://example.org/dir/file#a"));
    assert!(declared.is_empty());
    assert_eq!(Parser::new(Turtle).parse(":a :b :c .", &mut Discard).unwrap_err().message, "undeclared prefix `:`");
}

#[test]
fn a_lenient_end_forgives_the_last_dot_alone() {
    for (text, is_right) in
        [("<a> <b> <c>", true), ("<a> <b> <c> .", true), ("BASE <a:>", true), ("", true), ("<a> <b>", false)]
    {
        for syntax in [N3, Turtle, TriG] {
            assert_eq!(Parser::new(syntax).lenient_end(true).parse(text, &mut Discard).is_ok(), is_right, "{text}");
        }
    }
}

#[test]
fn length_costs_no_stack_and_depth_is_limited() {
    let long = 50_000;
    let text = format!(":a{} :b ({}), {{ {} }} .", "!:p".repeat(long), "1 ".repeat(long), ":a :b :c . ".repeat(long));
    assert_eq!(read(N3, &text).unwrap().statements().len(), long + 2);
    for (open, close) in [("(", ")"), ("[ :p ", "]"), ("{ :s :p ", "}")] {
        let nested = |depth| read(N3, &format!(":a :b {} :c {} .", open.repeat(depth), close.repeat(depth)));
        assert!(nested(MAX_NESTING).is_ok());
        assert_eq!(nested(MAX_NESTING + 1).unwrap_err().message, "nesting is too deep: the limit is 256 open brackets");
    }
}

#[test]
fn every_line_ending_counts_once() {
    let text = "a\rb\r\nc\néé d\r\n";
    let location = Location::of(text, text.find('d').unwrap());
    assert_eq!(location, Location { line: 4, column: 4, source_line: "éé d".to_owned() });
    assert_eq!(Location::of(text, 4), Location { line: 2, column: 2, source_line: "b".to_owned() });
    assert_eq!(Location::of(text, usize::MAX).line, 5);
}

#[test]
fn unicode_encodings_are_read_and_others_named() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for text in ["\u{FEFF}:a é😀", ":a é😀"] {
        for bytes in [text.into(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)] {
            assert_eq!(decode(bytes).unwrap(), ":a é😀");
        }
    }
    let error = decode(b"\n:a :b 'caf\xE9' .".to_vec()).unwrap_err();
    assert!(error.message.contains("Latin-1"));
    assert_eq!((error.location.line, error.location.column), (2, 11));
    assert!(decode(b"\xFF\xFEa\0b".to_vec()).unwrap_err().message.contains("incomplete"));
}

#[test]
fn syntaxes_have_names() {
    assert_eq!(Syntax::from_extension("TTL"), Some(Turtle));
    assert_eq!("nq".parse(), Ok(NQuads));
    assert_eq!(TriG.to_string().parse(), Ok(TriG));
    assert!("xml".parse::<Syntax>().is_err());
}

#[test]
fn quads_sets_and_queries_of_n3() {
    for (text, expected) in [
        (
            ":a :b :c :g, :d ; is :e of :f _:h .",
            ":a :b :d . :g sem:contains { :a :b :c . } . _:b1 sem:contains { :f :e :a . } .",
        ),
        ("{ ?s :p [] ?g } :q 1 .", "{ ?g sem:contains <<( ?s :p _:b1 )>> } :q 1 ."),
        (":a :b ($ :d :c (1) :d $), ($$) .", ":a :b (:c :d (1)), () ."),
        ("{} =^ {} .", "{} <http://www.w3.org/2000/10/swap/log#query> {} ."),
    ] {
        assert_eq!(convert(N3, text, N3), expected, "{text}");
    }
}
