//! Nested and cited graphs are stored as the triples that state them.

use serde_json::json;

use crate::process::Site;

#[test]
fn nesting_outlasts_a_restart_and_goes_on_following_changes() {
    let site = Site::new(
        "@prefix nng: <http://nng.io/> .
        { ?g sem:contains { ?who :has :fever } } => { ?who :illIn ?g } . { ?who :has :rash } => { ?who a :Ill } .",
    );
    let (options, steady) = (["--store", "store"], site.serve(&[]));
    let changes = [
        json!({"put": ":outer", "data": ":outer nng:transcludes :inner . :q nng:quotes ':bo :has :fever'^^nng:ttl"}),
        json!({"put": ":inner", "semantics": "quoted", "data": "[] :has :fever . [] nng:records '[] :has :rash'^^nng:ttl"}),
        json!({"add": ":kim :has :fever", "graph": ":inner"}),
        json!({"drop": ":outer"}),
    ];
    for (change, conclusions) in changes.into_iter().zip([1, 4, 6, 2]) {
        let stored = site.serve(&options);
        assert_eq!(stored.state(), steady.state());
        stored.commit(change.clone());
        steady.commit(change);
        assert_eq!(stored.state(), steady.state());
        assert_eq!(stored.quads("/conclusions").len(), conclusions);
        assert_eq!(
            stored.post(&json!({"add": ":outer nng:transcludes :inner . :inner nng:transcludes :outer"})).status,
            422
        );
        stored.stop();
    }
}

#[test]
fn sparql_sees_transcluded_triples_and_the_citations_that_it_names() {
    let site = Site::new("@prefix nng: <http://nng.io/> .");
    let daemon = site.serve(&[]);
    daemon.commit(
        json!({"put": ":outer", "data": ":outer nng:transcludes :inner . :q nng:quotes ':bo :has :flu'^^nng:ttl"}),
    );
    assert_eq!(daemon.select("SELECT ?g { GRAPH ?g { ?s :has ?o } }"), [""; 0]);
    daemon.commit(json!({"put": ":inner", "semantics": "quoted", "data": ":kim :has :fever"}));
    assert_eq!(daemon.select("SELECT ?g { GRAPH ?g { ?s :has ?o } }"), ["x:inner", "x:outer"]);
    assert_eq!(daemon.select("SELECT ?s FROM :outer { ?s :has ?o }"), ["x:kim"]);
    assert_eq!(daemon.select("SELECT ?s { ?g nng:quotes [] . GRAPH ?g { ?s :has ?o } }"), [""; 0]);
    for query in ["{ GRAPH :q { ?s :has ?o } }", "FROM :q { ?s :has ?o }", "FROM NAMED :q { GRAPH ?g { ?s :has ?o } }"]
    {
        assert_eq!(daemon.select(&format!("SELECT ?s {query}")), ["x:bo"], "{query}");
    }
    assert_eq!(daemon.update("INSERT { ?s :saidToHave ?o } USING :q WHERE { ?s :has ?o }").status, 200);
    assert_eq!(daemon.select("SELECT ?o { :bo :saidToHave ?o }"), ["x:flu"]);
    assert_eq!(daemon.update("DELETE WHERE { GRAPH :outer { ?s ?p ?o } }").status, 200);
    assert_eq!(daemon.select("SELECT ?s { { GRAPH :outer { ?s ?p ?o } } UNION { GRAPH :q { ?s ?p ?o } } }"), [""; 0]);
}
