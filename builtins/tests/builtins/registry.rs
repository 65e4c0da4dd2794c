//! Finding, adding and describing builtins.

use std::{env, fs};

use n3flow_builtins::{Arg, Builtins, Shape, Unknown};
use n3flow_terms::{Term, Terms};

use crate::statement::{EYE, RDF, SWAP, items, solve};

#[test]
fn the_reference_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/builtins.md");
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, Builtins::reference()).unwrap();
    }
    assert!(
        fs::read_to_string(path).is_ok_and(|page| page == Builtins::reference()),
        "docs/builtins.md is stale: run `UPDATE_DOCS=1 cargo test -p n3flow-builtins reference`"
    );
}

#[test]
fn unknown_names_get_the_nearest_builtin() {
    let builtins = Builtins::standard();
    for (name, nearest) in [
        ("math#lessThen", Some("math#lessThan")),
        ("math#Sum", Some("math#sum")),
        ("math#abs", Some("math#absoluteValue")),
        ("string#concat", Some("string#concatenation")),
        ("string#equalTo", Some("math#equalTo")),
        ("list#lenght", Some("list#length")),
        ("math#factorial", None),
        ("log#shell", None),
    ] {
        let nearest = nearest.map(|name| format!("{SWAP}{name}"));
        assert_eq!(builtins.suggest(&format!("{SWAP}{name}")), Some(Unknown { nearest }), "{name}");
    }
}

#[test]
fn vocabulary_is_not_unknown() {
    let swap = ["log#implies", "log#isImpliedBy", "log#Truth", "log#Chaff", "log#says", "math#sum", "pim/doc#creator"];
    let others =
        [format!("{RDF}type"), format!("{RDF}frist"), format!("{EYE}findall"), "http://example.org/sum".into()];
    for iri in swap.map(|name| format!("{SWAP}{name}")).iter().chain(&others) {
        assert_eq!(Builtins::standard().suggest(iri), None, "{iri}");
    }
}

#[test]
fn refusals_give_their_reason_until_the_name_is_registered() {
    let mut builtins = Builtins::standard();
    assert_eq!(builtins.refusal(&format!("{EYE}calculate")), Some("it calls Prolog"));
    assert_eq!(builtins.refusal(&format!("{SWAP}log#shell")), Some("it runs a program"));
    assert!(builtins.refusal(&format!("{SWAP}time#gmTime")).is_some_and(|reason| reason.contains("clock")));
    builtins.register(&format!("{EYE}calculate"), |_, subject| vec![subject]);
    assert_eq!(builtins.refusal(&format!("{EYE}calculate")), None);
}

#[test]
fn a_skolem_iri_depends_on_its_subject_and_not_on_the_dictionary() {
    let skolem = |earlier: &str, subject: &str| {
        let terms = Terms::new();
        terms.iri(earlier);
        match terms.get(solve(&Builtins::standard(), &terms, &format!("{subject} log:skolem ?x")).unwrap()[0]) {
            Term::Iri(iri) => iri.to_owned(),
            _ => panic!("no IRI"),
        }
    };
    assert_eq!(skolem("http://example.org/a", "(:a :b)"), skolem("http://example.org/b", "(:a :b)"));
    assert_ne!(skolem("http://example.org/a", "(:a :b)"), skolem("http://example.org/a", "(:b :a)"));
}

#[test]
fn a_registered_function_gives_distinct_objects_in_its_own_set() {
    let (terms, mut builtins) = (Terms::new(), Builtins::standard());
    builtins.register("http://example.org/each", |terms, list| terms.items(list).into_iter().flatten().collect());
    assert_eq!(solve(&builtins, &terms, "(1 2 1) :each ?x"), Ok(items(&terms, "1 2")));
    assert_eq!(solve(&builtins, &terms, "((1 2) (3 4)) :each (3 ?x)"), Ok(items(&terms, "4")));
    assert!(!builtins.get("http://example.org/each").unwrap().accepts(Shape::Free, Shape::Bound));
    assert!(Builtins::standard().get("http://example.org/each").is_none());
}

#[test]
fn parsed_text_resolves_against_the_base() {
    let (terms, mut builtins) = (Terms::new(), Builtins::standard());
    builtins.set_notation(Some("http://example.org/rules.n3"), &Default::default());
    assert_eq!(solve(&builtins, &terms, "'<a> <b> <c> .' log:parsedAsN3 ?x"), Ok(items(&terms, "{:a :b :c}")));
}

#[test]
fn value_keys_are_equal_just_within_a_row() {
    let terms = Terms::new();
    let rows = [
        "5 5.0 5e0 '5' '+05'^^xsd:byte '5'^^xsd:float",
        "0 -0e0 .0",
        "0.1 0.10 1e-1 '0.1'^^xsd:float",
        "10000000000000000000000 1e22",
        "'INF'^^xsd:double 'INF'^^xsd:float 1e999",
        "'2024-05-06'^^xsd:date '2024-05-06T02:00:00+02:00'^^xsd:dateTime",
        "'P1D'^^xsd:duration 'PT24H'^^xsd:dayTimeDuration",
        "'P1Y'^^xsd:duration 'P12M'^^xsd:yearMonthDuration",
        "'five'",
        "'5'@en",
        "'5.0'^^xsd:int",
    ];
    let (terms, builtins) = (&terms, Builtins::standard());
    let value_key = |terms, id| builtins.get(&format!("{SWAP}math#sum")).unwrap().value_key(terms, id);
    let keys = rows.iter().flat_map(|row| items(terms, row).into_iter().map(move |id| (row, value_key(terms, id))));
    for (row, key) in keys.clone() {
        for (other_row, other_key) in keys.clone() {
            assert_eq!(key == other_key, row == other_row, "{row} against {other_row}");
        }
    }
}

#[test]
fn the_small_comparisons_agree_with_running() {
    let (terms, builtins) = (Terms::new(), Builtins::standard());
    let comparisons: Vec<_> = builtins.iter().filter_map(|builtin| Some((builtin, builtin.compare_small()?))).collect();
    assert_eq!(comparisons.len(), 6);
    for (builtin, compare) in comparisons {
        for (a, b) in [(-1, 2), (2, 2), (3, 2)] {
            let count = builtin.run(&terms, Arg::Term(terms.integer(a)), Arg::Term(terms.integer(b)), &mut Vec::new());
            assert_eq!(count, Ok(usize::from(compare(a, b))), "{a} {builtin:?} {b}");
        }
    }
}
