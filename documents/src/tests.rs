use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use n3flow_model::{WithFlags, file_iri};

use super::*;

/// A server on loopback, and the heads of the requests that it has had.
struct Server {
    host: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Server {
    /// `answer` turns a path into a response. With `None` the connection stays open and silent.
    fn start(answer: impl Fn(&str) -> Option<String> + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { host: listener.local_addr().unwrap().to_string(), requests: Arc::default() };
        let requests = Arc::clone(&server.requests);
        std::thread::spawn(move || {
            let mut silent = Vec::new();
            for mut stream in listener.incoming().map(Result::unwrap) {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
                requests.lock().unwrap().push(head.clone());
                match answer(head.split(' ').nth(1).unwrap_or_default()) {
                    Some(response) => drop(stream.write_all(response.as_bytes())),
                    None => silent.push(stream),
                }
            }
        });
        server
    }

    fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.host)
    }

    fn access(&self) -> Access {
        Access { hosts: vec![self.host.clone()], ..Access::default() }
    }
}

fn response(status: &str, header: &str, body: &str) -> Option<String> {
    Some(format!("HTTP/1.1 {status}\r\n{header}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}", body.len()))
}

fn refusal(access: &Access, iri: &str) -> String {
    fetch(access, iri).unwrap_err().with_flags().to_string()
}

#[test]
fn files_are_read_only_when_allowed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my 100% é#.TTL");
    fs::write(&path, "\u{feff}text").unwrap();
    let iri = file_iri(&path).unwrap();
    assert!(iri.ends_with("/my%20100%25%20%C3%A9%23.TTL"), "{iri}");
    let fetched = fetch(&Access::default(), &format!("{iri}#part")).unwrap();
    assert_eq!((fetched.text.as_str(), fetched.syntax, fetched.base.as_str()), ("text", Syntax::Turtle, iri.as_str()));
    assert!(refusal(&Access { files: false, ..Access::default() }, &iri).contains("--map"));
    assert!(refusal(&Access::default(), &file_iri(folder.path()).unwrap()).contains("not a regular file"));
    assert!(refusal(&Access::default(), &format!("{iri}x")).contains("cannot read"));
    assert!(refusal(&Access::default(), "urn:example:a").contains("--map"));
}

#[test]
fn the_longest_map_wins_and_is_not_escaped() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::create_dir_all(path("all/deep")).unwrap();
    fs::create_dir(path("other")).unwrap();
    for name in ["all/a b.n3", "all/deep/b.n3", "other/b.n3", "private.n3"] {
        fs::write(path(name), name).unwrap();
    }
    let maps = [("urn:t/", "all"), ("urn:t/deep", "other"), ("urn:one", "all/a b.n3")];
    let access =
        Access { maps: maps.map(|(iri, to)| (iri.to_owned(), path(to))).into(), files: false, ..Access::default() };
    assert_eq!(fetch(&access, "urn:t/a%20b.n3").unwrap().text, "all/a b.n3");
    assert_eq!(fetch(&access, "urn:t/deep/b.n3#x").unwrap().text, "other/b.n3");
    assert_eq!(fetch(&access, "urn:one").unwrap().base, "urn:one");
    let absolute = format!("urn:t/%2F{}", path("private.n3").display());
    for iri in ["urn:t/../private.n3", "urn:t/%2e%2e%2Fprivate.n3", "urn:t/../absent.n3", &absolute] {
        assert!(refusal(&access, iri).contains("outside"), "{iri}");
    }
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(path("private.n3"), path("all/link.n3")).unwrap();
        assert!(refusal(&access, "urn:t/link.n3").contains("outside"));
    }
}

#[test]
fn the_syntax_is_negotiated_and_the_base_follows_redirects() {
    let server = Server::start(|path| match path {
        "/start" => response("303 See Other", "Location: moved/%C3%A9.n3#top", ""),
        "/moved/%C3%A9.n3" => response("200 OK", "Content-Type: Text/Turtle; charset=utf-8", "é"),
        "/plain.trig?v=1" => response("200 OK", "Content-Type: text/plain", ""),
        _ => response("404 Not Found", "Content-Type: text/plain", ""),
    });
    let fetched = fetch(&server.access(), &server.url("/start#it")).unwrap();
    assert_eq!((fetched.text.as_str(), fetched.syntax), ("é", Syntax::Turtle));
    assert_eq!(fetched.base, server.url("/moved/%C3%A9.n3"));
    assert!(server.requests.lock().unwrap()[0].to_ascii_lowercase().contains("accept: text/n3"));
    assert_eq!(fetch(&server.access(), &server.url("/moved/é.n3")).unwrap().text, "é");
    assert_eq!(fetch(&server.access(), &server.url("/plain.trig?v=1")).unwrap().syntax, Syntax::TriG);
    assert!(refusal(&server.access(), &server.url("/absent")).contains("404"));
}

#[test]
fn a_host_that_is_not_allowed_gets_no_request() {
    let other = Server::start(|_| response("200 OK", "Content-Type: text/n3", "other"));
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.n3"), "").unwrap();
    let (target, file) = (other.url("/"), file_iri(&folder.path().join("a.n3")).unwrap());
    let server = Server::start(move |path| {
        response("302 Found", &format!("Location: {}", if path == "/file" { &file } else { &target }), "")
    });
    let flag = format!("--allow-net {}", other.host);
    assert!(refusal(&Access::default(), &other.url("/")).contains(&flag));
    assert!(refusal(&server.access(), &server.url("/")).contains(&flag));
    assert!(refusal(&server.access(), &format!("http://{}@{}/", server.host, other.host)).contains(&flag));
    assert!(refusal(&server.access(), &server.url("/file")).starts_with("redirected to file:"));
    assert!(other.requests.lock().unwrap().is_empty());
    let any_port = Access { hosts: vec!["127.0.0.1".to_owned()], ..Access::default() };
    assert_eq!(fetch(&any_port, &server.url("/")).unwrap().text, "other");
}

#[test]
fn a_host_is_matched_whole() {
    assert!(web::covers("Example.org", "example.org", 8080));
    assert!(web::covers("example.org:443", "example.org", 443));
    assert!(web::covers("::1", "[::1]", 80) && web::covers("[::1]:80", "[::1]", 80));
    assert!(!web::covers("example.org:443", "example.org", 80));
    assert!(!web::covers("example.org", "www.example.org", 80));
}

#[test]
fn time_size_and_redirects_are_limited() {
    let server = Server::start(|path| match path {
        "/loop" => response("307 Temporary Redirect", "Location: /loop", ""),
        "/large" => response("200 OK", "Content-Type: text/n3", &"#".repeat(101)),
        "/cut" => Some("HTTP/1.1 200 OK\r\nContent-Length: 50\r\n\r\nshort".to_owned()),
        _ => None,
    });
    let refusal = |path: &str, time| {
        let limits = web::Limits { time, bytes: 100, redirects: 3 };
        web::get(&server.access().hosts, Iri::parse(server.url(path)).unwrap(), web::Wanted::Statements(None), limits)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal("/loop", web::LIMITS.time).contains("3 redirects"));
    assert!(refusal("/large", web::LIMITS.time).contains("100 bytes"));
    assert!(refusal("/cut", web::LIMITS.time).contains("failed"));
    assert!(refusal("/silent", Duration::from_millis(100)).contains("100ms"));
}
