//! `GET /facts`, `/graphs` and `/status`, and the rest that a client library needs.

use serde_json::{Value, json};

use crate::process::{Daemon, RULES, STORE, Site};

fn get(daemon: &Daemon, path: &str) -> Value {
    serde_json::from_slice(&daemon.send(&format!("GET {path}"), &[], "").body).unwrap()
}

fn encoded(term: &Value) -> String {
    term.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect()
}

#[test]
fn facts_are_found_by_names_and_by_the_objects_of_answers() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    let data = ":kim :has :fever, (1 () 'a'@en--ltr), { :a :b [], 'c' }, <<( :a :b :c )>>, [] .";
    daemon.commit(json!({"put": ":g", "data": data}));
    assert_eq!(get(&daemon, "/facts?predicate=:is"), json!({"tx": 1, "facts": [["<x:kim>", "<x:is>", "<x:ill>"]]}));
    assert_eq!(get(&daemon, "/facts?object=x:fever&graph=:g")["facts"][0][3], "<x:g>");

    let all = get(&daemon, "/facts?subject=:kim&predicate=:has&terms=json");
    assert_eq!(all["facts"].as_array().unwrap().len(), 5);
    for fact in all["facts"].as_array().unwrap() {
        assert_eq!(get(&daemon, &format!("/facts?terms=json&object={}", encoded(&fact[2])))["facts"], json!([fact]));
    }
    for wrong in ["object=Kim", "object=%7B%7D", "verb=:is"] {
        assert_eq!(daemon.send(&format!("GET /facts?{wrong}"), &[], "").status, 400, "{wrong}");
    }
}

#[test]
fn graphs_the_clock_and_constructed_triples_are_json() {
    let site = Site::new(RULES);
    let daemon = site.serve(&["--now", "2026-03-01T08:00:00Z"]);
    daemon.commit(json!({"put": ":g", "data": ":kim :has :fever"}));
    let graph = json!({"name": "<x:g>", "semantics": "merge", "triples": 1, "entailment": []});
    assert_eq!(get(&daemon, "/graphs"), json!({"tx": 1, "graphs": [graph]}));
    let status = get(&daemon, "/status");
    assert_eq!((&status["time"], &status["prefixes"][""]), (&json!("2026-03-01T08:00:00Z"), &json!("x:")));
    let built = get(&daemon, "/sparql?terms=json&query=CONSTRUCT+WHERE+%7B?p+:is+:ill%7D");
    assert_eq!(built["triples"][0][0], json!({"type": "uri", "value": "x:kim"}));
}

#[test]
fn a_feed_without_a_store_tells_its_run() {
    let site = Site::new(RULES);
    let run = |options| site.serve(options).send("GET /changes", &[], "").header("n3flow-run").map(str::to_owned);
    assert_ne!(run(&[]).unwrap(), run(&[]).unwrap());
    assert_eq!(run(STORE), None);
}
