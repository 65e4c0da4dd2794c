//! CDS Hooks: discovery, calls and their refusals.

use std::fs;

use serde_json::{Value, json};

use crate::process::{Daemon, JSON, STORE, Site};

const WARD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ward");
const SERVICE: &str = r#"@prefix cds: <https://example.org/ns/cds-hooks#> . @prefix p: <http://fhir.invalid/Patient/> .
    :s cds:id "s" ; cds:hook "patient-view", "order-select" ; cds:description "d" ; cds:source [ cds:label "l" ] ."#;

fn ward(site: &Site, options: &[&str]) -> Daemon {
    let files = ["terms.n3", "rules.n3", "cards.n3", "patients.json"].map(|file| format!("{WARD}/{file}"));
    let files = files.each_ref().map(String::as_str);
    site.serve(&[&files[..], &["--fhir-rules", "--now", "2025-03-02T12:00:00Z"], options].concat())
}

fn request(hook: &str, patient: &str, drafts: &[Value]) -> Value {
    let entries = Vec::from_iter(drafts.iter().map(|draft| json!({"resource": draft})));
    let drafts = json!({"resourceType": "Bundle", "entry": entries});
    json!({"hook": hook, "hookInstance": "1", "context": {"userId": "Practitioner/jo", "patientId": patient, "draftOrders": drafts}})
}

fn drug(code: &str) -> Value {
    json!({"coding": [{"system": "http://www.nlm.nih.gov/research/umls/rxnorm", "code": code}]})
}

fn order(id: &str, patient: &str, code: &str) -> Value {
    json!({"resourceType": "MedicationRequest", "id": id, "status": "draft", "intent": "order",
           "subject": {"reference": format!("Patient/{patient}")}, "medicationCodeableConcept": drug(code)})
}

fn call(daemon: &Daemon, service: &str, request: &Value) -> (u16, Value) {
    let reply = daemon.send(&format!("POST /cds-services/{service}"), &[JSON], &request.to_string());
    (reply.status, serde_json::from_slice(&reply.body).unwrap())
}

fn summaries(daemon: &Daemon, request: &Value) -> Vec<String> {
    let (status, reply) = call(daemon, "ward", request);
    assert_eq!(status, 200, "{reply}");
    reply["cards"].as_array().unwrap().iter().map(|card| card["summary"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn discovery_lists_a_service_for_each_hook() {
    let site = Site::new("");
    let daemon = site.serve(&[]);
    let discover = || serde_json::from_slice::<Value>(&daemon.send("GET /cds-services", &[], "").body).unwrap();
    assert_eq!(discover(), json!({"services": []}));
    daemon.commit(json!({"put": ":g", "data": format!(r#"{SERVICE} :s cds:title "" ; cds:prefetch [ cds:key "k" ; cds:query "q" ]"#)}));
    let entry = |hook| json!({"id": "s", "hook": hook, "description": "d", "prefetch": {"k": "q"}});
    assert_eq!(discover(), json!({"services": [entry("order-select"), entry("patient-view")]}));
    daemon.commit(json!({"put": ":g", "data": format!(r#"{SERVICE} :s cds:hook "encounter-start""#)}));
    assert!(discover()["error"]["message"].as_str().unwrap().contains("encounter-start"));
}

#[test]
fn a_call_has_old_and_new_cards_and_leaves_no_trace() {
    let site = Site::new("");
    let daemon = ward(&site, STORE);
    let before = daemon.state();
    let signing = serde_json::from_str(&fs::read_to_string(format!("{WARD}/order-sign.json")).unwrap()).unwrap();
    let card = |summary, indicator| json!({"summary": summary, "indicator": indicator, "source": {"label": "n3flow's ward example"}});
    let (mut new, label) = (card("Warfarin interacts with Ibuprofen", "warning"), "Remove the order for Ibuprofen");
    new["selectionBehavior"] = json!("at-most-one");
    new["suggestions"] = json!([{"label": label, "actions": [{"type": "delete", "description": label, "resourceId": "MedicationRequest/new"}]}]);
    let potassium = card("The latest potassium is high: 6.1 mmol/L or more", "critical");
    let cards = json!({"cards": [potassium, new, card("Warfarin interacts with Naproxen", "warning")]});
    assert_eq!(call(&daemon, "ward", &signing), (200, cards));
    assert_eq!(summaries(&daemon, &request("patient-view", "lee", &[])).len(), 2);
    assert_eq!(
        summaries(&daemon, &request("patient-view", "sam", &[])),
        ["Three fevers within 24 hours", "No HbA1c in the last 180 days"]
    );
    assert_eq!(daemon.state(), before);
}

#[test]
fn drafts_are_completed_and_replace_what_is_stored() {
    let site = Site::new("");
    let daemon = ward(&site, &[]);
    let mut stored = order("amoxicillin", "kim", "308192");
    (stored["status"], stored["meta"]) = (json!("stopped"), json!({"versionId": "3"}));
    daemon.commit(stored.clone());
    assert_eq!(call(&daemon, "ward", &request("order-sign", "kim", &[])), (200, json!({"cards": []})));
    stored["status"] = json!("active");
    assert_eq!(summaries(&daemon, &request("order-sign", "kim", &[stored])).len(), 1);

    let bare = json!({"resourceType": "MedicationRequest", "medicationCodeableConcept": drug("723")});
    let (_, reply) = call(&daemon, "ward", &request("order-sign", "kim", &[bare]));
    let card = reply["cards"][0].as_object().unwrap();
    assert_eq!(card["indicator"], "critical");
    assert!(!card.contains_key("suggestions") && !card.contains_key("selectionBehavior"), "{reply}");
}

#[test]
fn an_unknown_patient_needs_the_whole_prefetch() {
    let site = Site::new("");
    let daemon = ward(&site, &[]);
    let mut signing = request("order-sign", "bo", &[order("1", "bo", "723")]);
    assert_eq!(call(&daemon, "ward", &signing).0, 412);
    let allergy = json!({"resourceType": "AllergyIntolerance", "id": "a", "patient": {"reference": "Patient/bo"}, "code": drug("7980")});
    let outcome =
        |severity| json!({"resourceType": "OperationOutcome", "issue": [{"severity": severity, "code": "timeout"}]});
    let found = |severity| json!({"resourceType": "Bundle", "type": "searchset", "entry": [{"resource": allergy}, {"resource": outcome(severity)}]});
    signing["prefetch"] = json!({"patient": {"resourceType": "Patient", "id": "bo"}, "allergies": found("warning"),
                                 "medications": null, "conditions": null, "results": null});
    assert_eq!(summaries(&daemon, &signing), ["Amoxicillin is ordered, and an allergy to penicillins is recorded"]);
    let paged =
        json!({"resourceType": "Bundle", "type": "searchset", "link": [{"relation": "next", "url": "urn:next"}]});
    for incomplete in [outcome("error"), found("error"), paged] {
        signing["prefetch"]["allergies"] = incomplete;
        let (status, reply) = call(&daemon, "ward", &signing);
        assert!(status == 412 && reply.to_string().contains("allergies"), "{reply}");
    }
}

#[test]
fn cards_follow_the_specification() {
    let long = "é".repeat(140);
    let site = Site::new(&format!(
        r#"{SERVICE}
        p:1 cds:card [ cds:summary "{long}" ; cds:detail "more" ; cds:indicator "info" ; cds:service :s ;
            cds:source [ cds:label "own" ; cds:url <https://a.test/> ; cds:topic [ cds:system "urn:t" ; cds:code "c" ] ] ;
            cds:link [ cds:label "a" ; cds:url <https://a.test/a> ], [ cds:label "b" ; cds:url "https://a.test/b" ; cds:type "smart" ; cds:appContext "x" ] ;
            cds:suggestion [ cds:label "y" ], [ cds:label "z" ; cds:isRecommended true ; cds:action :create ]
        ], [ cds:summary "for another service" ; cds:indicator "info" ; cds:service :other ] ; cds:systemAction :create .
        :create cds:type "create" ; cds:description "d" ; cds:resource '{{"resourceType": "Task"}}' .
        {{ cds:call cds:patient ?p ; cds:selection ?order ; cds:hookName ?hook ; cds:user [] }}
            => {{ ?p cds:card [ cds:summary ?order ; cds:detail ?hook ; cds:indicator "info" ] }} .
        p:3 cds:card [ cds:summary "faulty" ; cds:indicator "urgent" ] ."#
    ));
    let daemon = site.serve(&[]);
    let create = json!({"type": "create", "description": "d", "resource": {"resourceType": "Task"}});
    let card = json!({
        "summary": "é".repeat(138) + "…", "detail": format!("{long}\n\nmore"), "indicator": "info",
        "source": {"label": "own", "url": "https://a.test/", "topic": {"system": "urn:t", "code": "c"}},
        "links": [{"label": "a", "url": "https://a.test/a", "type": "absolute"},
                  {"label": "b", "url": "https://a.test/b", "type": "smart", "appContext": "x"}],
        "suggestions": [{"label": "z", "isRecommended": true, "actions": [create]}, {"label": "y"}],
        "selectionBehavior": "at-most-one",
    });
    assert_eq!(
        call(&daemon, "s", &request("patient-view", "1", &[])),
        (200, json!({"cards": [card], "systemActions": [create]}))
    );

    let mut selecting = request("order-select", "2", &[order("a", "2", "1"), order("b", "2", "1")]);
    selecting["context"]["selections"] = json!(["MedicationRequest/b"]);
    let card = json!({"summary": "http://fhir.invalid/MedicationRequest/b", "detail": "order-select", "indicator": "info", "source": {"label": "l"}});
    assert_eq!(call(&daemon, "s", &selecting), (200, json!({"cards": [card]})));

    let (status, reply) = call(&daemon, "s", &request("patient-view", "3", &[]));
    assert!(status == 500 && reply.to_string().contains("one of critical, warning, info"), "{reply}");
}

#[test]
fn a_bad_call_is_refused_by_name() {
    let site = Site::new(SERVICE);
    let daemon = site.serve(&[]);
    let mut good = request("order-select", "1", &[order("a", "1", "1")]);
    (good["context"]["selections"], good["prefetch"]) = (json!(["MedicationRequest/a"]), json!({"k": null}));
    assert_eq!(call(&daemon, "s", &good).0, 200);
    for (pointer, value, reason) in [
        ("/hook", json!("order-sign"), "order-select, patient-view"),
        ("/hookInstance", json!(""), "hookInstance"),
        ("/context", json!({}), "patientId"),
        ("/context/patientId", json!("Patient/1"), "patientId"),
        ("/context/patientId", json!("2"), "is for Patient/1"),
        ("/context/selections", json!(["MedicationRequest/b"]), "MedicationRequest/b"),
        ("/context/draftOrders", json!(null), "draftOrders"),
        (
            "/context/draftOrders/entry/0/resource/intent",
            json!(7),
            "`context.draftOrders`, Bundle.entry[0].resource.intent",
        ),
        ("/prefetch/k", json!("123"), "prefetch.k"),
    ] {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = value;
        let (status, reply) = call(&daemon, "s", &bad);
        assert!(status == 400 && reply.to_string().contains(reason), "{pointer}: {reply}");
    }
    assert_eq!(call(&daemon, "other", &good).0, 404);
    assert_eq!(call(&daemon, "s/feedback", &json!({"feedback": []})).0, 501);
    assert_eq!(daemon.send("POST /cds-services/s", &[JSON], "{").status, 400);
    assert_eq!(daemon.send("POST /cds-services/s", &["Content-Type: text/plain"], &good.to_string()).status, 415);
}

#[test]
fn the_read_token_is_enough_and_the_fhir_server_is_never_called() {
    let site = Site::new(SERVICE);
    fs::write(site.path("read"), "r".repeat(32)).unwrap();
    let daemon = site.serve(&["--read-token-file", "read", "--allow-origin", "https://ehr.test"]);
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let mut viewing = request("patient-view", "1", &[]);
    viewing["fhirServer"] = json!(format!("http://{}", server.local_addr().unwrap()));
    let send = |token: &str| {
        let headers = [JSON, "Origin: https://ehr.test", &format!("Authorization: Bearer {token}")];
        daemon.send("POST /cds-services/s", &headers, &viewing.to_string())
    };
    let reply = send(&"r".repeat(32));
    assert_eq!((reply.status, reply.header("access-control-allow-origin")), (200, Some("https://ehr.test")));
    assert_eq!((send("wrong").status, daemon.send("GET /cds-services", &[], "").status), (401, 401));
    assert!(send("eyJhbGciOiJFUzM4NCJ9.e30.c2ln").text().contains("JWT"));
    server.set_nonblocking(true).unwrap();
    assert!(server.accept().is_err());
}
