//! `ETag`, `If-Match` and `If-None-Match`.

use std::thread;

use serde_json::json;

use crate::process::{Daemon, RULES, STORE, Site};

const GRAPH: &str = "/store?graph=x:g";

fn tag(daemon: &Daemon, path: &str) -> String {
    daemon.send(&format!("HEAD {path}"), &[], "").header("etag").unwrap().to_owned()
}

fn status(daemon: &Daemon, method: &str, header: &str, body: &str) -> u16 {
    daemon.send(&format!("{method} {GRAPH}"), &[header], body).status
}

#[test]
fn a_stale_write_is_refused() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    assert_eq!(["PUT", "POST", "DELETE", "GET"].map(|it| status(&daemon, it, "If-Match: *", "")), [412, 412, 404, 404]);
    assert_eq!([(); 2].map(|()| status(&daemon, "PUT", "If-None-Match: *", ":kim :dose 1 .")), [201, 412]);
    let old = tag(&daemon, GRAPH);
    assert_eq!(status(&daemon, "PUT", &format!("If-Match: \"a,b\", {old}"), ":kim :dose 2 ."), 200);
    let (new, before) = (tag(&daemon, GRAPH), daemon.state());
    for method in ["PUT", "POST", "DELETE"] {
        for header in [old.clone(), format!("W/{new}"), new.replace('"', "")].map(|it| format!("If-Match: {it}")) {
            assert_eq!(status(&daemon, method, &header, ":kim :dose 3 ."), 412, "{method} {header}");
        }
        assert_eq!(status(&daemon, method, &format!("If-None-Match: W/{new}"), ":kim :dose 3 ."), 412);
        assert_eq!(status(&daemon, method, "If-None-Match: unquoted", ":kim :dose 3 ."), 400);
    }
    let stale = format!("If-Match: {old}");
    assert_eq!(daemon.send(&format!("POST {GRAPH}&semantics=quoted"), &[&stale], "").status, 412);
    assert_eq!(daemon.send("DELETE /store?default", &[&stale], "").status, 412);
    let dataset = [stale.as_str(), "Content-Type: application/trig"];
    assert_eq!(daemon.send("POST /store", &dataset, "<x:g> { <x:kim> <x:dose> 4 }").status, 412);
    assert_eq!(daemon.state(), before);

    assert_eq!(status(&daemon, "POST", &format!("If-Match: {new}"), ":kim :has :fever ."), 200);
    let other = daemon.send(&format!("GET {GRAPH}"), &["Accept: application/ld+json"], "");
    assert_eq!(status(&daemon, "DELETE", &format!("If-Match: {}", other.header("etag").unwrap()), ""), 200);
    assert_eq!(status(&daemon, "DELETE", "If-None-Match: *", ""), 404);
}

#[test]
fn an_unchanged_graph_is_not_sent_again() {
    let site = Site::new("");
    let daemon = site.serve(&[]);
    for size in [1, 1_000] {
        daemon.commit(json!({"put": ":g", "data": String::from_iter((0..size).map(|n| format!(":a :b {n} .")))}));
        let current = tag(&daemon, GRAPH);
        let known = format!("If-None-Match: \"other\", W/{current}");
        let reply = daemon.send(&format!("GET {GRAPH}"), &[&known], "");
        assert_eq!((reply.status, reply.header("etag"), reply.header("vary")), (304, Some(&*current), Some("Accept")));
        assert_eq!(daemon.send(&format!("GET {GRAPH}"), &[&known, "Accept: application/n-triples"], "").status, 200);
        assert_eq!(status(&daemon, "GET", &format!("If-Match: {current}"), ""), 200);
        assert_eq!(daemon.update("INSERT DATA { GRAPH :g { :a :c 1 } }").status, 200);
        assert_eq!(status(&daemon, "GET", &known, ""), 200);
        assert_eq!(status(&daemon, "GET", &format!("If-Match: {current}"), ""), 412);
    }
}

#[test]
fn a_tag_follows_its_own_graph_across_restarts() {
    let site = Site::new(":ward :has [ :beds 4 ] .");
    let daemon = site.serve(STORE);
    let data = "_:a :took (1 [ :n 2 ]) ; :said { ?x :p [] } . [] :n 39.0 . { ?s :n ?o } => { ?o :of [] } .";
    daemon.commit(json!([{"put": ":first", "data": ":z :y :n"}, {"put": ":g", "data": data}, {"add": "[] :n 5"}]));
    assert_eq!(status(&daemon, "POST", "If-Match: *", "[] :n 3 ."), 200);
    let read = |daemon: &Daemon| {
        [GRAPH, "/store?default"].map(|path| (tag(daemon, path), daemon.send(&format!("GET {path}"), &[], "").text()))
    };
    let before = read(&daemon);
    daemon.commit(json!({"drop": ":first"}));
    drop(daemon);
    let daemon = site.serve(STORE);
    assert_eq!(read(&daemon), before);
    let tags = ["merge", "quoted"].map(|kind| {
        daemon.commit(json!({"put": ":g", "data": ":a :b :c", "semantics": kind}));
        tag(&daemon, GRAPH)
    });
    assert_ne!(tags[0], tags[1]);
}

#[test]
fn of_several_writers_with_one_tag_exactly_one_wins() {
    let site = Site::new("");
    let daemon = site.serve(STORE);
    daemon.commit(json!({"put": ":g", "data": ""}));
    for round in 0..10 {
        let (daemon, condition) = (&daemon, &format!("If-Match: {}", tag(&daemon, GRAPH)));
        let mut statuses = thread::scope(|scope| {
            let write =
                |writer| scope.spawn(move || status(daemon, "PUT", condition, &format!(":r :is {round}.{writer} .")));
            [1, 2, 3, 4, 5, 6].map(write).map(|writer| writer.join().unwrap())
        });
        statuses.sort_unstable();
        assert_eq!(statuses, [200, 412, 412, 412, 412, 412]);
    }
}
