use super::*;

const UNION: Option<Semantics> = Some(Semantics::Union);

#[test]
fn only_true_differences_are_reported() {
    let mut fixture = Fixture::new(":a :b :c . :old sem:quote { :a :b :c } .");
    assert_eq!(
        fixture.apply(tx().add(":a :b :c").remove(":x :y :z").drop(":none").remove_from(":none", "[] :b :c")),
        0
    );
    assert_eq!(fixture.apply(tx().put(":g", ":a :b 1, 2").drop(":old")), 5);
    assert_eq!(fixture.apply(tx().drop(":g").put("<urn:t:g>", ":a :b 2, 3")), 2);
    assert_eq!(fixture.apply(tx().add_to("urn:t:h", ":a :b 4").remove_from(":g", ":a :b 2, 3")), 4);
    assert_eq!(fixture.labelled(), [":a :b :c", ":g merge", ":h merge", ":h/:a :b 4"]);
}

#[test]
fn an_error_names_its_place_and_leaves_no_trace() {
    let mut fixture = Fixture::new(":g sem:quote { :a :b :c } .");
    let error = fixture.refuse(tx().drop(":g").add(":a :b :c").put(":h", "\n:a :b nope:c"), ErrorKind::Syntax);
    assert_eq!(error.place().map(|place| (place.line(), place.column())), Some((2, 7)));
    for name in ["", "g", "_:g", "<urn:a b>", ":a b"] {
        fixture.refuse(tx().drop(":g").drop(name), ErrorKind::Request);
    }
    let error = fixture.refuse(tx().add(":a :b :c . :g sem:semantics sem:isolatedGraph"), ErrorKind::Rule);
    assert_eq!(error.place().unwrap().column(), 12);
    fixture.refuse(tx().add(":g sem:isolatedGraph {}"), ErrorKind::Rule);
    let undeclared = Dataset::new(None, true).resolve(":g").unwrap_err();
    assert!(undeclared.message().contains("not declared"));
}

#[test]
fn a_refresh_names_documents() {
    let applied = Fixture::new("").try_apply(&tx().refresh("<b.n3#x>").refresh("urn:base/b.n3").refresh(":d")).unwrap();
    assert_eq!(applied.refresh, ["urn:base/b.n3", "urn:t:d"]);
}

#[test]
fn an_isomorphic_put_changes_nothing_but_its_labels_count_later() {
    let mut fixture = Fixture::new(":g sem:mergeWithDefault { [] :p 1 . _:x :p 2 ; :q (_:x) } .");
    assert_eq!(fixture.apply(tx().put(":g", "[] :p 1 . _:x :p 2 ; :q (_:x)")), 0);
    assert_eq!(fixture.apply(tx().put(":g", "_:z :q (_:z) ; :p 2 . _:y :p 1")), 0);
    fixture.apply(tx().remove_from(":g", "_:y :p 1 . _:z :q (_:z)"));
    assert_eq!(fixture.counts.len(), 2);
    assert_eq!(fixture.apply(tx().put(":g", "_:w :p 2")), 0);
    fixture.apply(tx().put_as(":u", "_:w :p 3", UNION, &[]).add(":g sem:semantics sem:unionWithDefault"));
    assert_eq!(fixture.blank_nodes(), 1);
}

#[test]
fn union_puts_share_labels_but_not_anonymous_nodes() {
    let mut fixture = Fixture::new("");
    fixture.apply(tx().put_as(":g", "_:x :p [], [ :q 1 ]", UNION, &[]).put_as(":h", "_:x :p []", UNION, &[]));
    assert_eq!(fixture.blank_nodes(), 4);
    assert_eq!(fixture.apply(tx().put_as(":g", "_:x :p [ :q 1 ], []", UNION, &[])), 0);
    assert_eq!(fixture.apply(tx().put_as(":h", "_:y :p []", UNION, &[])), 2);
}

#[test]
fn an_asserted_kind_comes_and_goes() {
    let mut fixture = Fixture::new(":g sem:semantics sem:quote .");
    fixture.apply(tx().put(":g", ":a :b :c"));
    assert!(fixture.labelled().contains(&":g quoted".to_owned()));
    fixture.refuse(tx().put_as(":g", "", UNION, &[]), ErrorKind::Rule);
    assert_eq!(fixture.apply(tx().add(":g sem:semantics sem:isolatedGraph").remove(":g sem:semantics sem:quote")), 6);
    fixture.apply(tx().remove(":g sem:semantics sem:isolatedGraph"));
    assert_eq!(fixture.labelled(), [":g merge", ":g/:a :b :c"]);
}

#[test]
fn the_regimes_of_a_put_go_with_its_graph() {
    let mut fixture = Fixture::new(":g sem:entailment :r .");
    assert_eq!(fixture.apply(tx().put_as(":g", "", Some(Semantics::Isolated), &[":r", ":s", ":s"])), 3);
    fixture.apply(tx().drop(":g"));
    assert_eq!(fixture.labelled(), [":g sem:entailment :r"]);
}

#[test]
fn removing_the_text_that_was_added_removes_it() {
    let texts = [
        "[] :p 1",
        "[] :p 1 ; :q 2",
        ":a :has [ :p [ :q 2 ], [ :q 3 ] ], [], []",
        ":a :list ([ :p 1 ] ([] _:x))",
        "_:x :p 1 ; :next []",
        "{ ?a :p [] } => { ?a :q [] }",
        ":n sem:quote { _:x :p [] } ; :by []",
        "[] sem:quote { :a :b [] } ; :by :kim",
    ];
    for graph in [None, Some(":g")] {
        let add = |text| graph.map_or_else(|| tx().add(text), |name| tx().add_to(name, text));
        let remove = |text| graph.map_or_else(|| tx().remove(text), |name| tx().remove_from(name, text));
        let mut fixture = Fixture::new(":g sem:quote { :a :has :b } . :a :has :b .");
        let before = fixture.labelled();
        let sizes = texts.map(|text| fixture.apply(add(text)));
        assert_eq!(texts.map(|text| fixture.apply(remove(text))), sizes);
        assert_eq!(fixture.labelled(), before);
    }
}

#[test]
fn anonymous_nodes_are_fresh_and_match_whole_patterns() {
    let mut fixture = Fixture::new("{ ?x :p ?y } => { ?y :p ?x } .");
    assert_eq!(fixture.apply(tx().add("[] :p 1 ; :q 2").add("[] :p 1 ; :q 2")), 4);
    assert_eq!(fixture.apply(tx().remove("[] :p 1 ; :q 3")), 0);
    assert_eq!(fixture.apply(tx().remove("[] :p 1")), 1);
    fixture.apply(tx().add("_:x :r 1 . [] :r 1 . _:y :r 1"));
    assert_eq!(fixture.apply(tx().remove("[] :r 1").remove("_:x :r 1 . _:y :r 1")), 3);
    assert_eq!(fixture.apply(tx().remove("{ ?b :p ?a } => { ?a :p ?b }")), 1);
}

#[test]
fn a_wide_pattern_is_found_among_many_like_it() {
    let record = |id| {
        format!("[] :id {id} ; :part {} .\n", (0..12).map(|n| format!("[ :n {n} ]")).collect::<Vec<_>>().join(", "))
    };
    let mut fixture = Fixture::new(&(0..500).map(record).collect::<String>());
    assert_eq!(fixture.apply(tx().remove(record(250))), 25);
    assert_eq!(fixture.apply(tx().remove(record(250))), 0);
}

#[test]
fn a_graph_statement_is_a_graph_only_in_the_default_graph() {
    let mut fixture = Fixture::new("");
    fixture.apply(tx().put_as(":g", "_:x :p 1 . :h sem:quote { [] :p 1 }", UNION, &[]));
    assert_eq!((fixture.dataset.graph_count(), fixture.blank_nodes()), (1, 1));
    fixture.apply(tx().add(":g sem:unionWithDefault { _:x :p 2 }"));
    assert_eq!((fixture.counts.len(), fixture.blank_nodes()), (4, 1));
    assert_eq!(fixture.apply(tx().remove(":g sem:quote { _:x :p 1 }")), 0);
    fixture.apply(tx().remove_from(":g", ":h sem:quote { [] :p 1 }").remove(":g sem:unionWithDefault { _:x :p 1, 2 }"));
    assert_eq!(fixture.dataset.graph_count(), 0);
}

#[test]
fn quads_edit_named_graphs_from_the_default_graph_only() {
    let mut fixture = Fixture::new(":h sem:quote { :a :b 1 } .");
    fixture.apply(tx().add("_:x :p 1 . _:x :q 2 :g . :a :b 2 :h ."));
    assert_eq!((fixture.counts.len(), fixture.blank_nodes()), (6, 1));
    fixture.apply(tx().remove("_:x :p 1 . [] :q 2 :g . :a :b 1 :h ."));
    assert_eq!(fixture.labelled(), [":g union", ":h quoted", ":h/:a :b 2"]);
    fixture.refuse(tx().put(":g", ":a :b 1 :h ."), ErrorKind::Request);
}

#[test]
fn a_citation_is_dropped_in_the_transaction_that_makes_it() {
    let (mut fixture, cites) = (Fixture::new(""), ":q nng:quotes ':a :b :c'^^nng:ttl ; :by :kim");
    fixture.apply(tx().add(cites).drop(":other").put(":g", cites).drop(":q"));
    assert_eq!(fixture.labelled(), [":g merge", ":g/:q :by :kim", ":q :by :kim"]);
}
