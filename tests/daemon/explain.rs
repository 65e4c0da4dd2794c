//! `GET /explain`, and what the console reads. The page itself is tested in a browser, from `server/console`.

mod console;

use std::fs;

use serde_json::{Value, json};

use crate::client::Reply;
use crate::process::{Daemon, RULES, Site};

fn get(daemon: &Daemon, path: &str, value: &str, headers: &[&str]) -> Reply {
    let encoded: String = value.bytes().map(|byte| format!("%{byte:02x}")).collect();
    daemon.send(&format!("GET {path}={encoded}"), headers, "")
}

fn read(daemon: &Daemon, path: &str, value: &str) -> Value {
    let reply = get(daemon, path, value, &[]);
    assert_eq!(reply.status, 200, "{}", reply.text());
    serde_json::from_slice(&reply.body).unwrap()
}

#[test]
fn a_proof_follows_the_graphs_and_the_rules() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    daemon.commit(json!([{"put": ":g1", "data": ":kim :has :fever"}, {"put": ":g2", "data": ":kim :has :fever"}]));
    let proof = read(&daemon, "/explain?fact", ":kim :is :ill");
    assert_eq!((&proof["rule"], &proof["premises"][0]["graphs"]), (&json!("rules.n3:3"), &json!(["<x:g1>", "<x:g2>"])));

    daemon.commit(
        json!([{"drop": ":g1"}, {"put": ":g2", "data": ":kim :feels :hot .\n{ ?p :feels :hot } => { ?p :is :ill }"}]),
    );
    let text = get(&daemon, "/explain?fact", ":kim :is :ill", &["Accept: text/plain"]);
    assert_eq!(text.text(), ":kim :is :ill .  # by data of :g2:2\n└─ :kim :feels :hot .  # given in :g2\n");
    assert_eq!(text.header("n3flow-tx"), Some("2"));

    daemon.commit(json!({"drop": ":g2"}));
    assert_eq!(get(&daemon, "/explain?fact", ":kim :is :ill", &[]).status, 404);
    let attempts = &read(&daemon, "/explain?why-not", ":kim :is :ill")["premises"];
    assert_eq!((attempts.as_array().unwrap().len(), &attempts[0]["premises"][0]["kind"]), (1, &json!("failed")));
}

#[test]
fn a_row_of_the_feed_can_be_explained_as_it_is() {
    let site = Site::new("");
    let daemon = site.serve(&[]);
    let data = "[] :has :fever . [] :has :fever . { ?p :has ?what } => { ?p :noted (?p \" _:b0123456789\") } .";
    let answer = daemon.commit(json!({"put": ":case", "data": data, "semantics": "isolated"}));
    let rows = answer["added"].as_array().unwrap();
    assert_eq!(rows.len(), 2);
    for row in rows {
        let terms: Vec<_> = row.as_array().unwrap().iter().map(|term| term.as_str().unwrap()).collect();
        assert_eq!(read(&daemon, "/explain?fact", &terms.join(" "))["fact"], *row);
    }
    assert_eq!(get(&daemon, "/explain?fact", "_:b0123456789 :has :fever :case", &[]).status, 404);
}

#[test]
fn a_malformed_question_is_refused() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    for path in ["/explain?fact", "/explain?format=pdf&fact", "/explain?why-not=a&fact", "/console/graphs?offset"] {
        assert_eq!(get(&daemon, path, ":kim :is", &[]).status, 400, "{path}");
    }
    assert!(get(&daemon, "/explain?format=dot&why-not", ":kim :is :ill", &[]).text().starts_with("digraph"));
}

#[test]
fn graphs_are_listed_by_name_a_page_at_a_time() {
    let site = Site::new("");
    let daemon = site.serve(&[]);
    daemon.commit((100..145).map(|number| json!({"put": format!(":g{number}"), "data": ":a :b :c"})).collect());
    let names =
        |page: Value| page["graphs"].as_array().unwrap().iter().map(|it| it["name"].clone()).collect::<Vec<_>>();
    let range =
        |numbers: std::ops::Range<u32>| numbers.map(|number| json!(format!("<x:g{number}>"))).collect::<Vec<_>>();
    assert_eq!(names(read(&daemon, "/console/graphs?offset", "20")), range(120..140));
    assert_eq!(names(read(&daemon, "/console/graphs?offset", &usize::MAX.to_string())), range(140..145));
    assert_eq!(names(read(&daemon, "/console/graphs?search", "G13 merge")), range(130..140));
    assert_eq!(names(read(&daemon, "/console/graphs?search", "quoted")), range(0..0));
}

#[test]
fn only_the_files_of_the_console_need_no_token() {
    let site = Site::new(RULES);
    fs::write(site.path("token"), "a-token-that-is-long-enough-to-pass").unwrap();
    let daemon = site.serve(&["--token-file", "token"]);
    let status = |path: &str| daemon.send(&format!("GET {path}"), &[], "").status;
    assert_eq!(["/", "/console/main.js", "/console/other.js"].map(status), [200, 200, 404]);
    assert_eq!(status("/explain?fact="), 401);
    let views = ["arrival", "conclusions", "graphs", "labels", "predicates", "rules", "subject"];
    assert_eq!(views.map(|view| status(&format!("/console/{view}"))), [401; 7]);
    assert!(daemon.send("GET /", &[], "").header("content-security-policy").unwrap().starts_with("default-src 'none'"));
}

#[test]
fn a_text_proof_escapes_what_would_hide_or_reorder_its_text() {
    let note = r#""a\u001B[2J\u009B\u007F\u202Egm001\u2066\u2028é""#;
    let site = Site::new(&format!("<x:\\u200Fkim> :note {note} . {{ ?p :note ?n }} => {{ :a :b :c }} ."));
    let proof = site.serve(&[]).send("GET /explain?format=text&fact=:a+:b+:c", &[], "").text();
    assert!(proof.contains(&format!("<x:\\u200Fkim> :note {note}")), "{proof}");
}
