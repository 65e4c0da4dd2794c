//! Starts and stops daemons, and asks them the usual things.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

use crate::client::{Client, Reply};

pub(crate) const N3FLOW: &str = env!("CARGO_BIN_EXE_n3flow");
pub(crate) const JSON: &str = "Content-Type: application/json";
pub(crate) const PREFIXES: &str = "@prefix : <x:> . @prefix sem: <https://example.org/ns/semantics#> .
    @prefix log: <http://www.w3.org/2000/10/swap/log#> . @prefix math: <http://www.w3.org/2000/10/swap/math#> .\n";
pub(crate) const RULES: &str = "{ ?p :has :fever } => { ?p :is :ill } . { ?p :is :ill, :well } => false .";
pub(crate) const STORE: &[&str] = &["--store", "store"];

/// A folder with a start-up file, `rules.n3`.
pub(crate) struct Site(TempDir);

impl Site {
    pub(crate) fn new(rules: &str) -> Self {
        let site = Self(TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
        site.write("rules.n3", rules);
        site
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, n3: &str) {
        fs::write(self.path(name), format!("{PREFIXES}{n3}")).unwrap();
    }

    pub(crate) fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null()).env_remove("N3FLOW_LOG");
        command
    }

    pub(crate) fn run(&self, args: &[&str]) -> Output {
        self.command(N3FLOW).args(args).output().unwrap()
    }

    pub(crate) fn serve(&self, args: &[&str]) -> Daemon {
        Daemon::start(self.command(N3FLOW), args).unwrap()
    }

    /// The message of a daemon that does not start.
    pub(crate) fn refusal(&self, args: &[&str]) -> String {
        Daemon::start(self.command(N3FLOW), args).err().expect("the daemon has started")
    }
}

/// It is killed when this is dropped.
pub(crate) struct Daemon {
    child: Child,
    log: Mutex<Receiver<String>>,
    pub(crate) address: String,
}

impl Daemon {
    pub(crate) fn start(command: Command, args: &[&str]) -> Result<Self, String> {
        let (mut daemon, address) = Self::spawn(command, args).wait_for("listening on http://");
        daemon.address = address?;
        Ok(daemon)
    }

    pub(crate) fn spawn(mut command: Command, args: &[&str]) -> Self {
        command.args(["serve", "rules.n3", "--listen", "127.0.0.1:0"]).args(args).stderr(Stdio::piped());
        let (mut child, (sender, log)) = (command.spawn().unwrap(), channel());
        let lines = BufReader::new(child.stderr.take().unwrap()).lines();
        std::thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| sender.send(line + "\n")));
        Self { child, log: Mutex::new(log), address: String::new() }
    }

    /// The rest of the first line of the log that has `start`, or else the whole log.
    pub(crate) fn wait_for(mut self, start: &str) -> (Self, Result<String, String>) {
        let mut said = String::new();
        while let Ok(line) = self.log.get_mut().unwrap().recv_timeout(Duration::from_secs(120)) {
            if let Some((_, rest)) = line.trim().split_once(start) {
                return (self, Ok(rest.to_owned()));
            }
            said += &line;
        }
        (self, Err(said))
    }

    /// Sends SIGTERM, expects a clean end, and returns the log.
    pub(crate) fn stop(mut self) -> String {
        Command::new("sh").args(["-c", &format!("kill {}", self.id())]).status().unwrap();
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
        self.log.get_mut().unwrap().iter().collect()
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    /// Sends SIGHUP, and returns the log up to the line that tells the outcome.
    pub(crate) fn hang_up(&self) -> String {
        Command::new("sh").args(["-c", &format!("kill -HUP {}", self.child.id())]).status().unwrap();
        let (log, mut said) = (self.log.lock().unwrap(), String::new());
        while !said.contains("the start-up files are") {
            said += &log.recv_timeout(Duration::from_secs(120)).unwrap();
        }
        said
    }

    pub(crate) fn client(&self) -> Client {
        Client::connect(&self.address).unwrap()
    }

    pub(crate) fn send(&self, line: &str, headers: &[&str], body: &str) -> Reply {
        self.client().send(line, headers, body.as_bytes()).unwrap()
    }

    pub(crate) fn post(&self, change: &Value) -> Reply {
        self.send("POST /changes", &[JSON], &change.to_string())
    }

    /// The answer to a change that must succeed.
    pub(crate) fn commit(&self, change: Value) -> Value {
        let reply = self.post(&change);
        assert_eq!(reply.status, 200, "{}", reply.text());
        serde_json::from_slice(&reply.body).unwrap()
    }

    /// The sorted statements of a route, as N-Quads.
    pub(crate) fn quads(&self, path: &str) -> Vec<String> {
        let reply = self.send(&format!("GET {path}"), &["Accept: application/n-quads"], "");
        assert_eq!(reply.status, 200, "{}", reply.text());
        sorted(reply.text().lines())
    }

    pub(crate) fn query(&self, query: &str) -> Reply {
        self.send("POST /sparql", &["Content-Type: application/sparql-query", "Accept: text/csv"], query)
    }

    /// The sorted solutions, as lines of CSV.
    pub(crate) fn select(&self, query: &str) -> Vec<String> {
        let reply = self.query(query);
        assert_eq!(reply.status, 200, "{}", reply.text());
        sorted(reply.text().lines().skip(1))
    }

    pub(crate) fn update(&self, update: &str) -> Reply {
        self.send("POST /sparql", &["Content-Type: application/sparql-update"], update)
    }

    /// All that is given and concluded, with the labels of blank nodes.
    pub(crate) fn state(&self) -> Vec<String> {
        let all: Value =
            serde_json::from_slice(&self.send("GET /conclusions", &["Accept: application/json"], "").body).unwrap();
        let mut state = self.select("SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } UNION { GRAPH ?g {} } }");
        state.extend(sorted(all["added"].as_array().unwrap()));
        state
    }

    pub(crate) fn metric(&self, name: &str) -> u64 {
        let text = self.send("GET /metrics", &[], "").text();
        text.lines().find_map(|line| line.strip_prefix(&format!("n3flow_{name} "))).unwrap().parse().unwrap()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

pub(crate) fn sorted(items: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    let mut items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    items.sort();
    items
}

/// Waits until `holds`, for a minute at most.
pub(crate) fn eventually(mut holds: impl FnMut() -> bool) {
    assert!((0..6_000).any(|_| holds() || (std::thread::sleep(Duration::from_millis(10)), false).1), "it never held");
}
