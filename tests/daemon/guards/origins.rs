//! Web pages of the origins that `--allow-origin` names.

use std::fs;

use crate::process::{JSON, RULES, Site};

const PAGE: &str = "Origin: https://ward.example";
const ASKS: [&str; 3] =
    [PAGE, "Access-Control-Request-Method: PUT", "Access-Control-Request-Headers: authorization,if-match"];

#[test]
fn a_page_of_an_allowed_origin_can_read_and_write() {
    let site = Site::new(RULES);
    let daemon =
        site.serve(&["--allow-origin", "https://Ward.example:443/", "--allow-origin", "http://localhost:3000"]);
    for line in ["POST /changes", "GET /store?default", "GET /changes"] {
        let reply = daemon.send(line, &[JSON, PAGE, "Sec-Fetch-Site: cross-site"], "[]");
        assert_eq!((reply.status, reply.header("access-control-allow-origin")), (200, Some("https://ward.example")));
    }
    let reply = daemon.send("GET /store?default", &["Origin: http://localhost:3000"], "");
    assert!(["etag", "n3flow-tx"].iter().all(|it| reply.header("access-control-expose-headers").unwrap().contains(it)));
    for header in ["Origin: https://ward.example.org", "Origin: http://ward.example", "Origin: null"] {
        for line in ["GET /conclusions", "OPTIONS /store"] {
            let reply = daemon.send(line, &[header, ASKS[1]], "");
            assert_eq!((reply.status, reply.header("access-control-allow-origin")), (403, None));
            assert_eq!(reply.header("vary"), Some("Origin"));
        }
    }
    assert_eq!(daemon.send("GET /conclusions", &[PAGE, "Host: rebound.example"], "").status, 403);
}

#[test]
fn only_a_preflight_needs_no_token() {
    let site = Site::new(RULES);
    fs::write(site.path("token"), "secret").unwrap();
    let daemon = site.serve(&["--allow-origin", "*", "--token-file", "token"]);
    let reply = daemon.send("OPTIONS /store?graph=x:g", &ASKS, "");
    assert_eq!((reply.status, reply.header("access-control-allow-headers")), (204, Some("authorization,if-match")));
    assert!(reply.header("access-control-allow-methods").unwrap().contains("PUT"));
    let reply = daemon.send("PUT /store?graph=x:g", &ASKS, "");
    assert_eq!((reply.status, reply.header("access-control-allow-origin")), (401, Some("https://ward.example")));
    assert_eq!(daemon.send("PUT /store?graph=x:g", &[PAGE, "Authorization: Bearer secret"], "").status, 201);
}

#[test]
fn an_origin_that_is_unsafe_or_would_never_match_is_refused() {
    let site = Site::new("");
    assert!(site.refusal(&["--allow-origin", "*"]).contains("needs a token"));
    for origin in ["ward.example", "https://ward.example/app", "null", "https://*.example"] {
        assert!(site.refusal(&["--allow-origin", origin]).contains("expected an origin"), "{origin}");
    }
}
