//! The `charset` of documents, and proxies. A server of the test's own plays both the host and the proxy.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::thread::{self, JoinHandle};

use crate::process::{Folder, n3flow};

/// Answers one request, and returns its head.
fn serve_once(content_type: &'static str, body: &'static [u8]) -> (String, JoinHandle<Vec<String>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let answer = move || {
        let (mut stream, _) = listener.accept().unwrap();
        let head = BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        write!(stream, "HTTP/1.1 200 OK\r\nContent-Type: {content_type}\r\nContent-Length: {}\r\n\r\n", body.len())
            .unwrap();
        stream.write_all(body).unwrap();
        head
    };
    (address, thread::spawn(answer))
}

/// What a rule reads as the content of a document.
fn content(host: &str, variables: &[(&str, &str)]) -> String {
    let folder = Folder::new();
    folder.write(
        "a.n3",
        &format!("{{ <http://{host}/dose?a=1> log:content ?text }} => {{ 1 log:outputString ?text }} ."),
    );
    let mut command = n3flow(folder.path(), &["reason", "a.n3", "--strings", "--allow-net", host]);
    command.envs(variables.iter().copied());
    String::from_utf8(command.output().unwrap().stdout).unwrap()
}

#[test]
fn a_document_is_read_in_its_charset() {
    for (content_type, body, expected) in [
        ("text/turtle; charset=ISO-8859-1", &b"5 \xB5g"[..], "5 µg"),
        ("text/plain; charset=\"windows-1251\"", b"5 \xEC\xE3", "5 мг"),
        ("text/plain; charset=latin1", b"\xC3\xA9", "Ã©"),
        ("text/plain; charset=latin1", b"\xEF\xBB\xBF\xC3\xA9", "é"),
        ("text/plain; charset=klingon", b"\xC3\xA9", ""),
    ] {
        assert_eq!(content(&serve_once(content_type, body).0, &[]), expected, "{content_type}");
    }
}

#[test]
fn plain_http_is_forwarded_by_the_proxy_for_its_scheme() {
    let (proxy, request) = serve_once("text/plain", b"10 mg");
    let (unused, _) = serve_once("text/plain", b"the wrong proxy");
    let variables =
        [("http_proxy", &*format!("http://kim:p%40ss@{proxy}")), ("HTTPS_PROXY", &unused), ("no_proxy", "a.test")];
    assert_eq!(content("guidelines.test", &variables), "10 mg");
    let request = request.join().unwrap();
    assert_eq!(
        request[..2],
        ["GET http://guidelines.test/dose?a=1 HTTP/1.1", "Proxy-Authorization: Basic a2ltOnBAc3M="]
    );
}
