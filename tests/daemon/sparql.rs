//! Queries and updates.

mod expressions;
mod results;

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;

use serde_json::json;

use crate::process::{RULES, STORE, Site};

#[test]
fn a_query_sees_the_closure_the_named_graphs_and_lists() {
    let site = Site::new(RULES);
    site.write("query.n3", "{ ?p :is :ill } => { ?p :needs :rest } .");
    let daemon = site.serve(&["--query", "query.n3"]);
    daemon.commit(json!({"put": ":merged", "data": ":kim :has :fever ; :took (1 (2) 3)"}));
    assert_eq!(daemon.select("SELECT ?p { ?p :is :ill }"), ["x:kim"]);
    daemon.commit(json!({"put": ":quoted", "data": ":bo :has :fever", "semantics": "quoted"}));
    daemon.commit(json!({"put": ":apart", "data": format!(":al :has :fever . {RULES}"), "semantics": "isolated"}));
    assert_eq!(daemon.commit(json!({"add": ":cy :has :fever"}))["added"], json!([["<x:cy>", "<x:needs>", "<x:rest>"]]));
    assert_eq!(daemon.select("SELECT ?p { ?p :is :ill }"), ["x:cy", "x:kim"]);
    assert_eq!(daemon.select("SELECT ?g { GRAPH ?g { ?p :has :fever } }"), ["x:apart", "x:merged", "x:quoted"]);
    assert_eq!(daemon.select("SELECT ?g { GRAPH ?g { ?p :is :ill } }"), ["x:apart"]);
    let items = "PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
        SELECT ?n { :kim :took/(rdf:rest*/rdf:first)+ ?n FILTER isLiteral(?n) }";
    assert_eq!(daemon.select(items), ["1", "2", "3"]);
    assert_eq!(daemon.update("DROP ALL").status, 200);
    assert_eq!(daemon.state(), [""; 0]);
}

#[test]
fn an_update_is_one_transaction_whose_operations_see_each_other() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    let steps = "INSERT DATA { GRAPH :g { :kim :has :fever ; :is :well } } ;
        INSERT { GRAPH :seen { ?p :was :ill } } WHERE { ?p :is :ill } ; DELETE WHERE { GRAPH :g { ?p :is :well } }";
    assert!(daemon.update(steps).text().starts_with(r#"{"tx": 1, "added": [["<x:kim>", "<x:is>", "<x:ill>"]]"#));
    assert_eq!(daemon.quads("/store?graph=x:seen"), ["<x:kim> <x:was> <x:ill> ."]);
    let before = daemon.state();
    assert_eq!(daemon.update("DROP GRAPH :seen ; INSERT { ?p :is :well } WHERE { ?p :is :ill }").status, 409);
    assert_eq!(daemon.update("CLEAR ALL ; DROP GRAPH :absent").status, 400);
    daemon.commit(json!([]));
    assert_eq!(daemon.state(), before);
}

#[test]
fn an_update_keeps_the_identity_of_blank_nodes() {
    let site = Site::new("");
    let daemon = site.serve(STORE);
    daemon.commit(json!({"put": ":g", "data": "_:a :n 1 ; :old 1 . _:b :n 2 ; :old 2"}));
    daemon.commit(json!({"put": ":g", "data": "_:b :n 1 ; :old 1 . _:a :n 2 ; :old 2"}));
    for update in [
        "DELETE { GRAPH :g { ?s :old 1 } } INSERT { GRAPH :g { ?s :new 1 } GRAPH :h { ?s :noted 1 } } WHERE { ?s :n 1 }",
        "INSERT DATA { GRAPH :g { _:x :n 3 ; :list (_:y) . _:y :n 4 } GRAPH :h { _:x :noted 3 } }",
        "INSERT DATA { GRAPH :h { _:x :noted 5 } }",
    ] {
        assert_eq!(daemon.update(update).status, 200);
    }
    assert_eq!(
        daemon.select("SELECT ?n ?p { ?s :n ?n ; ?p ?n FILTER(?p != :n) }"),
        ["1,x:new", "1,x:noted", "2,x:old", "3,x:noted"]
    );
    assert_eq!(daemon.select("SELECT ?n { ?s :n 3 ; :noted ?n ; :list ([ :n 4 ]) }"), ["3"]);
    let before = daemon.state();
    drop(daemon);
    let daemon = site.serve(STORE);
    assert_eq!(daemon.state(), before);
    assert_eq!(daemon.update("DELETE WHERE { GRAPH ?g { ?s ?p ?o } }").status, 200);
    assert_eq!(daemon.select("SELECT * { ?s ?p ?o }"), [""; 0]);
}

#[test]
fn queries_see_whole_transactions_while_terms_come_and_go() {
    let site = Site::new("{ ?s :p ?o } => { ?o :q ?s } .");
    let (daemon, done) = (site.serve(&[]), AtomicBool::new(false));
    let put = |round| {
        let data: String = (0..500).map(|n| format!(":s{round}-{n} :p :o{round}-{n} .")).collect();
        daemon.commit(json!({"put": ":g", "data": data}))
    };
    put(0);
    thread::scope(|scope| {
        scope.spawn(|| {
            (1..150).for_each(|round| drop(put(round)));
            done.store(true, SeqCst);
        });
        while !done.load(SeqCst) {
            let query = "SELECT (COUNT(*) AS ?n) { GRAPH :g { ?s :p ?o } ?o :q ?s FILTER(SUBSTR(STR(?s), 4) = SUBSTR(STR(?o), 4)) }";
            assert_eq!(daemon.select(query), ["500"]);
        }
    });
    assert!(daemon.metric("terms") < 50_000, "150,000 terms have been used, and most must have been given back");
}

#[test]
fn a_query_beyond_the_limits_is_refused_and_the_daemon_goes_on() {
    let site = Site::new(&(0..300).map(|n| format!(":s :p {n} .")).collect::<String>());
    let daemon = site.serve(&["--query-timeout", "0.2"]);
    let product = "{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o . ?p ?q ?r }";
    for query in [
        format!("SELECT (COUNT(*) AS ?z) {product}"),
        format!("SELECT * {product} ORDER BY ?c"),
        format!("ASK {{ ?s ?p ({}) }}", "1 ".repeat(1_000)),
        format!("ASK {}", "{".repeat(100_000)),
        format!("ASK {{ FILTER({}?a{}) }}", "(".repeat(28), " IN (1, 2))".repeat(28)),
        format!(
            "ASK {{ BIND(10 AS ?n0) {} }}",
            String::from_iter((0..40).map(|n| format!("BIND(?n{n} * ?n{n} AS ?n{})", n + 1)))
        ),
    ] {
        assert_eq!(daemon.query(&query).status, 422);
    }
    assert_eq!(daemon.update(&format!("INSERT {{ :a :b ?c }} WHERE {product}")).status, 422);
    assert_eq!(daemon.select("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"), ["300"]);
}

#[test]
fn the_largest_queries_are_planned() {
    let site = Site::new(":s :p :s .");
    let daemon = site.serve(&[]);
    let nested = |open: &str, inner: &str, times| format!("{}{inner}{}", open.repeat(times), "}".repeat(times));
    let each = |part: &str, times| String::from_iter((0..times).map(|n: usize| part.replace('#', &n.to_string())));
    let hashed = "{ SELECT ?s { ?s :p ?o } LIMIT 1 }";
    for pattern in [
        nested("?s :p ?o OPTIONAL {", hashed, 29),
        nested("?s :p ?o ; :p ?a ; :p ?b LATERAL {", hashed, 29),
        nested("?s :p ?o ; :p ?a . { ?o :p ?b } UNION { ?s :p ?c FILTER(?c != 1) ", hashed, 29),
        nested("?s :p ?o ; :p ?a FILTER EXISTS {", hashed, 29),
        format!("{hashed} {hashed} {{ {} ?s :p ?o {} }}", "SELECT ?s {".repeat(29), "} GROUP BY ?s ".repeat(29)),
        each("?s :p ?o# .", 250) + hashed + hashed,
        format!("{hashed} {hashed} {}", each("OPTIONAL { ?s :p ?o# }", 250)),
        format!("?s :p ?o {}", each("MINUS { ?a# :q ?b }", 250)),
    ] {
        assert_eq!(daemon.select(&format!("SELECT DISTINCT ?s {{ {pattern} }}")), ["x:s"], "{pattern}");
    }
}
