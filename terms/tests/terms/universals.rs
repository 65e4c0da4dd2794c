use n3flow_grammar::write_term;
use n3flow_terms::Terms;

use crate::{load, term};

#[test]
fn inclusion_instantiates_and_does_not_generalise() {
    let terms = Terms::new();
    for (formula, pattern, holds) in [
        (":k :p :o", "@forAll :y . :y :p :o", false),
        ("[] :p :o", "@forAll :y . :y :p :o", false),
        (":k :p :o", "?y :p :o", true),
        ("@forAll :z . :z :p :o", ":k :p :o . :l :p :o", true),
        ("@forAll :z . :z :p :o", "@forAll :y . :y :p :o", true),
        ("@forAll :z . :z :p :o", "[] :p :o", true),
        ("@forAll :z . :z :p :z", ":k :p :l", false),
        ("@forAll :z . :z :p :z", "@forAll :x, :y . :x :p :y", false),
        ("@forAll :x, :y . :x :p :y", "@forAll :z . :z :p :z", true),
        ("?z :p :o . :k a :C", "_:x :p :o ; a :C", true),
        ("?z :p :k", "_:x :p _:x", true),
        ("?z :p ?z . ?z :q :k", "_:x :p _:y . _:y :q _:x", true),
        ("?z :p (?z <<( ?z :q 1 )>>)", "_:x :p (:k <<( [] :q 1 )>>)", true),
        ("?z :has _:c . _:c a :C", ":k :has [ a :C ] . :l :has [ a :C ]", true),
        ("?z :has _:c . _:c a :C", ":k :has _:x . :l :has _:x", false),
        ("{ ?z a :A } => { ?z a :B }", "{ :k a :A } => { :k a :B }", true),
        ("{ ?z a :A } => { ?z a :B }", "@forAll :y . { :y a :A } => { :y a :B }", true),
        ("{ :k a :A } => { :k a :B }", "@forAll :y . { :y a :A } => { :y a :B }", false),
        (":j :says { @forAll :z . :z :p :o }", ":j :says { :k :p :o }", false),
        (":j :says { :k :p :o }", ":j :says { @forAll :z . :z :p :o }", false),
        (":j :says { @forAll :y . :y :p :o } ; :q 1", ":j :says { @forAll :z . :z :p :o }", true),
    ] {
        let [given, wanted] = [formula, pattern].map(|text| term(&terms, &format!("{{ {text} }}")));
        assert_eq!(terms.includes(given, wanted), Ok(holds), "{formula} and {pattern}");
    }
}

#[test]
fn a_quantifier_reads_back_where_it_stood() {
    let terms = Terms::new();
    let texts = [
        "{ :j :says { ?z :p :o } }",
        "{ :j :says { @forAll :z . :z :p :o } }",
        "{ @forAll :z . :j :says { :z :p :o } }",
        "{ @forAll :z . :z :says { @forAll :y . :z :p :y } }",
    ];
    let ids = texts.map(|text| term(&terms, text));
    for (position, id) in ids.into_iter().enumerate() {
        let mut printed = String::new();
        write_term(&mut printed, &terms, id.into(), None);
        assert_eq!(term(&terms, &printed), id, "{printed}");
        assert!(!ids[..position].contains(&id), "{printed}");
    }
}

#[test]
fn an_asserted_statement_owns_its_variables() {
    let terms = Terms::new();
    let statements = "@forAll :z . :z a :T . { :z a :A } => { :k :says { @forAll :y . :y a :B } }";
    let quoted = terms.triples(term(&terms, &format!("{{ {statements} }}"))).unwrap();
    let mut asserted: Vec<_> = quoted.iter().map(|&triple| terms.normalise(triple)).collect();
    let mut expected = load(&terms, statements).default;
    assert_eq!(load(&terms, &format!(":g sem:isolatedGraph {{ {statements} }}")).graphs[0].triples, expected);
    asserted.sort();
    expected.sort();
    assert_eq!(asserted, expected);
}
