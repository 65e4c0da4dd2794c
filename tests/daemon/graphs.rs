//! The Graph Store Protocol, `POST /changes` and `/conclusions`.

mod conditions;
mod fhir;

use serde_json::json;

use crate::process::{JSON, RULES, Site};

const TURTLE: &[&str] = &["Content-Type: text/turtle"];

#[test]
fn graphs_come_and_go_with_their_conclusions() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    let created = daemon.send("PUT /store?graph=http://a/g", TURTLE, "<kim> :has :fever .");
    let answer = "{\"tx\": 1, \"added\": [[\"<http://a/kim>\", \"<x:is>\", \"<x:ill>\"]], \"removed\": []}\n";
    assert_eq!((created.status, created.text().as_str()), (201, answer));
    assert_eq!(daemon.quads("/conclusions"), ["<http://a/kim> <x:is> <x:ill> ."]);
    assert_eq!(daemon.send("GET /conclusions", &[], "").header("n3flow-tx"), Some("1"));

    assert_eq!(daemon.send("PUT /store?graph=http://a/g&semantics=quoted", TURTLE, "_:a :has :fever .").status, 200);
    assert_eq!(daemon.quads("/conclusions"), [""; 0]);
    assert_eq!(daemon.send("POST /store?graph=http://a/g", TURTLE, "_:a :has :fever .").status, 200);
    assert_eq!(daemon.quads("/store?graph=http://a/g").len(), 2, "two documents share no label");
    assert_eq!(daemon.send("DELETE /store?graph=http://a/g", &[], "").status, 200);
    for method in ["GET", "HEAD", "DELETE"] {
        assert_eq!(daemon.send(&format!("{method} /store?graph=http://a/g"), &[], "").status, 404);
    }
    assert!(daemon.stop().contains("keeps nothing"));
}

#[test]
fn rules_are_sent_to_a_client_that_takes_them_and_counted_for_one_that_does_not() {
    let site = Site::new(&format!("{RULES} {}", (0..600).map(|n| format!(":a :b {n} .")).collect::<String>()));
    let daemon = site.serve(&[]);
    assert!(daemon.send("GET /store?default", &[], "").text().contains("=>"));
    assert_eq!(daemon.send("GET /store?default", &["Accept: text/turtle"], "").header("n3flow-left-out"), Some("2"));
    assert_eq!(daemon.send("PUT /store?default", TURTLE, ":kim :has :fever .").status, 200);
    assert_eq!(daemon.quads("/store?default"), ["<x:kim> <x:has> <x:fever> ."]);
}

#[test]
fn a_patch_is_one_transaction() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    let patch = |rows: &str| daemon.send("POST /changes", &["Content-Type: application/rdf-patch"], rows).status;
    assert_eq!(patch("TX .\nA <x:kim> <x:has> <x:fever> <x:g> .\nA <x:bo> <x:is> <x:well> .\nTC ."), 200);
    assert_eq!(patch("D <x:kim> <x:has> <x:fever> <x:g> .\nA <x:bo> <x:has> <x:fever> ."), 409);
    assert_eq!(daemon.quads("/conclusions"), ["<x:kim> <x:is> <x:ill> ."]);
}

#[test]
fn a_refusal_has_its_status_and_leaves_no_trace() {
    let site = Site::new(RULES);
    let daemon = site.serve(&["--max-body", "1K", "--max-rounds", "50"]);
    daemon.commit(json!({"put": ":g", "data": ":kim :has :fever"}));
    let before = daemon.state();
    let runaway = r#"{"add": ":n :is 0 . { :n :is ?n . (?n 1) math:sum ?m } => { :n :is ?m }"}"#;
    for (line, header, body, status, code) in [
        ("POST /changes", JSON, "{", 400, "request"),
        ("POST /changes", JSON, r#"{"add": ":a :b"}"#, 400, "syntax"),
        ("POST /changes", JSON, r#"[{"put": ":h", "data": ":a :b :c"}, {"add": ":kim :is :well"}]"#, 409, "fuse"),
        ("POST /changes", JSON, runaway, 422, "limit"),
        ("POST /changes", JSON, r#"{"add": ":g sem:semantics sem:quotedGraph, sem:isolatedGraph"}"#, 422, "rule"),
        ("POST /changes", JSON, &" ".repeat(1 << 20), 413, "limit"),
        ("POST /changes", TURTLE[0], "[]", 415, "request"),
        ("PUT /store?default", TURTLE[0], "{} => {} .", 400, "syntax"),
        ("PUT /store?graph=x:g&semantic=quoted", TURTLE[0], "", 400, "request"),
        ("POST /store?graph=x:g&semantics=quoted", TURTLE[0], "", 400, "request"),
        ("PUT /store?graph=x:g&default", TURTLE[0], "", 400, "request"),
        ("PUT /store?graph=%FF", TURTLE[0], "", 400, "request"),
        ("GET /conclusions", "Accept: image/png", "", 406, "request"),
        ("GET /dump", JSON, "", 404, "request"),
    ] {
        let reply = daemon.send(line, &[header], body);
        assert!(reply.status == status && reply.text().contains(code), "{line}: {} {}", reply.status, reply.text());
    }
    assert_eq!(daemon.state(), before);
    assert_eq!(daemon.commit(json!([]))["tx"], 2);
}

#[test]
fn a_url_below_the_store_names_a_graph() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    let created = daemon.send("POST /store", TURTLE, ":kim :has :fever .");
    let location = created.header("location").unwrap();
    let path = location.strip_prefix(&format!("http://{}", daemon.address)).unwrap();
    assert_eq!(daemon.quads(path), ["<x:kim> <x:has> <x:fever> ."]);
    assert_eq!(daemon.quads(&format!("/store?graph={location}")), daemon.quads(path));
    assert_eq!(daemon.send(&format!("DELETE {path}?default"), &[], "").status, 400);
    assert_eq!(daemon.send(&format!("DELETE {path}"), &[], "").status, 200);
    assert_eq!(daemon.quads("/conclusions"), [""; 0]);
}

#[test]
fn refusals_name_the_cause_and_a_remedy_that_fits_http() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    let [patch, query, update] = ["rdf-patch", "sparql-query", "sparql-update"];
    for (line, media_type, body, words) in [
        ("POST /conclusions", "json", "", "does not take that method"),
        ("GET /conclusions?format=ttl", "json", "", "predicate; the header Accept"),
        ("POST /changes", patch, "A :a :b :c .", "`:a` is not a term of N-Quads"),
        ("POST /changes", "json", r#"{"add": ":g { :a :b :c }"}"#, "as a `put`"),
        ("PUT /store?default", "n-triples", "{ ?a ?b ?c } => { ?c ?b ?a } .", "give its Content-Type"),
        ("POST /sparql", query, "SELECT * { ?s ex:type ?o }", "the prefix `ex:` is not declared"),
        ("POST /sparql", query, "SELECT * {\n?s :p x:y . ?s :q :r }", "the prefix `x:` is not declared"),
        ("POST /sparql", update, "INSERT DATA { é:a :b :c }", "the prefix `é:` is not declared"),
        ("POST /sparql", query, "SELECT * {\n?s :p }", r#""line":2"#),
        ("POST /sparql", query, "INSERT DATA { :a :b :c }", "this is an update"),
        ("POST /sparql", update, "ASK {}", "this is a query"),
    ] {
        let reply = daemon.send(line, &[&format!("Content-Type: application/{media_type}")], body);
        assert!(reply.status / 100 == 4 && reply.text().contains(words), "{line} {body}: {}", reply.text());
    }
}
