//! Tokens, origins, files, the queue, readiness and what is logged.

mod connections;
mod origins;

use std::io::Write;
use std::net::TcpListener;
use std::{fs, thread};

use serde_json::json;

use crate::client::Client;
use crate::process::{Daemon, JSON, N3FLOW, RULES, Site, eventually};

#[test]
fn each_token_allows_what_it_should() {
    let site = Site::new(RULES);
    for (name, token) in [("write", "secret\n"), ("read", "other"), ("empty", "\n")] {
        fs::write(site.path(name), token).unwrap();
    }
    let daemon = site.serve(&["--token-file", "write", "--read-token-file", "read"]);
    let form = "Content-Type: application/x-www-form-urlencoded";
    for (line, header, body, statuses) in [
        ("GET /health", JSON, "", [200; 5]),
        ("GET /metrics", JSON, "", [401, 401, 401, 200, 200]),
        ("GET /conclusions", JSON, "", [401, 401, 401, 200, 200]),
        ("POST /sparql", form, "query=ASK{}", [401, 401, 401, 200, 200]),
        ("POST /sparql", form, "update=CLEAR+NAMED", [401, 401, 401, 403, 200]),
        ("POST /changes", JSON, "[]", [401, 401, 401, 403, 200]),
        ("DELETE /store?default", JSON, "", [401, 401, 401, 403, 200]),
    ] {
        let status = |token| daemon.send(line, &[header, &format!("Authorization: Bearer {token}")], body).status;
        assert_eq!(["", "secre", "secretsecret", "other", "secret"].map(status), statuses, "{line} {body}");
    }
    assert!(site.refusal(&["--token-file", "empty"]).contains("must hold one token"));
}

#[test]
fn a_page_of_another_origin_is_refused() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    for (header, status) in [
        (format!("Origin: http://{}", daemon.address).as_str(), 200),
        ("Host: localhost:1", 200),
        ("Host: [::1]", 200),
        ("Host: 127.0.0.1.example", 403),
        ("Origin: http://page.example", 403),
        ("Origin: http://127.0.0.1:1", 403),
        ("Origin: null", 403),
        ("Sec-Fetch-Site: cross-site", 403),
    ] {
        for line in ["GET /conclusions", "POST /changes"] {
            assert_eq!(daemon.send(line, &[JSON, header], "[]").status, status, "{line} with {header}");
        }
    }
}

#[test]
fn only_mapped_documents_are_read() {
    let site = Site::new("");
    site.write("private.n3", ":a :b :c .");
    site.write("public.n3", ":d :e :f .");
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let daemon = site.serve(&["--map", "x:public=public.n3"]);
    let online = format!("http://{}/", server.local_addr().unwrap());
    for iri in [&format!("file://{}", site.path("private.n3").display()), &online] {
        let answer = daemon.commit(json!({"add": format!("{{ <{iri}> log:content ?text }} => {{ :file :is ?text }}")}));
        assert!(answer["added"] == json!([]) && answer["warnings"][0].to_string().contains("cannot read"), "{answer}");
        assert_eq!(daemon.update(&format!("LOAD <{iri}>")).status, 400);
    }
    assert_eq!(daemon.query(&format!("SELECT * {{ SERVICE <{online}> {{ ?s ?p ?o }} }}")).status, 400);
    assert_eq!(daemon.update(&format!("LOAD SILENT <{online}> ; LOAD <x:public> INTO GRAPH :g")).status, 200);
    assert_eq!(daemon.select("SELECT ?s { ?s ?p ?o }"), ["x:d"]);
    server.set_nonblocking(true).unwrap();
    assert!(server.accept().is_err());
}

/// The reasoner is kept busy by a document whose server does not answer until the test lets it.
#[test]
fn a_busy_reasoner_fills_the_queue_but_holds_up_no_query() {
    let site = Site::new(&(0..3000).map(|number| format!(":n :is {number} . ")).collect::<String>());
    let daemon = site.serve(&["--timeout", "3600", "--max-queue", "1"]);
    assert_eq!(daemon.select("SELECT * { :a ?p ?o }"), [""; 0]);
    let endless = json!({"add": ":a :b :c . { :n :is ?a, ?b, ?c . (?a ?b ?c) math:sum -1 } => { :n :has :negatives }"});
    let ((sender, replies), mut refused) = (std::sync::mpsc::channel(), None);
    // Only a refusal is ever answered.
    eventually(|| {
        let (mut client, body, sender) = (daemon.client(), endless.to_string(), sender.clone());
        thread::spawn(move || _ = client.send("POST /changes", &[JSON], body.as_bytes()).map(|it| sender.send(it)));
        refused = replies.try_recv().ok();
        refused.is_some()
    });
    let refused = refused.unwrap();
    assert_eq!((refused.status, refused.header("retry-after")), (503, Some("1")));
    assert_eq!(daemon.select("SELECT * { :a ?p ?o }"), [""; 0]);
}

#[test]
fn the_daemon_says_that_it_is_not_ready_until_it_has_reasoned() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = server.local_addr().unwrap().to_string();
    let site = Site::new(&format!("{{ <http://{host}/> log:content ?text }} => {{ :it :is ?text }} ."));
    let mut command = site.command(N3FLOW);
    command.env("N3FLOW_LOG", "n3flow_server=debug");
    let (daemon, said) = Daemon::spawn(command, &["--allow-net", &host]).wait_for("address=");
    let (mut request, address) = (server.accept().unwrap().0, said.unwrap());
    let status = |path| Client::connect(&address).unwrap().send(&format!("GET {path}"), &[], b"").unwrap().status;
    assert_eq!(["/health", "/conclusions", "/metrics"].map(status), [503, 503, 200]);
    request.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n").unwrap();
    eventually(|| status("/health") == 200);
    daemon.stop();
}

#[test]
fn logs_and_metrics_hold_no_data() {
    let site = Site::new(RULES);
    let mut command = site.command(N3FLOW);
    command.env("N3FLOW_LOG", "trace");
    let daemon = Daemon::start(command, &[]).unwrap();
    for data in [":kim :has :fever", ":kim :is :well", ":kim :kim", "{ :kim log:semantics ?f . :kim math:kim 1 } => {}"]
    {
        daemon.send("POST /store?graph=x:kim", &[], data);
    }
    daemon.send("GET /kim", &[], "");
    daemon.query("ASK { :kim ?p ?o }");
    let metrics = daemon.send("GET /metrics", &[], "").text();
    assert!(metrics.contains("n3flow_requests_total{route=\"/store\",status=\"409\"} 1"), "{metrics}");
    let log = daemon.stop();
    assert!(log.contains("answered") && !(log + &metrics).contains("kim"));
}

#[test]
fn every_described_operation_is_served() {
    let site = Site::new("");
    let daemon = site.serve(crate::process::STORE);
    let api: serde_json::Value = serde_json::from_slice(&daemon.send("GET /openapi.json", &[], "").body).unwrap();
    for (path, item) in api["paths"].as_object().unwrap() {
        for method in item.as_object().unwrap().keys().filter(|key| *key != "parameters") {
            daemon.send("PUT /store/g", &[], "");
            let line = format!(
                "{} {}",
                method.to_uppercase(),
                path.replace("{path}", "g").replace("{type}", "Patient").replace("{id}", "g")
            );
            assert!(![404, 405].contains(&daemon.send(&line, &[], "").status), "{method} {path}");
        }
    }
}

#[test]
fn a_doubt_is_told_to_the_writer_or_in_strict_mode_refused() {
    let site = Site::new(RULES);
    let literal = r#""6,8"^^<http://www.w3.org/2001/XMLSchema#decimal>"#;
    let change = json!({"put": ":g", "data": format!(":kim :glucose {literal}")});
    assert!(site.serve(&[]).post(&change).text().contains("data:1:15"));
    let daemon = site.serve(&["--strict"]);
    daemon.commit(json!({"add": ":kim :has :fever"}));
    let before = daemon.state();
    for _ in 0..2 {
        assert_eq!(daemon.post(&change).status, 422);
        assert_eq!(daemon.update(&format!("INSERT DATA {{ <x:kim> <x:glucose> {literal} }}")).status, 422);
        assert_eq!(daemon.update("DELETE DATA { <x:kim> <x:is> <x:ill> }").status, 422);
    }
    assert_eq!(daemon.state(), before);
}

#[test]
fn calls_outside_a_domain_are_counted_without_text_from_requests() {
    let rule = "{ ?p :glucose ?v . ?v <http://www.w3.org/2000/10/swap/math#greaterThan> 7 } => { ?p a :High } .";
    let site = Site::new(rule);
    let daemon = site.serve(&[]);
    daemon.commit(json!({"put": ":private", "data": rule.replace('7', "9")}));
    daemon.commit(json!({"add": ":kim :glucose 'high', 'low', 8"}));
    let text = daemon.send("GET /metrics", &[], "").text();
    let counts: Vec<_> = text.lines().filter(|line| line.starts_with("n3flow_calls_outside_domain_total")).collect();
    assert!(counts.len() == 2 && counts.iter().all(|line| line.ends_with("} 2")), "{counts:?}");
    assert!(text.contains("rule=\"rules.n3:") && !text.contains("private"), "{text}");
}
