//! The routes under `/fhir`, and resources in files and in the store. All patients are made up.

use std::fs;

use serde_json::{Value, json};

use crate::client::Reply;
use crate::process::{Daemon, STORE, Site};

const FHIR: &str = "Content-Type: application/fhir+json";
const RULES: &str = "@prefix fhir: <http://hl7.org/fhir/> .
    { ?p fhir:id [ fhir:v ?id ] ; fhir:gender [ fhir:v ?g ] } => { ?p :id ?id ; :is ?g } . { ?p :is \"fuse\" } => false .";

fn patient(id: &str, gender: &str, version: Option<u32>) -> Value {
    let meta = version.map_or(json!({}), |version| json!({"versionId": version.to_string()}));
    json!({"resourceType": "Patient", "id": id, "gender": gender, "meta": meta})
}

fn bundle(of_type: &str, entries: Value) -> String {
    json!({"resourceType": "Bundle", "type": of_type, "entry": entries}).to_string()
}

fn genders(daemon: &Daemon) -> Vec<String> {
    daemon.select("SELECT ?id ?g { ?p <x:id> ?id ; <x:is> ?g }")
}

fn resource(reply: &Reply) -> Value {
    assert_eq!(reply.header("content-type"), Some("application/fhir+json; charset=utf-8"), "{}", reply.text());
    serde_json::from_slice(&reply.body).unwrap()
}

fn statuses(reply: &Reply) -> Vec<String> {
    let entries = resource(reply)["entry"].as_array().cloned().unwrap_or_default();
    entries.iter().map(|entry| entry["response"]["status"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn put_and_delete_reply_as_a_fhir_server_does() {
    let site = Site::new(RULES);
    let daemon = site.serve(STORE);
    let put = |gender, version, header: &[&str]| {
        daemon.send(
            "PUT /fhir/Patient/kim?_format=json",
            &[&[FHIR], header].concat(),
            &patient("kim", gender, Some(version)).to_string(),
        )
    };
    let created = put("male", 1, &[]);
    assert_eq!((created.status, created.header("etag")), (201, Some("W/\"1\"")));
    assert_eq!(created.header("location").unwrap(), format!("http://{}/fhir/Patient/kim/_history/1", daemon.address));
    assert_eq!(resource(&created), patient("kim", "male", Some(1)));
    let updated = put("other", 3, &["Prefer: return=minimal"]);
    assert_eq!((updated.status, updated.body.len()), (200, 0));
    let stale = put("male", 2, &[]);
    assert_eq!((stale.status, &resource(&stale)["issue"][0]["severity"]), (200, &json!("warning")));
    assert_eq!(put("male", 4, &["If-Match: W/\"1\""]).status, 412);
    assert_eq!(put("male", 4, &["If-None-Match: *"]).status, 412);
    assert_eq!(genders(&daemon), ["kim,other"]);
    assert_eq!(put("female", 4, &["If-Match: W/\"3\""]).status, 200);
    assert_eq!(daemon.send("DELETE /fhir/Patient/kim", &["If-Match: W/\"3\""], "").status, 412);
    assert_eq!(genders(&daemon), ["kim,female"]);
    assert_eq!([0; 2].map(|_| daemon.send("DELETE /fhir/Patient/kim", &[], "").status), [204, 204]);
    assert_eq!(genders(&daemon), [""; 0]);
    let created = daemon.send("POST /fhir/Patient", &[FHIR], r#"{"resourceType": "Patient"}"#);
    let id = created.header("location").unwrap().rsplit('/').next();
    assert_eq!((created.status, resource(&created)["id"].as_str()), (201, id));
}

#[test]
fn a_transaction_fails_whole_and_a_batch_by_entry() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    let entries = json!([
        {"resource": patient("kim", "male", Some(1)), "request": {"method": "POST", "url": "Patient"}},
        {"resource": {"resourceType": "Patient", "active": "yes"}, "request": {"method": "POST", "url": "Patient"}},
        {"resource": patient("kim", "male", Some(2)), "request": {"method": "PUT", "url": "Patient/kim", "ifMatch": "W/\"7\""}},
        {"request": {"method": "DELETE", "url": "Patient/lee"}},
    ]);
    let refused = daemon.send("POST /fhir", &[FHIR], &bundle("transaction", entries.clone()));
    assert_eq!(
        (refused.status, &resource(&refused)["issue"][0]["expression"][0]),
        (400, &json!("Bundle.entry[1].resource.active"))
    );
    assert_eq!(daemon.send("POST /fhir", &[FHIR], &bundle("transaction", json!([entries[0], entries[2]]))).status, 412);
    assert_eq!(genders(&daemon), [""; 0]);

    let reply = daemon.send("POST /fhir", &[FHIR], &bundle("batch", entries));
    assert_eq!(statuses(&reply), ["201 Created", "400 Bad Request", "412 Precondition Failed", "204 No Content"]);
    let first = json!({"status": "201 Created", "location": "Patient/kim/_history/1", "etag": "W/\"1\""});
    assert_eq!(
        (&resource(&reply)["type"], &resource(&reply)["entry"][0]["response"]),
        (&json!("batch-response"), &first)
    );

    let lines = format!("{}\n{}\n", patient("kim", "other", Some(2)), patient("lee", "male", None));
    let send = || daemon.send("POST /fhir", &["Content-Type: application/fhir+ndjson", "Idempotency-Key: k"], &lines);
    let (reply, repeat) = (send(), send());
    assert_eq!(statuses(&reply), ["200 OK", "201 Created"]);
    assert_eq!((resource(&repeat), repeat.header("idempotent-replayed")), (resource(&reply), Some("true")));
    assert_eq!(genders(&daemon), ["kim,other", "lee,male"]);

    let heartbeat = bundle("subscription-notification", json!([{"resource": {"resourceType": "SubscriptionStatus"}}]));
    assert_eq!(
        resource(&daemon.send("POST /fhir", &[FHIR], &heartbeat)),
        json!({"resourceType": "Bundle", "type": "transaction-response"})
    );
}

#[test]
fn every_refusal_is_an_operation_outcome() {
    let site = Site::new(RULES);
    fs::write(site.path("token"), "a-token-of-some-length").unwrap();
    let daemon = site.serve(&["--token-file", "token"]);
    let (token, kim) = ("Authorization: Bearer a-token-of-some-length", patient("kim", "fuse", None).to_string());
    for (line, headers, status, code, says) in [
        ("PUT /fhir/Patient/kim", &[FHIR][..], 401, "login", "token"),
        ("PUT /fhir/Patient/kim", &[FHIR, token], 409, "business-rule", "fuse"),
        ("PUT /fhir/Patient/lee", &[FHIR, token], 400, "invalid", "Patient/lee"),
        ("PUT /fhir/Patinet/kim", &[FHIR, token], 404, "not-found", "no such type"),
        ("PUT /fhir/Patient/kim", &["Content-Type: application/fhir+xml", token], 415, "not-supported", "fhir+json"),
        ("PUT /fhir/Patient?identifier=1", &[FHIR, token], 400, "not-supported", "search"),
        ("GET /fhir/Patient?name=kim", &[token], 400, "not-supported", "search"),
        ("POST /fhir/Patient/_search", &[token], 400, "not-supported", "search"),
        ("GET /fhir/Patient/kim", &[token], 405, "not-supported", "read"),
        ("PATCH /fhir/Patient/kim", &[token], 405, "not-supported", "method"),
    ] {
        let reply = daemon.send(line, headers, &kim);
        let issue = &resource(&reply)["issue"][0];
        assert_eq!((reply.status, issue["code"].as_str()), (status, Some(code)), "{line}: {issue}");
        assert!(issue["diagnostics"].as_str().unwrap().contains(says), "{line}: {issue}");
    }
    assert_eq!(resource(&daemon.send("GET /fhir/metadata", &[token], ""))["resourceType"], "CapabilityStatement");
}

#[test]
fn the_other_routes_take_resources_too() {
    let site = Site::new(RULES);
    let daemon = site.serve(&["--fhir-base", "https://ward.example/"]);
    assert_eq!(
        daemon.commit(json!({"try": patient("kim", "male", None)}))["added"][0][0],
        "<https://ward.example/Patient/kim>"
    );
    daemon.commit(patient("kim", "male", None));
    assert_eq!(daemon.send("POST /store", &[FHIR], &patient("kim", "other", None).to_string()).status, 200);
    assert_eq!(daemon.send("PUT /store?graph=x:g", &[FHIR], &patient("lee", "male", None).to_string()).status, 201);
    assert_eq!(genders(&daemon), ["kim,other", "lee,male"]);
}

#[test]
fn a_reload_gives_what_a_restart_would() {
    let site = Site::new(RULES);
    let write = |name, all: &[Value]| {
        fs::write(site.path(name), String::from_iter(all.iter().map(|it| format!("{it}\n")))).unwrap()
    };
    let old = ["a", "b", "c", "d", "e", "f"].map(|id| patient(id, "old", Some(2)));
    write("early.ndjson", &[patient("b", "early", Some(1))]);
    write("late.ndjson", &old);
    let serve = || site.serve(&[STORE, &["early.ndjson", "late.ndjson"]].concat());
    let daemon = serve();
    daemon.commit(patient("c", "put", None));
    daemon.send("DELETE /fhir/Patient/d", &[], "");
    daemon.commit(json!({"add": ":a :b :c", "graph": "http://fhir.invalid/Patient/f"}));
    write("late.ndjson", &["a", "c", "d", "f", "g"].map(|id| patient(id, "new", Some(3))));
    daemon.commit(json!({"refresh": "late.ndjson"}));
    assert_eq!(genders(&daemon), ["a,new", "b,early", "c,put", "f,old", "g,new"]);
    daemon.send("DELETE /fhir/Patient/g", &[], "");
    assert_eq!(daemon.commit(patient("a", "stale", Some(3)))["stale"].as_array().unwrap().len(), 1);
    let state = daemon.state();
    drop(daemon);
    assert_eq!(serve().state(), state);
}

#[test]
fn load_replaces_and_deletes_what_the_store_has() {
    let site = Site::new(RULES);
    let load = |text: String| {
        fs::write(site.path("a.json"), text).unwrap();
        assert!(site.run(&["load", "a.json", "--store", "store"]).status.success());
    };
    load(bundle("collection", ["a", "b", "c"].map(|id| json!({"resource": patient(id, "old", Some(2))})).into()));
    let delete = json!({"request": {"method": "DELETE", "url": "Patient/c"}});
    load(bundle(
        "batch",
        json!([{"resource": patient("a", "new", Some(3))}, {"resource": patient("b", "stale", Some(1))}, delete]),
    ));
    let daemon = site.serve(STORE);
    daemon.commit(patient("a", "stale", Some(3)));
    assert_eq!(genders(&daemon), ["a,new", "b,old"]);
}

#[test]
fn a_purge_leaves_no_link_to_a_deleted_resource() {
    let site = Site::new("");
    let daemon = site.serve(STORE);
    daemon.commit(json!({"resourceType": "Patient", "id": "secret-id", "identifier": [{"value": "1"}]}));
    daemon.commit(json!({"resourceType": "Observation", "id": "o", "subject": {"reference": "Patient?identifier=1"}}));
    assert_eq!(
        daemon.select("SELECT ?p { [] <http://hl7.org/fhir/link> ?p }"),
        ["http://fhir.invalid/Patient/secret-id"]
    );
    daemon.send("DELETE /fhir/Patient/secret-id", &[], "");
    assert_eq!(daemon.send("POST /purge", &[], "").status, 200);
    for file in fs::read_dir(site.path("store")).unwrap() {
        assert!(!String::from_utf8_lossy(&fs::read(file.unwrap().path()).unwrap()).contains("secret-id"));
    }
}

#[test]
fn a_test_file_and_a_rule_read_resources() {
    let site = Site::new(RULES);
    fs::write(site.path("kim.json"), patient("kim", "male", None).to_string()).unwrap();
    site.write(
        "read.n3",
        "{ <kim.json> log:semantics [ log:includes { ?p a <http://hl7.org/fhir/Patient> } ] } => { ?p a :Read } .",
    );
    let script = r#"load rules.n3 read.n3 kim.json
        options --fhir-base https://ward.example/
        expect { <https://ward.example/Patient/kim> :is "male" ; a :Read }
        fhir {"resourceType": "Observation", "id": "o",
              "valueQuantity": {"value": 5.10}}
        and drop <https://ward.example/Patient/kim>
        expect { [] fhir:v 5.10 }
        expect not { [] :is "male" }"#;
    fs::write(site.path("a.n3test"), script).unwrap();
    let output = site.run(&["test", "a.n3test"]);
    assert!(output.status.success(), "{output:?}");
}
