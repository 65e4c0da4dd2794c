//! Trials over `POST /changes`.

use std::fs;

use serde_json::json;

use crate::events::Events;
use crate::process::{JSON, RULES, STORE, Site};

#[test]
fn a_trial_reaches_neither_subscribers_nor_queries_nor_the_disk() {
    let site = Site::new(RULES);
    let daemon = site.serve(STORE);
    daemon.commit(json!({"put": ":bo", "data": ":bo :has :fever ."}));
    let (before, mut events) = (daemon.state(), Events::open(&daemon.address, "", &[]).unwrap());
    let draft = json!([{"put": ":draft", "data": ":kim :has :fever ."}, {"drop": ":bo"}]);
    let answer = daemon.commit(json!({"try": draft, "explain": true}));
    assert_eq!((&answer["tried"], &answer["added"]), (&json!(1), &json!([["<x:kim>", "<x:is>", "<x:ill>"]])));
    assert_eq!(answer["removed"], json!([["<x:bo>", "<x:is>", "<x:ill>"]]));
    assert_eq!(answer["proofs"][0]["premises"][0]["graphs"], json!(["<x:draft>"]));
    assert_eq!(daemon.post(&json!({"try": {"add": ":bo :is :well ."}})).status, 409);
    assert_eq!(daemon.state(), before);

    daemon.commit(json!({"add": ":lee :has :fever ."}));
    assert_eq!(events.summary(), "2 +<x:lee>");
    let after = daemon.state();
    drop(events);
    daemon.stop();
    assert_eq!(site.serve(STORE).state(), after);
}

#[test]
fn the_read_token_may_try_but_not_have_documents_read() {
    let site = Site::new(RULES);
    site.write("secret.n3", ":a :b :c .");
    fs::write(site.path("write"), "w".repeat(32)).unwrap();
    fs::write(site.path("read"), "r".repeat(32)).unwrap();
    let daemon = site.serve(&["--token-file", "write", "--read-token-file", "read", "--map", "http://docs.test/=./"]);
    let status = |token: &str, line: serde_json::Value| {
        let authorisation = format!("Authorization: Bearer {}", token.repeat(32));
        daemon.send("POST /changes", &[JSON, &authorisation], &line.to_string()).status
    };
    let reading = json!({"try": {"add": "{ <http://docs.test/secret.n3> log:content ?t } => { :it :says ?t } ."}});
    assert_eq!(status("r", json!({"try": {"add": ":kim :has :fever ."}})), 200);
    assert_eq!(status("r", json!({"try": {"add": ":kim :has"}})), 400);
    assert_eq!(status("r", json!({"add": ":kim :has :fever ."})), 403);
    assert_eq!(status("r", json!({"try": {"refresh": "rules.n3"}})), 403);
    assert_eq!(status("w", reading.clone()), 200);
    assert_eq!(status("r", reading), 403);
    assert_eq!(status("x", json!({"try": []})), 401);
}
