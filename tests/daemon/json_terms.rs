//! `?terms=json`.

use serde_json::{Value, json};

use crate::client::Reply;
use crate::events::Events;
use crate::process::{JSON, RULES, STORE, Site};

fn ill(who: &str) -> Value {
    let row = [who, "is", "ill"].map(|name| json!({"type": "uri", "value": format!("x:{name}")}));
    json!([row])
}

fn body(reply: &Reply) -> Value {
    serde_json::from_slice(&reply.body).unwrap_or_else(|_| panic!("{}", reply.text()))
}

fn first_data(events: &mut Events) -> Value {
    std::iter::from_fn(|| events.next()).find_map(|event| event.data).unwrap()
}

#[test]
fn every_route_with_terms_gives_objects() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    let turtle = "Content-Type: text/turtle";
    let put = daemon.send("PUT /store?terms=json&graph=x:g", &[turtle], ":kim :has :fever .");
    assert_eq!((put.status, &body(&put)["added"]), (201, &ill("kim")));
    assert_eq!(body(&daemon.send("GET /conclusions?terms=json", &[], ""))["added"], ill("kim"));
    assert_eq!(body(&daemon.send("GET /explain?fact=:kim+:is+:ill&terms=json", &[], ""))["fact"], ill("kim")[0]);
    let trial = json!({"try": {"drop": ":g"}}).to_string();
    assert_eq!(body(&daemon.send("POST /changes?terms=json", &[JSON], &trial))["removed"], ill("kim"));

    let sparql = |kind: &str, text| {
        body(&daemon.send("POST /sparql?terms=json", &[&format!("Content-Type: application/sparql-{kind}")], text))
    };
    assert_eq!(sparql("query", "SELECT ?p { ?p :is :ill }")["results"]["bindings"], json!([{"p": ill("kim")[0][0]}]));
    assert_eq!(sparql("update", "INSERT DATA { :bo :has :fever }")["added"], ill("bo"));
    assert_eq!(body(&daemon.send("DELETE /store?graph=x:g&terms=json", &[], ""))["removed"], ill("kim"));

    let strings = body(&daemon.send("GET /conclusions?terms=n3", &["Accept: application/json"], ""));
    assert_eq!(strings["added"], json!([["<x:bo>", "<x:is>", "<x:ill>"]]));
    for wrong in ["/conclusions?terms=xml", "/conclusions?terms=json&terms=json", "/store?default&terms=json"] {
        assert_eq!(daemon.send(&format!("GET {wrong}"), &[], "").status, 400, "{wrong}");
    }
}

#[test]
fn stored_answers_replies_and_standing_queries_give_objects() {
    let site = Site::new(RULES);
    let (daemon, headers) = (site.serve(STORE), [JSON, "Idempotency-Key: 1"]);
    let change = json!({"add": ":kim :has :fever ."}).to_string();
    daemon.send("POST /changes", &headers, &change);
    daemon.stop();

    let daemon = site.serve(STORE);
    let repeat = daemon.send("POST /changes?terms=json", &headers, &change);
    assert_eq!((repeat.header("idempotent-replayed"), &body(&repeat)["added"]), (Some("true"), &ill("kim")));
    let standing = "query=CONSTRUCT+WHERE+%7B?p+:is+:ill%7D";
    for query in ["after=0", "after=0&predicate=:is", "snapshot", standing] {
        let mut events = Events::open(&daemon.address, &format!("?{query}&terms=json"), &[]).unwrap();
        assert_eq!(first_data(&mut events)["added"], ill("kim"), "{query}");
    }
    let mut events = Events::open(&daemon.address, "?terms=json", &[]).unwrap();
    daemon.commit(json!({"add": ":bo :has :fever ."}));
    assert_eq!(first_data(&mut events)["added"], ill("bo"));
}
