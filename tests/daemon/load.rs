//! Whole datasets, stored by `n3flow load` and by `POST /store`.

use std::fs;

use serde_json::json;

use crate::events::Events;
use crate::process::{Daemon, PREFIXES, RULES, STORE, Site};

const QUADS: &str = "SELECT ?g ?o { GRAPH ?g { ?s :p ?o } }";

fn load(site: &Site, files: &[&str]) -> Result<(), String> {
    let output = site.run(&[&["load"], files, STORE].concat());
    output.status.success().then_some(()).ok_or_else(|| String::from_utf8(output.stderr).unwrap())
}

fn post(daemon: &Daemon, media_type: &str, body: &str) -> u16 {
    let reply = daemon.send("POST /store", &[&format!("Content-Type: application/{media_type}")], body);
    assert_eq!(reply.header("location").is_some(), reply.status == 201);
    reply.status
}

#[test]
fn a_loaded_or_posted_dataset_holds_what_it_would_as_a_start_up_file() {
    let data = ":a :has :fever . :g { _:x :has :fever ; :p (1 2) } :h { _:x :p [ :p 3 ] } :empty {}
        :q { :b :has :fever } :q sem:semantics sem:quotedGraph . _:n { :c :p 4 } _:n :p 5 .";
    let site = Site::new(&format!("{RULES} {{ ?x :is :ill ; :p [ :p ?n ] }} => {{ :shared :is ?n }} ."));
    site.write("data.trig", data);
    let unlabelled = |daemon: &Daemon| {
        let mut lines =
            daemon.select("SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } UNION { GRAPH ?g {} } }");
        for line in &mut lines {
            *line = Vec::from_iter(line.split(',').map(|it| if it.starts_with("_:") { "_" } else { it })).join(",");
        }
        crate::process::sorted(lines)
    };
    let expected = unlabelled(&site.serve(&["data.trig"]));
    assert!(expected.iter().any(|line| line.contains("x:shared")));

    load(&site, &["data.trig"]).unwrap();
    assert_eq!(unlabelled(&site.serve(STORE)), expected);
    load(&site, &["data.trig"]).unwrap();
    assert_eq!(unlabelled(&site.serve(STORE)), expected, "a second load of the same file adds nothing");
    assert_eq!(post(&site.serve(&["--store", "posted"]), "trig", &format!("{PREFIXES}{data}")), 200);
    assert_eq!(unlabelled(&site.serve(&["--store", "posted"])), expected);
}

#[test]
fn a_load_merges_with_stored_graphs_and_with_those_of_start_up_files() {
    let site =
        Site::new(":source sem:quote { :a :p 1 } . :edited sem:quote { :a :p 1, 2 } . :gone sem:quote { :a :p 1 } .");
    let edits =
        json!([{"put": ":put", "data": ":a :p 1"}, {"drop": ":gone"}, {"remove": ":a :p 1, 2", "graph": ":edited"}]);
    site.serve(STORE).commit(edits);
    site.write(
        "data.trig",
        &[":source", ":edited", ":gone", ":put", ":new"].map(|g| format!("{g} {{ :a :p 2 }}")).concat(),
    );
    load(&site, &["data.trig"]).unwrap();
    let daemon = site.serve(STORE);
    let merged = ["x:edited,2", "x:gone,2", "x:new,2", "x:put,1", "x:put,2", "x:source,1", "x:source,2"];
    assert_eq!(daemon.select(QUADS), merged);
    assert_eq!(Events::open(&daemon.address, "?after=1", &[]).unwrap().summary(), "reset");
    assert!(load(&site, &["data.trig"]).unwrap_err().contains("in use"));

    daemon.commit([":source", ":edited", ":put", ":new"].map(|g| json!({"remove": ":a :p 1, 2", "graph": g})).into());
    assert_eq!(daemon.send("POST /purge", &[], "").status, 200);
    drop(daemon);
    assert_eq!(site.serve(STORE).select(QUADS), ["x:gone,2"]);
}

#[test]
fn files_of_one_name_keep_their_blank_nodes_apart() {
    let site = Site::new("");
    for number in [1, 2] {
        fs::write(site.path("data.nq"), format!("_:x <x:p> \"{number}\" <x:g> .")).unwrap();
        load(&site, &["data.nq"]).unwrap();
    }
    assert_eq!(site.serve(STORE).select("SELECT DISTINCT ?s { ?s :p ?o }").len(), 2);
}

#[test]
fn a_load_that_would_keep_the_daemon_from_starting_stores_nothing() {
    let site = Site::new("");
    site.serve(STORE).commit(json!({"put": ":g", "data": ":a :p 1", "semantics": "isolated"}));
    site.write("good.trig", ":h { :a :p 2 }");
    for (data, complaint) in [
        (":a :p", "bad.n3:3"),
        (":g sem:semantics sem:quotedGraph .", "x:g"),
        (":g sem:quote { :a :p 2 } .", "another kind"),
        (":a :p 0 . { ?s :p ?o } => { [] :p ?s } .", "bad.n3:3"),
    ] {
        site.write("bad.n3", data);
        let said = load(&site, &["good.trig", "bad.n3"]).unwrap_err();
        assert!(said.contains(complaint), "{said}");
    }
    assert_eq!(site.serve(STORE).select(QUADS), ["x:g,1"]);
}

#[test]
fn a_post_takes_every_syntax_of_datasets() {
    let site = Site::new("");
    let daemon = site.serve(&[]);
    let trix = |graph: &str| {
        let triple = "<triple><uri>x:a</uri><uri>x:p</uri><plainLiteral>4</plainLiteral></triple>";
        format!("<TriX xmlns='http://www.w3.org/2004/03/trix/trix-1/'><graph>{graph}{triple}</graph></TriX>")
    };
    assert_eq!(post(&daemon, "trig", ":g { :a :p 1 }"), 200);
    assert_eq!(post(&daemon, "n-quads", "<x:a> <x:p> \"2\" <x:g> ."), 200);
    assert_eq!(post(&daemon, "ld+json", r#"{"@id": "x:h", "@graph": {"@id": "x:a", "x:p": 3}}"#), 200);
    assert_eq!(post(&daemon, "trix", &trix("<uri>x:h</uri>")), 200);
    assert_eq!(post(&daemon, "trig", ":i { :a :p 5 } :j { :a :p }"), 400);
    assert_eq!(daemon.send("POST /store?graph=x:g", &["Content-Type: application/trig"], "").status, 415);
    assert_eq!(daemon.select(QUADS), ["x:g,1", "x:g,2", "x:h,3", "x:h,4"]);
    assert_eq!(post(&daemon, "trix", &trix("")), 201, "a document without named graphs is one new graph");
}
