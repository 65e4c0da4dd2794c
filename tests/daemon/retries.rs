//! Writes that are repeated with an `Idempotency-Key`.

use std::thread;

use crate::client::Reply;
use crate::process::{Daemon, JSON, RULES, STORE, Site};

const ADD: &str = r#"{"add": "[] :has :fever"}"#;

fn parts(reply: &Reply) -> (u16, String, [Option<&str>; 4]) {
    (reply.status, reply.text(), ["content-type", "n3flow-tx", "location", "etag"].map(|name| reply.header(name)))
}

#[test]
fn a_repeat_of_any_write_gets_the_first_reply_also_after_a_kill() {
    let site = Site::new(RULES);
    let writes = [
        ("POST /changes", JSON, ADD),
        ("POST /changes", JSON, r#"{"add": ":a :b 'x'^^<http://www.w3.org/2001/XMLSchema#integer>"}"#),
        ("PUT /store?graph=x:g", "Content-Type: text/turtle", "[] :has :fever ."),
        ("DELETE /store?graph=x:g", JSON, ""),
        ("POST /store", "Content-Type: text/turtle", "[] :has :fever ."),
        ("POST /sparql", "Content-Type: application/sparql-update", "INSERT DATA { [] :has :fever }"),
    ];
    let send_all = |daemon: &Daemon| {
        let send = |(key, &(line, media_type, body))| {
            daemon.send(line, &[media_type, &format!("Idempotency-Key: \"key {key}\"")], body)
        };
        writes.iter().enumerate().map(send).collect::<Vec<_>>()
    };
    for options in [STORE, &[]] {
        let mut daemon = site.serve(options);
        let (first, state) = (send_all(&daemon), daemon.state());
        assert_eq!(Vec::from_iter(first.iter().map(|reply| reply.status)), [200, 200, 201, 200, 201, 200]);
        assert!(first[1].text().contains("warnings"));
        for restarts in [false, options == STORE] {
            if restarts {
                drop(daemon);
                daemon = site.serve(options);
            }
            send_all(&daemon).iter().zip(&first).for_each(|(again, first)| assert_eq!(parts(again), parts(first)));
            assert_eq!((daemon.state(), daemon.metric("tx")), (state.clone(), 6));
        }
    }
}

#[test]
fn repeats_that_overlap_are_applied_once() {
    let site = Site::new(RULES);
    let daemon = site.serve(STORE);
    let send = |key| daemon.send("POST /changes", &[JSON, &format!("Idempotency-Key: {key}")], ADD).text();
    let replies = thread::scope(|scope| {
        [(); 8].map(|()| scope.spawn(|| Vec::from_iter((0..20).map(send)))).map(|client| client.join().unwrap())
    });
    assert!(replies.iter().all(|all| *all == replies[0]));
    assert_eq!(daemon.quads("/conclusions").len(), 20);
}

#[test]
fn a_key_belongs_to_one_request_and_a_refusal_does_not_use_it() {
    let site = Site::new(RULES);
    let daemon = site.serve(STORE);
    let status = |body| daemon.send("POST /changes", &[JSON, "Idempotency-Key: k"], body).status;
    assert_eq!([r#"{"add": ":a :b"}"#, ADD, r#"{"add": ":kim :has :fever"}"#, ADD].map(status), [400, 200, 422, 200]);
    assert_eq!(daemon.send("POST /changes", &[JSON, "Idempotency-Key: \"\""], ADD).status, 400);
    assert_eq!(daemon.metric("tx"), 1);
}
