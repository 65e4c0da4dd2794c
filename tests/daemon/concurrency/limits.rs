//! The limits on time, memory and connections, and what the daemon can do after it has met them.

use std::net::TcpStream;

use serde_json::json;

use super::runaways::{PREFIXES, RUNAWAYS};
use crate::process::{Daemon, N3FLOW, RULES, STORE, Site};

fn assert_takes_a_write(daemon: &Daemon, after: &str) {
    let reply = daemon.post(&json!({"put": ":visit", "data": format!(":kim :has :fever; :note {after:?} .")}));
    assert_eq!(reply.status, 200, "after {after}: {}", reply.text());
}

fn assert_refused(daemon: &Daemon, data: &str, name: &str) {
    let reply = daemon.send("POST /store?default", &["Content-Type: text/n3"], &format!("{PREFIXES}{data}"));
    assert!(
        reply.status == 422 && reply.text().contains("\"limit\""),
        "{name}: {} {:.300}",
        reply.status,
        reply.text()
    );
}

/// A daemon whose address space is limited, so that an overrun ends it.
fn confined(site: &Site, kibibytes: u32, args: &[&str]) -> Daemon {
    let mut shell = site.command("sh");
    shell.args(["-c", &format!(r#"ulimit -v {kibibytes}; exec "$0" "$@""#), N3FLOW]);
    Daemon::start(shell, args).unwrap()
}

#[test]
fn every_runaway_is_refused_and_leaves_no_trace() {
    let site = Site::new(RULES);
    let daemon = confined(&site, 2 << 20, &["--timeout", "1", "--max-memory", "64M"]);
    for (name, write) in RUNAWAYS {
        assert_refused(&daemon, &write(), name);
        assert_takes_a_write(&daemon, name);
        assert_eq!(daemon.quads("/conclusions"), ["<x:kim> <x:is> <x:ill> ."], "{name}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_limit_on_memory_follows_ulimit() {
    let site = Site::new(RULES);
    let daemon = confined(&site, 600 << 10, &[]);
    for (name, write) in RUNAWAYS.iter().filter(|(name, _)| ["a cross product", "a long prefix"].contains(name)) {
        assert_refused(&daemon, &write(), name);
        assert_takes_a_write(&daemon, name);
    }
}

fn note(number: usize) -> serde_json::Value {
    let facts: String =
        (0..200).map(|n| format!(":p{number}-{n} :has :fever; :note \"{number} {n} {:200}\" . ", "")).collect();
    json!({"put": format!(":note{number}"), "data": facts})
}

/// Puts graphs until one is refused, and returns how many there are.
fn fill(daemon: &Daemon) -> usize {
    let count = (0..2000).take_while(|number| daemon.post(&note(*number)).status == 200).count();
    assert!((10..2000).contains(&count), "{count}");
    count
}

#[test]
fn at_the_limit_drops_work_and_make_room() {
    let site = Site::new(RULES);
    let args = [STORE, &["--max-memory", "8M"]].concat();
    let count = fill(&site.serve(&args));
    let daemon = site.serve(&args);
    for number in 0..3 {
        assert_eq!(daemon.commit(json!({"drop": format!(":note{number}")}))["removed"].as_array().unwrap().len(), 200);
    }
    daemon.commit(note(count));
    daemon.commit(json!({"remove": "{ ?p :has :fever } => { ?p :is :ill }"}));
    assert_eq!(daemon.update("DROP ALL").status, 200);
    assert!(fill(&daemon) >= count);
}

#[test]
fn health_tells_when_the_memory_is_full() {
    let daemon = Site::new(RULES).serve(&["--max-memory", "2M"]);
    let is_writable = || daemon.send("GET /health", &[], "").text().contains(r#""writable": true"#);
    let put = |number| json!({"put": format!(":g{number}"), "data": format!(":a :note \"{number} {:4000}\"", "")});
    let count = (0..2000).take_while(|number| daemon.post(&put(*number)).status == 200).count();
    assert!(count < 2000 && !is_writable());
    (0..20).for_each(|number| _ = daemon.commit(json!({"drop": format!(":g{number}")})));
    daemon.commit(put(count));
    assert!(is_writable());
}

#[test]
fn a_long_document_is_streamed_whole() {
    let numbers: String = (0..100).map(|n| format!(":n{n} :is {n} . ")).collect();
    let rule = format!("{{ ?a :is ?n }} => {{ ?a :note \"{}\". ?n :of ?a }} . ", "n".repeat(1 << 17));
    let daemon = Site::new(&(numbers + &rule)).serve(&["--max-memory", "8M"]);
    for (syntax, left_out) in [("application/n-triples", Some("100")), ("application/json", None)] {
        let reply = daemon.send("GET /conclusions", &[&format!("Accept: {syntax}")], "");
        assert_eq!((reply.header("content-length"), reply.header("n3flow-left-out")), (None, left_out));
        assert_eq!(reply.text().matches("<x:note>").count(), 100);
    }
}

#[test]
fn sparql_keeps_to_the_limit_on_memory() {
    let daemon =
        Site::new(&(0..2000).map(|n| format!(":n{n} :is {n} . ")).collect::<String>()).serve(&["--max-memory", "16M"]);
    let names: String = (0..5000).map(|number| format!("p:{number} a p:T . ")).collect();
    for reply in [
        daemon.query("SELECT * { ?a :is ?x . ?b :is ?y }"),
        daemon.update("INSERT { ?a :meets ?b } WHERE { ?a :is ?x . ?b :is ?y }"),
        daemon.update(&format!("PREFIX p: <x:{}> INSERT DATA {{ {names} }}", "long".repeat(2500))),
    ] {
        assert!(reply.status == 422 && reply.text().contains("memory"), "{} {:.200}", reply.status, reply.text());
    }
    assert_takes_a_write(&daemon, "the queries");
}

#[test]
fn a_drop_that_sets_off_a_runaway_is_refused() {
    let site = Site::new(
        "{ [] log:notIncludes { :brake :is :on } } => { :c :at 0 } .
         { :c :at ?n . (?n 1) math:sum ?m } => { :c :at ?m } . :brake :is :on .",
    );
    let daemon = site.serve(&["--max-memory", "8M", "--max-rounds", "1000000000"]);
    assert_eq!(daemon.post(&json!({"remove": ":brake :is :on"})).status, 422);
    assert_takes_a_write(&daemon, "the drop");
}

#[test]
fn idle_connections_make_way_for_new_ones() {
    let site = Site::new(RULES);
    std::fs::write(site.path("token"), "secret").unwrap();
    let mut shell = site.command("sh");
    shell.args(["-c", r#"ulimit -n 128; exec "$0" "$@""#, N3FLOW]);
    let daemon = Daemon::start(shell, &["--token-file", "token"]).unwrap();
    let mut admitted = daemon.client();
    let mut read = || admitted.send("GET /conclusions", &["Authorization: Bearer secret"], b"").unwrap().status;
    assert_eq!(read(), 200);
    let idle: Vec<_> = (0..150).map(|_| TcpStream::connect(&daemon.address).unwrap()).collect();
    assert_eq!((daemon.send("GET /health", &[], "").status, read()), (200, 200));
    assert_eq!(std::io::Read::read(&mut &idle[0], &mut [0]).unwrap(), 0);
}
