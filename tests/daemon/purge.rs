//! Erasing data from a store, giving its space back, and who may read its files.

use std::fs;

use serde_json::json;

use crate::events::Events;
use crate::process::{Daemon, STORE, Site, eventually};

fn bytes(site: &Site) -> Vec<u8> {
    let files = fs::read_dir(site.path("store")).unwrap().flatten();
    files.flat_map(|entry| fs::read(entry.path()).unwrap_or_default()).collect()
}

fn has(bytes: &[u8], text: &str) -> bool {
    bytes.windows(text.len()).any(|window| window == text.as_bytes())
}

fn put_and_drop_many(daemon: &Daemon) {
    let put = |n| json!({"put": format!(":secret{n}"), "data": format!(":a :note 'secret {n} {}'", "x".repeat(2_000))});
    daemon.commit((0..500).map(put).collect());
    daemon.commit((0..500).map(|n| json!({"drop": format!(":secret{n}")})).collect());
}

#[test]
fn a_purge_leaves_nothing_of_what_was_dropped_replaced_or_removed() {
    for is_running in [true, false] {
        let site = Site::new("{ ?s :p ?o } => { ?s :q ?o } . :source sem:quote { :a :p 0 } .");
        let mut daemon = site.serve(STORE);
        put_and_drop_many(&daemon);
        for change in [
            json!([{"put": ":replaced", "data": ":a :p 'secret 1'"}, {"add": ":a :p 'secret 2', 'stays 1'"}]),
            json!([{"put": ":replaced", "data": ":a :p 'stays 2'"}, {"remove": ":a :p 'secret 2'"}]),
            json!({"put": ":edited", "data": ":a :p 'secret 3', 'stays 3', [ :p 'secret 4' ], [ :p 4 ]"}),
            json!({"remove": ":a :p 'secret 3', [ :p 'secret 4' ]", "graph": ":edited"}),
            json!([{"add": ":a :p 5", "graph": ":edited"}, {"add": ":a :p 'secret 5', 6", "graph": ":source"}]),
            json!({"remove": ":a :p 'secret 5', 0", "graph": ":source"}),
        ] {
            daemon.commit(change);
        }
        let (state, before) = (daemon.state(), bytes(&site));
        assert!(has(&before, "secret"));
        if is_running {
            assert_eq!(daemon.send("POST /purge", &[], "").text(), "{\"tx\": 8}\n");
        } else {
            drop(daemon);
            assert!(site.run(&["purge", "--store", "store"]).status.success());
            daemon = site.serve(STORE);
        }
        let after = bytes(&site);
        assert!(!has(&after, "secret") && has(&after, "stays 3") && after.len() < 100_000);
        let first = |id| Events::open(&daemon.address, id, &[]).unwrap().next().unwrap().name;
        assert_eq!(["?after=7", "?after=8"].map(first), ["reset", ""]);
        drop(daemon);
        assert_eq!(site.serve(STORE).state(), state);
    }
}

#[test]
fn an_idle_daemon_gives_the_space_of_dropped_graphs_back() {
    let site = Site::new("");
    let daemon = site.serve(STORE);
    put_and_drop_many(&daemon);
    eventually(|| Some(bytes(&site)).is_some_and(|bytes| bytes.len() < 100_000 && !has(&bytes, "secret")));
    assert_eq!(Events::open(&daemon.address, "?after=0", &[]).unwrap().summary(), "1");
}

#[cfg(unix)]
#[test]
fn only_the_owner_may_read_a_store() {
    use std::os::unix::fs::PermissionsExt;
    let site = Site::new("");
    fs::create_dir(site.path("store")).unwrap();
    put_and_drop_many(&site.serve(STORE));
    let files = fs::read_dir(site.path("store")).unwrap().map(|entry| entry.unwrap().path());
    for path in files.chain([site.path("store")]) {
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o077, 0, "{path:?}");
    }
}
