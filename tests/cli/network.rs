//! Documents over HTTP, from a server of the test's own on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use crate::case_file::preamble;
use crate::graph::Graph;
use crate::process::{Folder, Outcome, Process, n3flow, run};
use crate::stream::Stream;

const HOST: &str = "127.0.0.1";

struct Server {
    port: u16,
    state: Mutex<State>,
}

struct State {
    dose: u32,
    /// The path and the `Accept` header of each request so far.
    requests: Vec<(String, String)>,
}

impl Server {
    fn start() -> Arc<Self> {
        let listener = TcpListener::bind((HOST, 0)).unwrap();
        let port = listener.local_addr().unwrap().port();
        let server = Arc::new(Self { port, state: Mutex::new(State { dose: 10, requests: Vec::new() }) });
        let shared = Arc::clone(&server);
        thread::spawn(move || listener.incoming().flatten().for_each(|connection| shared.answer(connection)));
        server
    }

    fn answer(&self, mut connection: TcpStream) {
        let head: Vec<String> =
            BufReader::new(&connection).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let path = head.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default();
        let accept = head.iter().find(|line| line.to_lowercase().starts_with("accept:"));
        let mut state = self.state.lock().unwrap();
        state.requests.push((path.into(), accept.cloned().unwrap_or_default()));
        let redirect = |to: &str| (format!("302 Found\r\nLocation: {to}"), String::new());
        let (status, body) = match path {
            "/dose" => {
                ("200 OK\r\nContent-Type: text/turtle".into(), format!("{}:drug :mg {} .", preamble(), state.dose))
            }
            "/vocabulary" => {
                let link = r#"</context>; rel="alternate"; type="application/ld+json""#;
                (format!("200 OK\r\nContent-Type: text/html\r\nLink: {link}"), "<html>".into())
            }
            "/context" => {
                let context = format!(r#"{{"@context": {{"mg": "http://example.org/t#mg{}"}}}}"#, state.dose);
                ("200 OK\r\nContent-Type: application/ld+json".into(), context)
            }
            "/moved" => redirect("/dose"),
            "/circle" => redirect("/circle"),
            // This same server, under a name that was not allowed.
            "/renamed" => redirect(&format!("http://localhost:{}/dose", self.port)),
            _ => ("404 Not Found".into(), String::new()),
        };
        let length = body.len();
        let _ = write!(connection, "HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n{body}");
    }

    fn url(&self, path: &str) -> String {
        format!("http://{HOST}:{}{path}", self.port)
    }

    fn paths(&self) -> Vec<String> {
        self.state.lock().unwrap().requests.iter().map(|(path, _)| path.clone()).collect()
    }

    /// A folder with `a.n3`, which concludes the dose that it reads at `path`.
    fn rules(&self, path: &str) -> Folder {
        let folder = Folder::new();
        let premise = format!("<{}> log:semantics ?f . ?f log:includes {{ :drug :mg ?mg }}", self.url(path));
        folder.write("a.n3", &format!("{{ {premise} }} => {{ :dose :is ?mg }} ."));
        folder
    }

    fn reason(&self, path: &str, options: &[&str]) -> Outcome {
        run(self.rules(path).path(), &[&["reason", "a.n3"], options].concat(), b"")
    }

    fn assert_unread(&self, path: &str, options: &[&str]) -> Outcome {
        let outcome = self.reason(path, options);
        assert_eq!(Graph::parse(&outcome.stdout).and_then(|graph| graph.is("")), Ok(()));
        assert!(outcome.stderr.contains(&self.url(path)), "the document is not reported: {outcome:?}");
        outcome
    }
}

#[test]
fn nothing_is_fetched_from_a_host_that_was_not_allowed() {
    let server = Server::start();
    for options in [&[][..], &["--allow-net", "localhost"]] {
        let outcome = server.assert_unread("/dose", options);
        assert!(outcome.stderr.contains("--allow-net"), "no remedy: {outcome:?}");
    }
    assert_eq!(server.paths(), [""; 0]);
}

#[test]
fn a_redirect_within_an_allowed_host_is_followed() -> Result<(), String> {
    let server = Server::start();
    Graph::parse(&server.reason("/moved", &["--allow-net", HOST]).stdout)?.is(":dose :is 10 .")?;
    assert_eq!(server.paths(), ["/moved", "/dose"]);
    for (_, accept) in &server.state.lock().unwrap().requests {
        assert!(accept.contains("text/n3") && accept.contains("text/turtle"), "{accept}");
    }
    Ok(())
}

#[test]
fn a_redirect_to_a_host_that_was_not_allowed_is_not_followed() {
    let server = Server::start();
    server.assert_unread("/renamed", &["--allow-net", HOST]);
    assert_eq!(server.paths(), ["/renamed"]);
}

#[test]
fn a_missing_document_and_a_circle_of_redirects_are_reported() {
    let server = Server::start();
    assert!(server.assert_unread("/absent", &["--allow-net", HOST]).stderr.contains("404"));
    server.assert_unread("/circle", &["--allow-net", HOST]);
    assert!(server.paths().len() < 50);
}

#[test]
fn a_document_is_read_once_and_again_on_refresh() -> Result<(), String> {
    let server = Server::start();
    let folder = server.rules("/dose");
    let mut stream =
        Stream::open(Process::start(&mut n3flow(folder.path(), &["stream", "a.n3", "--allow-net", HOST])))?;
    server.state.lock().unwrap().dose = 20;
    stream.send(r#"{"add": ":something :else 1 ."}"#)?;
    stream.conclusions()?.is(":dose :is 10 .")?;

    stream.send(&format!(r#"{{"refresh": "{}"}}"#, server.url("/dose")))?;
    stream.conclusions()?.is(":dose :is 20 .")?;
    assert_eq!(server.paths(), ["/dose", "/dose"]);
    Ok(())
}

impl Server {
    /// A folder with `a.jsonld`, whose context this server has.
    fn json_ld(&self) -> Folder {
        let (folder, context) = (Folder::new(), self.url("/vocabulary"));
        let text = format!(r#"{{"@context": "{context}", "@id": "http://example.org/t#drug", "mg": 1}}"#);
        std::fs::write(folder.path().join("a.jsonld"), text).unwrap();
        folder
    }
}

#[test]
fn a_context_is_read_once_and_only_from_an_allowed_host() {
    for command in [&["reason", "a.jsonld", "--show", "all"][..], &["convert", "a.jsonld"], &["check", "a.jsonld"]] {
        let server = Server::start();
        let refused = run(server.json_ld().path(), command, b"");
        assert!(refused.status == Some(1) && refused.stderr.contains("--allow-net"), "{refused:?}");
        assert_eq!(server.paths(), [""; 0]);

        let read = run(server.json_ld().path(), &[command, &["--allow-net", HOST]].concat(), b"");
        let expected = if command[0] == "check" { "" } else { ":drug :mg10 1 ." };
        assert_eq!((read.status, Graph::parse(&read.stdout).and_then(|graph| graph.is(expected))), (Some(0), Ok(())));
        let requests = server.state.lock().unwrap().requests.clone();
        assert!(requests.iter().all(|(_, accept)| accept.contains(": application/ld+json,")), "{requests:?}");
        assert_eq!(server.paths(), ["/vocabulary", "/context"]);
    }
}

#[test]
fn refreshing_a_context_changes_the_documents_that_use_it() -> Result<(), String> {
    let server = Server::start();
    let folder = server.json_ld();
    folder.write("a.n3", "{ <a.jsonld> log:semantics ?f . ?f log:includes { :drug ?p 1 } } => { :drug :has ?p } .");
    let mut stream =
        Stream::open(Process::start(&mut n3flow(folder.path(), &["stream", "a.n3", "--allow-net", HOST])))?;
    stream.conclusions()?.is(":drug :has :mg10 .")?;
    server.state.lock().unwrap().dose = 20;
    stream.send(&format!(r#"{{"refresh": "{}"}}"#, server.url("/vocabulary")))?;
    stream.conclusions()?.is(":drug :has :mg20 .")
}
