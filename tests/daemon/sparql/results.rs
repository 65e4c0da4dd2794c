//! The formats of results, and the service description.

use crate::client::Reply;
use crate::process::{Daemon, Site};

fn query(daemon: &Daemon, accept: &str, text: &str) -> Reply {
    daemon.send("POST /sparql", &["Content-Type: application/sparql-query", &format!("Accept: {accept}")], text)
}

#[test]
fn xml_results_hold_only_what_xml_allows() {
    let site = Site::new(r#":a :note "page\fone\u0000\r\n<two>" ."#);
    let daemon = site.serve(&[]);
    let reply = query(&daemon, "application/sparql-results+xml", "SELECT ?note { :a :note ?note }");
    assert!(reply.text().contains("<literal>page\u{fffd}one\u{fffd}&#13;\n&lt;two&gt;</literal>"), "{}", reply.text());
    assert_eq!(reply.header("n3flow-replaced"), Some("2"));
    assert_eq!(query(&daemon, "application/xml", "SELECT ?s { ?s :note [] }").header("n3flow-replaced"), None);
}

#[test]
fn text_stays_text_in_the_csv_for_spreadsheets() {
    let site = Site::new("");
    let daemon = site.serve(&[]);
    for (term, standard, safe) in [
        ("'=1+1'", "=1+1", r#""'=1+1""#),
        (r#"'@SUM("a")'"#, r#""@SUM(""a"")""#, r#""'@SUM(""a"")""#),
        ("'+1'@en", "+1", r#""'+1""#),
        ("' -1'", " -1", r#""' -1""#),
        ("'a;=1'", "a;=1", r#""a;=1""#),
        ("'-1+1'^^<http://www.w3.org/2001/XMLSchema#integer>", "-1+1", r#""'-1+1""#),
        ("-1.5", "-1.5", "-1.5"),
        ("<x:a,=1>", r#""x:a,=1""#, r#""x:a,=1""#),
    ] {
        let text = format!("SELECT ?x ?y {{ VALUES ?x {{ {term} }} }}");
        assert_eq!(query(&daemon, "text/csv", &text).text(), format!("x,y\r\n{standard},\r\n"));
        assert_eq!(query(&daemon, "text/csv; profile=spreadsheet", &text).text(), format!("x,y\r\n{safe},\r\n"));
    }
}

#[test]
fn the_endpoint_describes_itself() {
    let site = Site::new("");
    let daemon = site.serve(&[]);
    let sd = "http://www.w3.org/ns/sparql-service-description#";
    let description = daemon.quads("/sparql").join("\n");
    assert!(description.contains(&format!("<{sd}endpoint> <http://{}/sparql>", daemon.address)), "{description}");
    assert!(description.contains(&format!("<{sd}supportedLanguage> <{sd}SPARQL11Update>")));
    for accept in ["text/turtle", "application/rdf+xml", "application/ld+json"] {
        let reply = daemon.send("GET /sparql", &[&format!("Accept: {accept}")], "");
        assert!(reply.header("content-type").unwrap().starts_with(accept) && reply.text().contains("SPARQL11Query"));
    }
    assert_eq!(daemon.send("GET /sparql?qeury=ASK{}", &[], "").status, 400);
}
