//! `stream --terms json`.

use serde_json::{Value, json};

use crate::process::{Folder, run};

/// The answers after the first.
fn stream(lines: &[Value]) -> Vec<Value> {
    let folder = Folder::new();
    folder.write("rules.n3", "{ ?s <x:given> ?o } => { ?s <x:copy> ?o } .");
    let input: String = lines.iter().map(|line| format!("{line}\n")).collect();
    let outcome = run(folder.path(), &["stream", "rules.n3", "--terms=json"], input.as_bytes());
    outcome.stdout.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn term(kind: &str, value: impl Into<Value>) -> Value {
    json!({"type": kind, "value": value.into()})
}

fn triple(parts: [&str; 3]) -> Value {
    let [subject, predicate, object] = parts.map(|name| term("uri", format!("x:{name}")));
    json!({"subject": subject, "predicate": predicate, "object": object})
}

fn given(object: &str) -> Value {
    json!({"add": format!("<x:s> <x:given> {object} .")})
}

#[test]
fn each_kind_of_term_is_an_object() {
    let integer = json!({"type": "literal", "value": "1", "datatype": "http://www.w3.org/2001/XMLSchema#integer"});
    let tagged = json!({"type": "literal", "value": "a", "xml:lang": "en-gb"});
    let shared = [["a", "b", "c"], ["a", "b", "d"], ["a", "e", "f"], ["a", "e", "g"], ["h", "i", "j"]];
    let cases = [
        ("<x:é>", term("uri", "x:é")),
        (r#""a \" ) \\ \n\t\u007F é } <x:a>""#, term("literal", "a \" ) \\ \n\t\u{7f} é } <x:a>")),
        ("'a'@ar--rtl", json!({"type": "literal", "value": "a", "xml:lang": "ar", "its:dir": "rtl"})),
        ("(1 () ('a'@en-gb))", term("list", json!([integer, term("list", json!([])), term("list", json!([tagged]))]))),
        ("<<( <x:a> <x:b> <x:c> )>>", term("triple", triple(["a", "b", "c"]))),
        (
            "{ <x:a> <x:b> <x:c>, <x:d> ; <x:e> <x:f>, <x:g> . <x:h> <x:i> <x:j> }",
            term("formula", shared.map(triple).to_vec()),
        ),
    ];
    let answers = stream(&cases.each_ref().map(|(object, _)| given(object)));
    assert_eq!(answers.len(), cases.len());
    for (answer, (_, expected)) in answers.iter().zip(cases) {
        assert_eq!(answer["added"], json!([[term("uri", "x:s"), term("uri", "x:copy"), expected]]));
    }
}

#[test]
fn blank_nodes_and_variables_are_objects() {
    let answers = stream(&["[]", "{ ?x <x:p> [] }", "{ @forAll <x:y>, <x:z> . <x:y> <x:p> <x:z> }"].map(given));
    let [blank, open, quantified] = [0, 1, 2].map(|number| &answers[number]["added"][0][2]);
    assert_eq!(blank["type"], "bnode");
    assert_eq!(open["value"][0]["subject"]["type"], "variable");
    assert_eq!(open["value"][0]["object"]["type"], "bnode");
    for part in ["subject", "object"].map(|part| &quantified["value"][0][part]) {
        assert_eq!(part["type"], "variable");
        assert!(quantified["universals"].as_array().unwrap().contains(&part["value"]), "{quantified}");
    }
}

#[test]
fn trials_queries_and_stale_graphs_have_objects_and_errors_have_text() {
    let put = json!({"put": "x:g", "data": "<x:s> <x:given> <x:o>", "version": 1});
    let subscribe = json!({"subscribe": "error", "query": "SELECT ?o { ?s <x:copy> ?o }"});
    let answers = stream(&[subscribe, json!({"try": put, "explain": true}), put.clone(), put, given("(")]);
    let proof = &answers[1]["proofs"][0];
    assert_eq!(proof["fact"], answers[1]["added"][0]);
    assert_eq!((&proof["rule"], &proof["statement"][0]["type"]), (&json!("rules.n3:2"), &json!("formula")));
    assert!(proof["bindings"].as_object().unwrap().values().any(|value| *value == term("uri", "x:o")));
    assert_eq!(proof["premises"][0]["graphs"], json!([term("uri", "x:g")]));
    let rows = json!({"tx": 1, "variables": ["o"], "added": [[term("uri", "x:o")]], "removed": []});
    assert_eq!(answers[2]["queries"]["error"], rows);
    assert_eq!(answers[3]["stale"], json!([term("uri", "x:g")]));
    assert_eq!(answers[4]["error"]["code"], "syntax");
}
