use n3flow_terms::vocab;

use super::*;

fn load(files: &[(&str, &str)]) -> Fixture {
    Fixture::load(Dataset::new(None, true), files).unwrap()
}

#[test]
fn a_kind_is_stated_or_asserted_or_the_usual_one() {
    let files = [("a.n3", ":b sem:semantics sem:quote . :c sem:isolatedGraph {} ."), ("b.trig", ":a {} :b {} :c {}")];
    let graphs = |usual, sem| {
        let mut lines = Fixture::load(Dataset::new(usual, sem), &files).unwrap().labelled();
        lines.retain(|line| !line.contains("sem:"));
        lines
    };
    assert_eq!(graphs(None, true), [":a union", ":b quoted", ":c isolated"]);
    assert_eq!(graphs(Some(Semantics::Merge), true), [":a merge", ":b quoted", ":c isolated"]);
    assert_eq!(graphs(None, false), [":a union", ":b union", ":c union"]);
}

#[test]
fn contradicting_kinds_are_refused_with_a_place() {
    let stated = ":g sem:quotedGraph { :a :b :c } .";
    let asserted = "\n  :g sem:semantics sem:isolatedGraph .";
    for (first, second, line) in
        [(stated, asserted, 3), (asserted, stated, 2), (stated, ":g sem:isolatedGraph {} .", 2)]
    {
        let error = Fixture::load(Dataset::new(None, true), &[("a.n3", first), ("b.n3", second)]).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::Rule);
        assert!(error.message().contains(":g contradict: sem:quotedGraph and sem:isolatedGraph"), "{error}");
        assert_eq!(error.place().map(|place| (place.file(), place.line())), Some(("b.n3", line)));
    }
    assert_eq!(load(&[("a.n3", stated), ("b.n3", ":g sem:quote { :a :b :c, :d } .")]).counts.len(), 3);
}

#[test]
fn labels_belong_to_their_file_in_any_order() {
    let (a, b) = (("one/a.ttl", "_:x :p [] ."), ("two/a.ttl", "_:x :q [] ."));
    assert_eq!(load(&[a, b]).blank_nodes(), 4);
    assert_eq!(load(&[a, b]).labelled(), load(&[b, a, b]).labelled());
}

#[test]
fn only_union_graphs_and_graph_names_share_nodes() {
    let nodes = |kind| Fixture::new(&format!("_:x :p 0 . :g sem:{kind} {{ _:x :p (_:x) }} ; :p 1 .")).blank_nodes();
    assert_eq!((nodes("unionWithDefault"), nodes("mergeWithDefault"), nodes("quote")), (1, 2, 2));
    assert_eq!(Fixture::new(":g sem:quote { _:h :by :kim } . _:h sem:quote { _:h :by :bo } .").blank_nodes(), 1);
}

#[test]
fn a_formula_closes_the_nodes_that_are_its_own() {
    let fixture =
        Fixture::new(":g sem:quote { _:x :p 1 } . :u sem:unionWithDefault { _:x :p 1 } . :s :is { [] :p 1 } .");
    let formula = |name| fixture.dataset.formula(&fixture.terms, fixture.terms.iri(name));
    let closed = fixture.dataset.default_triples().next().unwrap()[2];
    assert_eq!((formula("urn:t:g"), formula("urn:t:s"), fixture.dataset.graph_count()), (Some(closed), None, 2));
    let open = fixture.terms.triples(formula("urn:t:u").unwrap()).unwrap()[0];
    assert!(fixture.counts.keys().any(|given| matches!(given, Given::Member { triple, .. } if *triple == open)));

    let mut nested = Dataset::new(None, true);
    nested.load_formula(&fixture.terms, &[open, open]);
    assert_eq!(nested.default_triples().collect::<Vec<_>>(), [open]);
}

#[test]
fn rules_know_their_places() {
    let mut fixture =
        Fixture::new(":a :b :c .\n:é :b :c . { ?s :p ?s .\n\n  ?s :q 1 } => false . {} => { :a :b 1 } .\n:x :y :z .");
    fixture.apply(tx().put(":g", "\n { ?v :r 2 } => false").add("{ ?t :p ?t ; :q 1 } => false"));
    let rules = fixture.counts.keys().filter_map(|given| match *given {
        Given::Default(triple) | Given::Member { triple, .. } => Some(triple),
        _ => None,
    });
    let origins = fixture.dataset.origins();
    let rules = rules.filter(|rule| rule[1] == vocab::LOG_IMPLIES);
    let found: BTreeMap<_, _> = rules.map(|rule| (origins.place(rule).unwrap().to_string(), rule)).collect();
    assert_eq!(found.keys().collect::<Vec<_>>(), ["a.n3:3:12", "a.n3:5:24", "data of :g:2:2"]);
    let rule = found["a.n3:3:12"];
    assert_eq!(origins.variables(rule), ["s".into()]);
    assert_eq!(origins.predicate_place(rule, fixture.terms.iri("urn:t:q")).unwrap().line(), 5);

    fixture.dataset.origins_mut().retain(|kept| kept != rule);
    assert_eq!(found.values().filter_map(|&rule| fixture.dataset.origins().place(rule)).count(), 2);
}
