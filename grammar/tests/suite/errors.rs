use n3flow_grammar::Syntax::{N3, NQuads, NTriples, Nng, TriG, Turtle};
use n3flow_grammar::{Help, MAX_NESTING, MAX_TOKEN_BYTES, Syntax};

use crate::{Random, convert, read};

/// `text` has `▶` where the error must begin, and `words` must be in its message or its help.
fn assert_refused(syntax: Syntax, text: &str, words: &str) {
    let error = read(syntax, &text.replace('▶', "")).expect_err(text);
    let spell = |help: Help| {
        let flags: String = help.syntaxes.iter().map(|it| format!("`--input-format {}`", it.extension())).collect();
        format!("{}{flags}{}", help.text, help.rest)
    };
    let said = format!("{}; {}", error.message, error.help.map(spell).unwrap_or_default());
    assert!(said.contains(words), "{text}: {said}");
    assert_eq!(Some(error.span.start), text.find('▶'), "{text}: {said}");
}

#[test]
fn messages_say_what_was_expected_and_found() {
    for (text, words) in [
        (":a :b ▶.", "expected an object, found `.`"),
        (":a :b :c\n▶:d :e :f .", "expected `.`, `;` or `,`, found `:d`; the statement before this may lack"),
        (":a :b :c▶\n# end\n", "found the end of the text; end the last statement with `.`"),
        (":a :b { :c :d :e .▶", "the `{` at line 1, column 7 is not closed"),
        (":a :b (1▶, 2) .", "separated by spaces"),
        (":a :b :c! ▶.", "expected a predicate"),
        (":a ▶b :c .", "found the bare word `b`"),
        (":a is :b ▶:c .", "expected `of`"),
        ("PREFIX x: <a:> ▶.", "remove this `.`"),
        ("@prefix ▶x:y <a:> .", "ends at its colon"),
        ("@keywords a, ▶b .", "`b` is not a keyword"),
        ("@keywords this . ▶this :b :c .", "no longer has `this`"),
        ("1 ▶math:sum 2 .", "undeclared prefix `math:`; declare it first: @prefix math: <http://www.w3.org/2000/10/"),
    ] {
        assert_refused(N3, text, words);
    }
}

#[test]
fn broken_tokens_are_named() {
    for (text, words) in [
        (":a :b ▶“x” .", "curly quote"),
        (":a▶\u{A0}:b :c .", "non-breaking space"),
        (":a :b ▶\"x\r\" .", "unterminated string"),
        (":a :b ▶'''x'' .", "unterminated string"),
        (":a :b ▶\"x\\", "unterminated string"),
        (r#":a :b "x▶\d" ."#, r"unknown escape `\d`"),
        (r#":a :b "▶\u+123" ."#, "4 hexadecimal digits"),
        (r#":a :b "▶\uD800" ."#, "not a Unicode character"),
        (":a :b <x▶ y> .", "cannot hold a space"),
        (r":a :b <x▶\u003E> .", "cannot hold `>`"),
        (":a :b ▶<x .\n", "unterminated IRI"),
        (":a :b http:▶//example.org .", "angle brackets"),
        ("{ ?x ▶< 3 } => { ?x a <b> } .", "math:lessThan"),
    ] {
        assert_refused(N3, text, words);
    }
}

#[test]
fn the_wrong_syntax_is_named() {
    for (syntax, text, words) in [
        (Turtle, "▶{ ?x a :A } => { ?x a :B } .", "looks like N3, not Turtle; read it with `--input-format n3`"),
        (Turtle, ":a :b ▶?x", "--input-format n3"),
        (Turtle, ":g ▶{ :a :b :c }", "--input-format trig"),
        (N3, ":g { :a :b :c }▶", "--input-format trig"),
        (N3, ":g { :a :b :c }\n:h ▶{ :a :b :c }\n:broken", "--input-format trig"),
        (N3, "▶GRAPH :g { :a :b :c }", "--input-format trig"),
        (TriG, ":a ▶= :b .", "--input-format n3"),
        (NTriples, "<a:s> <a:p> <a:o> ▶<a:g> .", "--input-format nq"),
        (NTriples, "<a:s> <a:p> ▶'o' .", "--input-format ttl"),
        (NQuads, "▶<s> <a:p> <a:o> .", "relative IRI"),
    ] {
        assert_refused(syntax, text, words);
    }
}

#[test]
fn a_wrong_syntax_comes_with_its_cause() {
    for (syntax, text, words) in [
        (
            Turtle,
            "▶{\n :a a :A .\n} => {\n :a a :B .\n} .",
            "n3`, or end the file's name in `.n3`: Turtle has no rules",
        ),
        (TriG, "{ :a a :A } ▶=> { :a a :B } .", "TriG has no rules"),
        (N3, ":g {\n :a :b :c .\n}\n:h ▶{\n}", "`.trig`: N3 writes a named graph as"),
        (TriG, ":g { :h ▶{ :a :b :c } }", "`.nng`: TriG has no nested"),
    ] {
        assert_refused(syntax, text, words);
    }
}

#[test]
fn curly_quotes_and_wrong_directions_are_named_in_every_syntax() {
    for syntax in [N3, Turtle, TriG, NTriples, NQuads, Nng] {
        for (text, words) in [
            ("<a:s> <a:p> \"x\"@ar▶--RTL .", "`--RTL` is not a direction"),
            ("<a:s> <a:p> ▶‘x’ .", "curly quote"),
            ("<a:s> <a:p> \"x▶” .", "curly quote"),
        ] {
            assert_refused(syntax, text, words);
        }
    }
}

#[test]
fn mistakes_in_rdf_1_2_are_named() {
    for (syntax, text, words) in [
        (N3, ":a :b <<( :c :d :e ▶.", "the `<<(` at line 1, column 7 is not closed"),
        (N3, ":a :b <<( :c :d ▶)>> .", "expected an object"),
        (N3, ":a :b :c {| :d :e ▶.", "the `{|` at line 1, column 10 is not closed"),
        (N3, ":a :b :c ▶>> .", "`>>` closes a `<<`"),
        (N3, ":a :b :c▶~d .", "put `\\` before it"),
        (N3, "VERSION ▶1.2", "a version in quotes"),
        (Turtle, "▶<<( :a :b :c )>> :d :e .", "a triple term is only an object"),
        (Turtle, ":a :b \"c\"^^▶rdf:langString .", "needs a language"),
        (Turtle, ":a :b \"c\"▶@portuguese .", "not a language tag"),
        (NTriples, "<a:s> <a:p> ▶<< <a:s> <a:p> <a:o> >> .", "looks like Turtle"),
    ] {
        assert_refused(syntax, text, words);
    }
    assert_refused(N3, &format!("{}▶<< :a", "<< ".repeat(MAX_NESTING)), "nesting is too deep");
}

#[test]
fn what_n3_cannot_mean_is_refused() {
    for (text, words) in [
        ("@forAll :p . @forSome :c . :p :has ▶:c .", "`:c` may be another for each `:p`"),
        ("@forAll :p . @forSome :c . :c a :C . { :p a :P } => { :p :has ▶:c } .", "`@forSome` after `@forAll`"),
        (":a :b { @forAll :p . @forSome :c . :c :of ▶:p } .", "`@forSome` after `@forAll`"),
        (":a :b :c ▶?g .", "the variable `?g` can't name a graph"),
        ("@forAll :g . :a :b :c ▶:g .", "the variable `:g` can't name a graph"),
        (":a :b [ :c :d ▶:e ] .", "expected `;`, `,` or `]`"),
        ("{ :a :b :c\n▶:d :e :f } :g :h .", "may lack its final `.`"),
        (":a :b ▶($ :c ?d $) .", "a set with variables or blank nodes"),
        (":a :b (▶$c) .", "a variable is written `?name`"),
    ] {
        assert_refused(N3, text, words);
    }
}

#[test]
fn a_jumble_of_nested_graphs_is_refused_at_a_real_place_or_else_survives_printing() {
    let pieces = [
        ":g {",
        "}",
        "}",
        "[] <<",
        ">>",
        "{\"",
        "\"}",
        "[] \"{",
        "}\"",
        ":a :b :c",
        ":a :b",
        ":a",
        ".",
        ";",
        "THIS",
        "[ :a :b ]",
        "\"é\"",
        "( [] )",
        "{",
        "^^",
        "#\n",
        "<<( :a :b",
        ")>>",
        "{| :a :b |}",
        "~",
    ];
    let mut random = Random(11);
    for _ in 0..30_000 {
        let text: String = (0..random.below(8)).flat_map(|_| [random.pick(&pieces), " "]).collect();
        match read(Nng, &text) {
            Err(error) => assert!(text.get(error.span.start..error.span.end).is_some(), "{text}"),
            Ok(_) => {
                let printed = convert(Nng, &text, Nng);
                assert_eq!(convert(Nng, &printed, Nng), printed, "{text}");
            }
        }
    }
}

#[test]
fn turtle_refuses_what_only_n3_allows() {
    for text in ["1 :b :c .", ":a _:b :c .", ":a .", "(1) .", ":a @a :c .", ":a :b @true .", ":a!:b :c :d ."] {
        assert!(read(N3, text).is_ok() && read(Turtle, text).is_err() && read(TriG, text).is_err(), "{text}");
    }
}

#[test]
fn a_token_has_a_limit() {
    assert_refused(N3, &format!(":a :b ▶'{}' .", "x".repeat(MAX_TOKEN_BYTES)), "the limit is 64 MiB");
}

#[test]
fn a_jumble_is_refused_at_a_real_place_or_else_survives_printing() {
    let pieces = "{ } ( ) [ ] . . ; , :a :a :b <c> < > _:x ?v ! ^ ^^ = => <= <- a is of id 1 1. e \" ' \"\"\" \"s\" \\ \\u \
                  % é \u{300} @ @en @prefix @base @forAll @forSome @keywords PREFIX GRAPH : # \n \r << >> <<( )>> {| |} ~ ($ $) =^ @en--ltr VERSION";
    let pieces: Vec<_> = pieces.split(' ').collect();
    let mut random = Random(7);
    for _ in 0..20_000 {
        let mut text = random.pick(&["", ":s :p "]).to_owned();
        for _ in 0..random.below(7) {
            text.extend([random.pick(&pieces), random.pick(&["", " "])]);
        }
        text.push_str(random.pick(&["", " ."]));
        let syntax = random.pick(&[N3, N3, Turtle, TriG, NTriples, NQuads]);
        match read(syntax, &text) {
            Err(error) => assert!(text.get(error.span.start..error.span.end).is_some(), "{text}"),
            Ok(document) => {
                let mut printed = convert(syntax, &text, syntax);
                // N3 prints the graph of a quad as a formula, which is laid out differently when it is printed again.
                if syntax == N3 && document.statements().iter().any(|statement| statement.graph.is_some()) {
                    printed = convert(syntax, &printed, syntax);
                }
                assert_eq!(convert(syntax, &printed, syntax), printed, "{text}");
            }
        }
    }
}
