//! Bodies and replies in the further syntaxes and encodings.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::process::{JSON, RULES, STORE, Site};

const TURTLE: &str = "Content-Type: text/turtle";

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_graph_is_sent_and_taken_in_each_syntax() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    daemon.send("PUT /store?graph=x:g", &[TURTLE], ":kim :has :fever .");
    for media_type in ["application/rdf+xml", "application/ld+json", "application/trix", "application/rif+xml"] {
        let (accept, content_type) = (format!("Accept: {media_type}"), format!("Content-Type: {media_type}"));
        let mut sources = vec![("/store?graph=x:g", "has> <x:fever"), ("/conclusions", "is> <x:ill")];
        if !media_type.contains("rif") {
            sources.push(("/sparql?query=CONSTRUCT+WHERE+%7B?s+:is+?o%7D", "is> <x:ill"));
        }
        for (path, fact) in sources {
            let reply = daemon.send(&format!("GET {path}"), &[&accept], "");
            assert_eq!(reply.header("content-type"), Some(media_type));
            assert!(
                daemon.send("PUT /store?graph=x:copy&semantics=quoted", &[&content_type], &reply.text()).status < 300
            );
            assert_eq!(daemon.quads("/store?graph=x:copy"), [format!("<x:kim> <x:{fact}> .")], "{media_type} {path}");
        }
    }
    let dataset = r#"{"@id": "x:h", "@graph": {"@id": "x:a", "x:b": 1}}"#;
    let refused = daemon.send("PUT /store?graph=x:g", &["Content-Type: application/ld+json"], dataset);
    assert!(refused.status == 400 && refused.text().contains("named graphs"), "{refused:?}");
}

#[test]
fn a_body_may_be_saved_as_a_file_may() {
    let site = Site::new(RULES);
    let daemon = site.serve(&["--max-body", "4K"]);
    let send = |line, headers: &[&str], body: &[u8]| daemon.client().send(line, headers, body).unwrap();
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let (text, packed) = ("\u{feff}:a :b\r\n'''é\r\n''' .\r\n", [TURTLE, "Content-Encoding: gzip"]);
    for (headers, body) in [(&[TURTLE][..], text.into()), (&[TURTLE], utf16(text)), (&packed, gzip(text))] {
        assert_eq!(send("PUT /store?graph=x:g", headers, &body).status, 201);
        assert_eq!(daemon.quads("/store?graph=x:g"), ["<x:a> <x:b> \"é\\n\" ."]);
        assert_eq!(send("POST /changes", &[JSON], &utf16(r#"{"drop": ":g"}"#)).status, 200);
    }
    assert_eq!(send("PUT /store?graph=x:g", &packed, &gzip(&" ".repeat(1 << 20))).status, 413);
    assert_eq!(send("PUT /store?graph=x:g", &[TURTLE, "Content-Encoding: br"], b"").status, 415);
    let latin1 = send("PUT /store?graph=x:g", &[TURTLE], b"\n:a :b '\xE9' .");
    let error = &serde_json::from_slice::<serde_json::Value>(&latin1.body).unwrap()["error"];
    assert!(latin1.status == 400 && error["line"] == 2 && error["column"] == 8, "{error}");
    assert!(latin1.text().contains("Latin-1"));
}

const REIFIES: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies>";

#[test]
fn triple_terms_are_queried_edited_stored_and_dumped() {
    let site = Site::new("{ << ?p :takes ?d >> :since ?y } => { ?p :began <<( ?d :in ?y )>> } .");
    let daemon = site.serve(STORE);
    let visit = ":kim :takes :x {| :since 2020 |} . _:p :takes :y {| :note 'n'@ar--rtl |} ; :name 'Bo' .";
    assert_eq!(daemon.send("PUT /store?graph=x:g", &[TURTLE], visit).status, 201);
    for (query, expected) in [
        ("SELECT ?d { << :kim :takes ?d >> :since 2020 }", "x:x"),
        ("SELECT ?p { ?p :began <<( :x :in 2020 )>> }", "x:kim"),
        ("SELECT ?p { BIND(TRIPLE(:x, :in, 2020) AS ?t) ?p :began ?t }", "x:kim"),
        ("SELECT ?n { ?p :takes :y {| :note [] |} ; :name ?n }", "Bo"),
        ("SELECT (LANGDIR(?n) AS ?d) { ?r :note ?n, 'n'@ar--rtl }", "rtl"),
    ] {
        assert_eq!(daemon.select(query), [expected], "{query}");
    }
    for update in [
        "INSERT { GRAPH :g { :r :about <<( ?p :is 'b'@en--ltr )>> } } WHERE { GRAPH :g { ?p :name 'Bo' } }",
        "INSERT DATA { << :al :takes :z ~ :s >> :since 2021 }",
        "DELETE WHERE { GRAPH :g { :kim :takes :x ~ ?r {| :since ?y |} } }",
    ] {
        assert_eq!(daemon.update(update).status, 200, "{update}");
    }
    assert_eq!(daemon.select("SELECT ?n { :r :about <<( ?p :is 'b'@en--ltr )>> . ?p :name ?n }"), ["Bo"]);
    assert_eq!(daemon.quads("/conclusions").len(), 1);
    assert!(daemon.quads("/store?default").contains(&format!("<x:s> {REIFIES} <<( <x:al> <x:takes> <x:z> )>> .")));

    let before = daemon.state();
    daemon.stop();
    let restarted = site.serve(STORE);
    assert_eq!(restarted.state(), before);
    restarted.stop();
    std::fs::write(site.path("backup"), site.run(&["dump", "--store", "store"]).stdout).unwrap();
    assert!(site.run(&["restore", "--store", "copy", "backup"]).status.success());
    assert_eq!(site.serve(&["--store", "copy"]).state(), before);
}

#[test]
fn deeply_reified_sparql_is_answered_or_refused_at_once() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    for (open, close) in [("<< ", " :b :c >>"), ("<< :a :b ", " >>"), ("<<( :a :b ", " )>>"), (":c {| :b ", " |}")] {
        for depth in [4, 14, 30, 5_000] {
            let object = format!("{}:a{}", open.repeat(depth), close.repeat(depth));
            for reply in [
                daemon.query(&format!("ASK {{ :s :p {object} }}")),
                daemon.query(&format!("ASK {{ :s :p {object} :broken }}")),
                daemon.update(&format!("INSERT DATA {{ :s :p {object} }}")),
            ] {
                assert!([200, 400, 422].contains(&reply.status) && (depth > 4 || reply.status < 422), "{reply:?}");
            }
        }
    }
}

#[test]
fn a_body_may_use_a_context_that_the_daemon_may_read() {
    let site = Site::new(RULES);
    std::fs::write(site.path("context.json"), r#"{"@context": {"has": {"@id": "x:has", "@type": "@id"}}}"#).unwrap();
    let daemon = site.serve(&["--map", "urn:context=context.json"]);
    let put = |context: &str| {
        let body = format!(r#"{{"@context": "{context}", "@id": "x:kim", "has": "x:fever"}}"#);
        daemon.send("PUT /store?graph=x:g", &["Content-Type: application/ld+json"], &body)
    };
    assert_eq!(put("urn:context").status, 201);
    assert_eq!(daemon.quads("/conclusions"), ["<x:kim> <x:is> <x:ill> ."]);
    let refused = put(&format!("file://{}", site.path("context.json").display()));
    assert!(refused.status == 400 && refused.text().contains("--map"), "{refused:?}");
}
