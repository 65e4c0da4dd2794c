//! What becomes of a connection whose request is refused before its body is read.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;

use crate::process::{JSON, Site};

const TOKEN: &str = "Authorization: Bearer secret";

#[test]
fn an_early_refusal_arrives_and_says_whether_the_connection_goes_on() {
    let site = Site::new("");
    fs::write(site.path("token"), "secret").unwrap();
    let daemon = site.serve(&["--token-file", "token"]);
    for (line, headers, status) in [
        ("POST /changes", [JSON, "Authorization: Bearer wrong"], 401),
        ("POST /changes", ["Content-Encoding: br", TOKEN], 415),
        ("PUT /conclusions", [JSON, TOKEN], 405),
        ("POST /nowhere", [JSON, TOKEN], 404),
    ] {
        for size in [10, 100_000, 12 << 20] {
            let mut client = daemon.client();
            let reply = client.send(line, &headers, &vec![b' '; size]).unwrap();
            assert_eq!(reply.status, status);
            if reply.header("connection") != Some("close") {
                assert_eq!(client.send("GET /health", &[], b"").unwrap().status, 200, "{line}, {size} bytes");
            }
        }
    }
    for expect in ["", "Expect: 100-continue\r\n"] {
        let mut stream = TcpStream::connect(&daemon.address).unwrap();
        write!(stream, "POST /changes HTTP/1.1\r\nHost: localhost\r\n{expect}Content-Length: 9\r\n\r\n").unwrap();
        let (mut head, mut byte) = (String::new(), [0]);
        while !head.ends_with("\r\n\r\n") {
            stream.read_exact(&mut byte).unwrap();
            head.push(byte[0].into());
        }
        assert!(head.starts_with("HTTP/1.1 401") && head.contains("connection: close"), "{head}");
    }
}
