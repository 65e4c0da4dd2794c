//! `--refresh-every`, and reloading.

mod reload;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread;

use crate::process::{Site, eventually};

#[test]
fn a_document_is_asked_for_conditionally_and_only_a_change_is_a_transaction() {
    static EDITION: AtomicU64 = AtomicU64::new(1);
    static UNCHANGED: AtomicU64 = AtomicU64::new(0);
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = server.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for mut stream in server.incoming().flatten() {
            let head: String =
                BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
            let edition = EDITION.load(SeqCst);
            let reply = if head.to_lowercase().contains(&format!("if-none-match: \"{edition}\"")) {
                UNCHANGED.fetch_add(1, SeqCst);
                "HTTP/1.1 304 Not Modified\r\n\r\n".to_owned()
            } else {
                format!("HTTP/1.1 200 OK\r\nETag: \"{edition}\"\r\nContent-Length: 1\r\n\r\n{edition}")
            };
            _ = stream.write_all(reply.as_bytes());
        }
    });
    let site = Site::new(&format!("{{ <http://{host}/> log:content ?text }} => {{ :edition :is ?text }} ."));
    let daemon = site.serve(&["--allow-net", &host, "--refresh-every", "0.02"]);
    eventually(|| UNCHANGED.load(SeqCst) > 2);
    assert_eq!(daemon.metric("tx"), 0);
    EDITION.store(2, SeqCst);
    eventually(|| daemon.quads("/conclusions") == ["<x:edition> <x:is> \"2\" ."]);
    assert_eq!(daemon.metric("tx"), 1);
}
