//! Bundles, versions, and the same resource given twice.

use n3flow::Transaction;
use serde_json::{Value, json};

use crate::{holds, rules, source, spelled, warnings};

const GENDER: &str = "{ ?p fhir:gender [ fhir:v ?g ] } => { ?p :is ?g } .";

fn patient(gender: &str, version: Option<u32>) -> Value {
    let meta = version.map_or(json!({}), |version| json!({"versionId": version.to_string()}));
    json!({"resourceType": "Patient", "id": "kim", "gender": gender, "meta": meta})
}

fn bundle(of_type: &str, entries: Value) -> Value {
    json!({"resourceType": "Bundle", "type": of_type, "entry": entries})
}

/// The gender that is left, which has to be the same if the texts are files and if they are changes.
fn gender_after(texts: &[Value]) -> String {
    let builder = || rules(GENDER).on_warning(|_| ());
    let files = texts.iter().fold(builder(), |builder, text| builder.source(source("a.json", &text.to_string())));
    let (mut reasoner, _) = builder().start().unwrap();
    texts.iter().for_each(|text| _ = reasoner.commit(&Transaction::from_json(&text.to_string()).unwrap()).unwrap());
    let found = spelled(&files.reason().unwrap());
    assert_eq!(found, spelled(&reasoner.conclusions()));
    found.concat().replace("<Patient/kim> <x:is> ", "").replace('"', "")
}

#[test]
fn a_resource_replaces_itself_unless_it_is_stale() {
    assert_eq!(gender_after(&[patient("male", None), patient("other", None)]), "other");
    assert_eq!(gender_after(&[patient("male", Some(9)), patient("other", Some(10))]), "other");
    assert_eq!(gender_after(&[patient("other", Some(10)), patient("male", Some(9))]), "other");
    let [male, other] = ["male", "other"].map(|gender| patient(gender, None).to_string());
    assert_eq!(warnings(&[&male, &male]), [""; 0]);
    assert!(warnings(&[&male, &other])[0].contains("the order of the files matters"));
}

#[test]
fn a_delete_entry_is_a_drop() {
    let delete = json!({"request": {"method": "DELETE", "url": "Patient/kim"}});
    let deletion = bundle("transaction", json!([delete]));
    assert_eq!(gender_after(&[patient("male", None), deletion.clone()]), "");
    assert_eq!(gender_after(&[patient("male", Some(2)), deletion, patient("male", Some(1))]), "");
    let [old, new] = ["male", "other"].map(|gender| json!({"resource": patient(gender, None)}));
    assert_eq!(gender_after(&[bundle("history", json!([delete, old]))]), "");
    assert_eq!(gender_after(&[bundle("history", json!([new, delete, old]))]), "other");
    let status = json!({"resource": {"resourceType": "SubscriptionStatus"}});
    for of_type in ["history", "subscription-notification"] {
        let notification = bundle(of_type, json!([status, old, new]));
        assert!(!holds(&notification.to_string(), "[] a fhir:SubscriptionStatus"));
        assert_eq!(gender_after(&[notification]), "other");
    }
    assert_eq!(gender_after(&[bundle("searchset", json!([{"resource": bundle("document", json!([new]))}]))]), "other");
}

#[test]
fn references_follow_the_full_urls_of_their_bundle() {
    let focus = ["urn:uuid:1", "urn:uuid:2", "Patient/moved", "https://a.example/Patient/absent"]
        .map(|it| json!({"reference": it}));
    let post = json!({"method": "POST", "url": "Patient"});
    let entries = json!([
        {"fullUrl": "https://a.example/Observation/o", "resource": {"resourceType": "Observation", "focus": focus}},
        {"fullUrl": "urn:uuid:1", "resource": patient("male", None), "request": post},
        {"fullUrl": "urn:uuid:2", "resource": {"resourceType": "Patient"}, "request": post},
        {"fullUrl": "https://a.example/Patient/moved", "resource": {"resourceType": "Patient", "id": "lee"}},
    ]);
    let pattern = "<Observation/o> fhir:focus (?a ?b ?c ?d) . ?a fhir:link <Patient/kim> . ?b fhir:link <Patient/2> .
        ?c fhir:link <Patient/lee> . ?d fhir:link <Patient/absent> . <Patient/2> a fhir:Patient";
    assert!(holds(&bundle("transaction", entries).to_string(), pattern));
    let dangling = json!({"resourceType": "Observation", "subject": focus[0]}).to_string();
    assert_eq!(warnings(&[&dangling]), ["the reference \"urn:uuid:1\" gets no fhir:link"]);
}

#[test]
fn a_request_that_needs_a_server_is_refused_by_name() {
    let (mut reasoner, _) = rules(GENDER).start().unwrap();
    for (method, url, reason) in [
        ("GET", "Patient?name=kim", "read and search are not supported"),
        ("DELETE", "Patient?identifier=1", "a DELETE by search is not supported"),
        ("PUT", "Patient?identifier=1", "a PUT by search is not supported"),
        ("PATCH", "Patient/kim", "PATCH is not supported"),
        ("POST", "Patient/$match", "operations and search are not supported"),
        ("PUT", "Group/kim", "the url is Group/kim, but the resource is Patient/kim"),
    ] {
        let entry = json!({"request": {"method": method, "url": url}, "resource": {"resourceType": "Patient"}});
        let text = bundle("batch", json!([{"resource": patient("male", None)}, entry])).to_string();
        let error = reasoner.commit(&Transaction::default().fhir(text)).unwrap_err();
        assert_eq!(error.message(), format!("Bundle.entry[1].request: {reason}"));
    }
    assert!(reasoner.conclusions().is_empty());
}

#[test]
fn a_resource_is_a_change_among_others() {
    let (mut reasoner, _) = rules(GENDER).start().unwrap();
    let line = json!([patient("male", Some(2)), {"add": ":lee fhir:gender [ fhir:v 1 ]"}, patient("other", Some(1))]);
    let changes = reasoner.commit(&Transaction::from_json(&line.to_string()).unwrap()).unwrap();
    assert_eq!((changes.added().len(), changes.stale()[0].as_str()), (2, "http://fhir.invalid/Patient/kim"));
}

#[test]
fn entries_that_may_mean_one_resource_or_two_get_a_warning() {
    let create = |url: &str| {
        let request = json!({"method": "POST", "url": "Patient", "ifNoneExist": "identifier=x:mrn|1"});
        let resource = json!({"resourceType": "Patient", "gender": "male"});
        bundle("transaction", json!([{"fullUrl": url, "request": request, "resource": resource}]))
    };
    assert_eq!(gender_after(&[create("urn:uuid:1"), create("urn:uuid:2")]).matches("male").count(), 1);
    assert!(warnings(&[&create("urn:uuid:1").to_string()])[0].starts_with("ifNoneExist is not evaluated"));

    let entries = ["a", "b"].map(
        |host| json!({"fullUrl": format!("https://{host}.example/Patient/kim"), "resource": patient("male", None)}),
    );
    let found = warnings(&[&bundle("collection", entries.into()).to_string()]);
    assert_eq!(found, ["two entries with different fullUrls are both Patient/kim"]);
}
