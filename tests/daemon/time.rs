//! The daemon's clock, and expiries and versions across restarts, backups and purges.

use std::fs;
use std::time::{Duration, SystemTime};

use n3flow::DateTime;
use serde_json::{Value, json};

use crate::events::Events;
use crate::process::{Daemon, RULES, STORE, Site, eventually};

const CLOCK: &str = "'' <http://www.w3.org/2000/10/swap/time#localTime> ?now";
const TURTLE: &str = "Content-Type: text/turtle";

fn site(more: &str) -> Site {
    Site::new(&format!("{RULES} {{ {CLOCK} . ?p :due ?d . ?d math:lessThan ?now }} => {{ ?p :is :late }} . {more}"))
}

fn serve_at(site: &Site, now: &str) -> Daemon {
    site.serve(&[STORE, &["--now", now]].concat())
}

fn due(name: &str, time: impl std::fmt::Display) -> Value {
    let data = format!(":{name} :due '{time}'^^<http://www.w3.org/2001/XMLSchema#dateTime>");
    json!({"put": format!(":{name}"), "data": data})
}

fn fever(name: &str, key: &str, value: impl Into<Value>) -> Value {
    json!({"put": format!(":{name}"), "data": format!(":{name} :has :fever"), key: value.into()})
}

fn subscribe(daemon: &Daemon, after: u64) -> Events {
    Events::open(&daemon.address, &format!("?after={after}"), &[]).unwrap()
}

fn files(site: &Site) -> Vec<u8> {
    let mut paths: Vec<_> = fs::read_dir(site.path("store")).unwrap().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| fs::read(path).unwrap_or_default()).collect()
}

#[test]
fn what_falls_due_while_it_is_down_is_reported_once() {
    let site = site("");
    let daemon = serve_at(&site, "2020-01-01T00:00:00Z");
    daemon.commit(json!([due("kim", "2020-02-01T00:00:00Z"), due("al", "9000-01-01T00:00:00Z")]));
    daemon.commit(fever("bo", "expires", "P7D"));
    drop(daemon);
    let daemon = site.serve(STORE);
    assert_eq!(subscribe(&daemon, 2).summary(), "3 +<x:kim> -<x:bo>");
    drop(daemon);

    let daemon = site.serve(STORE);
    let mut events = subscribe(&daemon, 3);
    daemon.commit(json!({"add": ":cy :has :fever"}));
    assert_eq!(events.summary(), "4 +<x:cy>");
}

#[test]
fn a_due_date_in_a_start_up_file_is_reported_too() {
    let site = site(":kim :due '2020-02-01'^^<http://www.w3.org/2001/XMLSchema#date> .");
    serve_at(&site, "2020-01-01T00:00:00Z").stop();
    assert_eq!(subscribe(&serve_at(&site, "2020-03-01T00:00:00Z"), 0).summary(), "1 +<x:kim>");
}

#[test]
fn the_clock_does_not_go_back_across_a_restart() {
    let site = site("");
    serve_at(&site, "2020-01-01T00:00:00Z").stop();
    serve_at(&site, "3000-01-01T00:00:00Z").stop();
    for daemon in [&|| serve_at(&site, "2020-01-01T00:00:00Z"), &|| site.serve(STORE)] as [&dyn Fn() -> Daemon; 2] {
        let refusal = daemon().post(&json!({"time": "2999-01-01T00:00:00Z"}));
        assert!(refusal.status == 400 && refusal.text().contains("3000-01-01T00:00:00Z"), "{refusal:?}");
    }
}

#[test]
fn only_a_tick_that_changes_something_is_answered_and_written() {
    let site = site("");
    let daemon = site.serve(&[STORE, &["--tick", "0.02"]].concat());
    daemon.commit(due("al", "9000-01-01T00:00:00Z"));
    let (before, began) = (files(&site), daemon.metric("clock_seconds"));
    eventually(|| daemon.metric("clock_seconds") > began + 1);
    assert!(files(&site) == before && daemon.metric("tx") == 1 && daemon.metric("transactions_total") == 1);

    let mut events = subscribe(&daemon, 1);
    daemon.send("PUT /store?graph=:bo&expires=PT0.2S", &[TURTLE], ":bo :has :fever .");
    assert_eq!([(); 2].map(|()| events.summary()), ["2 +<x:bo>", "3 -<x:bo>"]);
    assert_eq!(daemon.send("GET /store?graph=:bo", &[], "").status, 404);
    assert_eq!(daemon.select("SELECT ?p { ?p :has :fever }"), [""; 0]);
}

#[test]
fn a_fuse_stops_the_clock_until_the_data_is_mended() {
    let site = site("{ :secret :is :late } => false .");
    let daemon = site.serve(&["--tick", "0.02"]);
    let is_stopped = || daemon.send("GET /health", &[], "").text().contains("clock_stopped");
    // The due date has to be ahead of the clock when it arrives.
    let soon = || due("secret", DateTime::from(SystemTime::now() + Duration::from_millis(300)));
    eventually(|| daemon.post(&soon()).status == 200);
    eventually(is_stopped);
    assert_eq!(daemon.metric("clock_stopped"), 1);
    daemon.commit(json!({"drop": ":secret"}));
    eventually(|| !is_stopped());
    let log = daemon.stop();
    assert!(
        log.matches("the clock has stopped").count() == 1 && log.contains("(fuse)") && !log.contains("secret"),
        "{log}"
    );
}

#[test]
fn a_fuse_that_has_fallen_due_does_not_keep_it_from_starting() {
    let site = site("{ :kim :is :late } => false .");
    serve_at(&site, "2020-01-01T00:00:00Z")
        .commit(json!([due("kim", "2020-02-01T00:00:00Z"), due("bo", "2020-01-15T00:00:00Z")]));
    let daemon = site.serve(&[STORE, &["--tick", "0.5"]].concat());
    eventually(|| daemon.metric("clock_stopped") == 1);
    assert_eq!(daemon.quads("/conclusions"), ["<x:bo> <x:is> <x:late> ."]);
}

#[test]
fn expiries_and_versions_survive_restarts_and_backups() {
    let site = site("");
    let daemon = serve_at(&site, "2020-01-01T00:00:00Z");
    daemon.commit(json!([fever("kim", "expires", "P1D"), fever("bo", "expires", "P1D"), fever("al", "version", 5)]));
    daemon.commit(json!([fever("bo", "version", 1), {"drop": ":gone", "version": 4}]));
    daemon.stop();
    fs::write(site.path("backup"), site.run(&["dump", "--store", "store"]).stdout).unwrap();
    assert!(site.run(&["restore", "--store", "copy", "backup"]).status.success());
    for store in ["store", "copy"] {
        let serve = || site.serve(&["--store", store, "--now", "2020-01-01T00:00:00Z"]);
        let daemon = serve();
        let answer = daemon.commit(json!([{"drop": ":al", "version": 5}, fever("gone", "version", 3)]));
        assert_eq!(answer["stale"], json!(["<x:al>", "<x:gone>"]));
        let answer = daemon.commit(json!({"time": "2020-01-02T00:00:00Z"}));
        assert_eq!(answer["removed"], json!([["<x:kim>", "<x:is>", "<x:ill>"]]));
        daemon.commit(json!({"time": "2020-01-31T00:00:00Z"}));
        drop(daemon);
        assert_eq!(serve().commit(fever("gone", "version", 3)).get("stale"), None);
    }
}

#[test]
fn the_graph_store_takes_expiries_and_versions() {
    let site = site("");
    let daemon = site.serve(&["--now", "2020-01-01T00:00:00Z"]);
    let send = |line: &str, name: &str| daemon.send(line, &[TURTLE], &format!(":{name} :has :fever ."));
    assert_eq!(send("PUT /store?graph=:a&expires=2020-01-01T02:00:00%2B01:00", "a").status, 201);
    assert_eq!(send("POST /store?expires=PT1H", "b").status, 201);
    assert_eq!(send("PUT /store?graph=:c&expires=PT1H&version=2", "c").status, 201);
    assert_eq!(send("POST /store?graph=:c&expires=PT2H", "d").status, 200);
    assert_eq!(daemon.send("DELETE /store?graph=:e&version=2", &[], "").status, 200);
    for line in ["PUT /store?graph=:c&version=2", "PUT /store?graph=:e&version=1"] {
        let reply = send(line, "e");
        assert!(reply.status == 200 && reply.text().contains("stale"), "{reply:?}");
    }
    for line in
        ["PUT /store?default&expires=PT1H", "POST /store?default&expires=PT1H", "PUT /store?graph=:f&expires=1h"]
    {
        assert_eq!(send(line, "f").status, 400, "{line}");
    }
    daemon.commit(json!({"time": "2020-01-01T01:00:00Z"}));
    assert_eq!(daemon.select("SELECT ?p { ?p :is :ill }"), ["x:c", "x:d"]);
}

#[test]
fn a_purge_keeps_the_version_of_a_dropped_graph_and_not_its_name() {
    let site = site("");
    let daemon = serve_at(&site, "2020-01-01T00:00:00Z");
    daemon.commit(json!({"put": ":secret", "data": ":a :b :c", "version": 2, "expires": "PT1H"}));
    daemon.commit(json!({"time": "2020-01-01T01:00:00Z"}));
    assert_eq!(daemon.send("POST /purge", &[], "").status, 200);
    daemon.stop();
    assert!(!files(&site).windows(6).any(|bytes| bytes == b"secret"));
    assert_eq!(
        serve_at(&site, "2020-01-02T00:00:00Z").commit(fever("secret", "version", 2))["stale"],
        json!(["<x:secret>"])
    );
}
