use std::cmp::Ordering;

use n3flow_terms::{Term, Terms};

use crate::{load, term};

#[test]
fn names_inside_triple_terms_make_no_difference() {
    let terms = Terms::new();
    let same = |a, b| load(&terms, a).default == load(&terms, b).default;
    assert!(same(":a :b { _:x :p <<( _:x :q _:y )>> }", ":a :b { _:z :p <<( _:z :q [] )>> }"));
    assert!(!same(":a :b { _:x :p <<( _:x :q _:y )>> }", ":a :b { _:x :p <<( _:y :q _:x )>> }"));
    assert!(same(
        "{ << ?a :p ?b >> :q ?c } => { ?a :r ?c }",
        "{ [] :q ?x ; rdf:reifies <<( ?z :p ?y )>> } => { ?z :r ?x }"
    ));
    assert!(!same(":a :b <<( :c :d :e )>>", ":a :b (:c :d :e)"));
}

#[test]
fn a_match_substitutes_back() {
    let terms = Terms::new();
    let pattern = term(&terms, "<<( ?a :p <<( ?a ?b (?c) )>> )>>");
    for (given, ways) in
        [("<<( :x :p <<( :x :q (1) )>> )>>", 1), ("<<( :x :p <<( :y :q (1) )>> )>>", 0), ("(:x :p 1)", 0)]
    {
        let (given, mut found) = (term(&terms, given), Vec::new());
        let mut rebuild = |values: &[_]| found.push(terms.substitute(pattern, &|number| values[number as usize]));
        terms.unify(pattern, given, &mut Vec::new(), &mut rebuild).unwrap();
        assert_eq!(found, vec![given; ways]);
    }
}

#[test]
fn they_are_ordered_by_their_parts() {
    let terms = Terms::new();
    let ids = ["{ :a :b :c }", "<<( :a :b 2 )>>", "<<( :a :b 10 )>>", "<<( :a :c 1 )>>"].map(|text| term(&terms, text));
    assert!(ids.is_sorted_by(|&a, &b| terms.compare(a, b) == Ordering::Less));
}

#[test]
fn they_survive_packing_and_sweeping() {
    let (mut terms, other, mut bytes) = (Terms::new(), Terms::new(), Vec::new());
    let id = term(&terms, "<<( [] :p <<( :a :q 'b'@ar--rtl )>> )>>");
    let garbage = term(&terms, "<<( :a :q :gone )>>");
    let Term::Triple(parts) = terms.get(garbage) else { panic!() };
    terms.sweep(|root| root(id));
    assert_eq!(terms.find_iri("http://example.org/gone"), None);
    assert!(terms.find_iri("http://example.org/q") == Some(parts[1]) && terms.has_blanks(id));
    terms.pack(&[id], &mut bytes);
    assert_eq!(other.fingerprint(other.unpack(&bytes).unwrap()[0]), terms.fingerprint(id));
}
