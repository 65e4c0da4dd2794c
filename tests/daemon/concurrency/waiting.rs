//! What goes on while a write takes long, or waits for a document.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

use serde_json::json;

use crate::process::{RULES, Site, eventually};

/// Takes a request for a document, which is then the caller's to answer.
fn take_request(server: &TcpListener) -> TcpStream {
    let (stream, _) = server.accept().unwrap();
    BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
    stream
}

fn answer(mut stream: TcpStream, status: u16, body: &str) {
    write!(stream, "HTTP/1.1 {status} X\r\nContent-Type: text/turtle\r\nContent-Length: {}\r\n\r\n{body}", body.len())
        .unwrap();
}

#[test]
fn reads_go_on_during_a_long_transaction() {
    let daemon = Site::new(RULES).serve(&["--timeout", "3600"]);
    let numbers: String = (0..3000).map(|number| format!(":n :is {number} . ")).collect();
    daemon.commit(json!([{"put": ":visit", "data": ":kim :has :fever"}, {"add": numbers}]));
    let endless = json!([
        {"drop": ":visit"},
        {"add": "{ :n :is ?a, ?b, ?c . (?a ?b ?c) math:sum -1 } => { :n :has :negatives }"}
    ]);
    let mut writer = daemon.client();
    thread::spawn(move || writer.send("POST /changes", &[crate::process::JSON], endless.to_string().as_bytes()));
    eventually(|| daemon.metric("preemptions_total") > 0 || daemon.quads("/conclusions").is_empty());

    assert_eq!(daemon.quads("/conclusions"), ["<x:kim> <x:is> <x:ill> ."]);
    assert_eq!(daemon.quads("/store?graph=x:visit"), ["<x:kim> <x:has> <x:fever> ."]);
    assert_eq!(daemon.select("SELECT ?p { ?p :is :ill }"), ["x:kim"]);
    assert_eq!(daemon.send("GET /explain?fact=:kim+:is+:ill", &[], "").status, 200);
    assert_eq!(daemon.metric("tx"), 1);
}

#[test]
fn other_writes_go_on_while_a_document_is_fetched() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = server.local_addr().unwrap().to_string();
    let daemon = Site::new(RULES).serve(&["--allow-net", &host]);
    let rule =
        format!("{{ <http://{host}/b> log:semantics ?f . ?f log:includes {{ ?p :has ?x }} }} => {{ ?p :has ?x }}");
    let context = json!({"@context": format!("http://{host}/c"), "@id": "x:cy", "has": {"@id": "x:fever"}}).to_string();
    let writes: [(&(dyn Fn() -> _ + Sync), _); 3] = [
        (&|| daemon.update(&format!("LOAD <http://{host}/a>")), "<x:al> <x:has> <x:fever> ."),
        (&|| daemon.post(&json!({"add": rule})), "<x:bo> <x:has> <x:fever> ."),
        (
            &|| daemon.send("POST /store?default", &["Content-Type: application/ld+json"], &context),
            r#"{"@context": {"has": "x:has"}}"#,
        ),
    ];
    for (write, document) in writes {
        thread::scope(|scope| {
            let (waiting, request) = (scope.spawn(write), take_request(&server));
            daemon.commit(json!({"put": ":visit", "data": ":kim :has :fever"}));
            answer(request, 200, document);
            let reply = waiting.join().unwrap();
            assert!(reply.status == 200 && !reply.text().contains("warnings"), "{}", reply.text());
        });
    }
    assert_eq!(daemon.select("SELECT ?p { ?p :is :ill }"), ["x:al", "x:bo", "x:cy", "x:kim"]);
}

#[test]
fn a_document_that_never_comes_meets_the_time_limit() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = server.local_addr().unwrap().to_string();
    let daemon = Site::new(RULES).serve(&["--allow-net", &host, "--timeout", "0.5"]);
    let reply = daemon.update(&format!("LOAD <http://{host}/>"));
    assert!(reply.status == 422 && reply.text().contains("time limit"), "{}", reply.text());
}

#[test]
fn unreachable_documents_are_counted_in_the_health_and_the_metrics() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = server.local_addr().unwrap().to_string();
    thread::spawn(move || [500, 200].map(|status| answer(take_request(&server), status, "")));
    let site = Site::new(&format!("{{ <http://{host}/> log:content ?text }} => {{ :guideline :is ?text }} ."));
    let daemon = site.serve(&["--allow-net", &host]);
    let health = || daemon.send("GET /health", &[], "").text();
    assert!(health().contains(r#""unreachable_documents": 1"#), "{}", health());
    assert_eq!(daemon.metric("unreachable_documents"), 1);
    daemon.commit(json!({"refresh": format!("http://{host}/")}));
    assert!(!health().contains("unreachable") && daemon.metric("unreachable_documents") == 0);
}
