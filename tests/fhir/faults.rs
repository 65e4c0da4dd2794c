//! Malformed input.

use n3flow::{ErrorKind, Syntax, Transaction};

use crate::{rules, source};

const SOUND: &str = r#"{"resourceType": "Patient", "id": "kim"}"#;

#[test]
fn a_malformed_resource_is_refused_with_its_path_and_its_line() {
    let observation = |members| format!(r#"{{"resourceType":"Observation",{members}}}"#);
    let deep = format!(r#""extension":{}1{}"#, r#"[{"extension":"#.repeat(20_000), "}]".repeat(20_000));
    for (line, message) in [
        (
            observation(r#""component":[{},{"valueQuantity":{"value":"5"}}]"#),
            "Observation.component[1].valueQuantity.value: expected a number, not a string",
        ),
        (observation(r#""effectiveDateTime":"2026-02-29""#), "Observation.effectiveDateTime: expected a date"),
        (observation(r#""issued":"2026-02-01""#), "Observation.issued: expected a date and time"),
        (observation(r#""valueInteger":1.5"#), "Observation.valueInteger: expected an integer"),
        (observation(r#""status":["final"]"#), "Observation.status: expected one value, not an array"),
        (observation(r#""category":{}"#), "Observation.category: expected an array"),
        (observation(r#""category":[null]"#), "Observation.category[0]: an item can be null only if"),
        (observation(r#""status":null"#), "Observation.status: an element cannot be null"),
        (observation(r#""subject":"Patient/kim""#), "Observation.subject: expected an object, not a string"),
        (observation(r#""_code":{}"#), "Observation.code: only a primitive"),
        (
            observation(r#""valueString":"a","valueBoolean":true"#),
            "Observation.valueBoolean: value[x] can have only one",
        ),
        (observation(r#""status":"a","status":"b""#), "the key \"status\" is given twice"),
        (observation(r#""status":"\ud800""#), "Observation.status: not JSON"),
        (observation(r#""id":"a/b""#), "Observation.id: expected letters"),
        (
            observation(r#""contained":[{"id":"a"}]"#),
            "Observation.contained[0]: a FHIR resource needs a \"resourceType\"",
        ),
        (observation(&deep), "nested more than 100 deep"),
        (observation(&format!(r#""x":{}{}"#, "[".repeat(20_000), "]".repeat(20_000))), "nested more than 100 deep"),
        (r#"{"resourceType":"Patinet"}"#.to_owned(), "\"Patinet\" is no type of resource"),
        (r#"{"resourceType":"Patient","name":[{"#.to_owned(), "the line ends in the middle of a resource"),
        (r#"{"resourceType":"Patient",}"#.to_owned(), "not JSON"),
        ("7".to_owned(), "expected an object, not a number"),
    ] {
        let text = format!("{SOUND}\n\n{line}\n{SOUND}\n");
        let error = rules("").source(source("a.ndjson", &text).syntax(Syntax::Fhir)).reason().unwrap_err();
        assert!(error.message().contains(message), "{error}");
        assert_eq!((error.kind(), error.place().unwrap().line()), (ErrorKind::Syntax, 3), "{error}");
    }
}

#[test]
fn the_first_fault_of_a_large_file_is_found_by_any_number_of_threads() {
    let mut lines = vec![SOUND; 90_000];
    (lines[40_000], lines[70_000]) = (r#"{"resourceType": "Patient", "active": 1}"#, "{");
    for workers in [1, 4] {
        let error = rules("").workers(workers).source(source("a.ndjson", &lines.join("\n"))).reason().unwrap_err();
        assert_eq!(error.place().unwrap().line(), 40_001);
    }
}

#[test]
fn a_refused_text_leaves_no_trace() {
    let (mut reasoner, _) = rules("{ ?p a fhir:Patient } => { ?p a :Known } .").strict(true).start().unwrap();
    let versioned = r#"{"resourceType": "Patient", "id": "kim", "meta": {"versionId": "1"}}"#;
    for fault in [r#""active": 1"#, r#""unknown": 1"#, r#""unknown": 1"#] {
        let text = format!("{versioned}\n{{\"resourceType\": \"Patient\", {fault}}}");
        assert!(reasoner.commit(&Transaction::default().fhir(text)).is_err());
    }
    assert_eq!(reasoner.commit(&Transaction::default().fhir(versioned)).unwrap().added().len(), 1);
}
