//! `n3flow serve`: runs the HTTP daemon.

use std::fs;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::value_parser;
use n3flow::{Builder, ErrorKind};
use n3flow_engine::database::Retention;
use n3flow_server::{Error, Server};

use crate::failure::Failure;
use crate::options::Options;
use crate::{console, values};

const EXAMPLES: &str = "\
Example:
  n3flow serve rules.n3 --store records
  curl -T visit.ttl 'http://127.0.0.1:8373/store?graph=urn:visit:1'
  curl http://127.0.0.1:8373/conclusions";

/// Keep conclusions up to date as a durable HTTP daemon
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Serve {
    /// Facts and rules to start from; they are read at every start, and not stored
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Where to listen; port 0 picks one, and any address but loopback needs a token
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:8373", value_parser = address)]
    listen: SocketAddr,

    /// Keep the submitted graphs in this folder [default: keep nothing]
    #[arg(long, value_name = "FOLDER")]
    store: Option<PathBuf>,

    /// Keep answers in the store for a duration (90s, 30min, 12h, 7d), a size (500M), or both (7d,4G) [default: 24h,1G]
    #[arg(long, value_name = "LIMIT", value_parser = values::retention, requires = "store")]
    keep_changes: Option<Retention>,

    /// Follow the system's clock in steps of this size [default: 1, or with --now only a "time" change moves the clock]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    tick: Option<Duration>,

    /// Remember the version of a dropped graph for this long, such as 12h or 90d [default: 30d]
    #[arg(long, value_name = "DURATION", value_parser = values::lifetime)]
    keep_versions: Option<Duration>,

    /// Ask for a bearer token, and let the one in this file read and write
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,

    /// Ask for a bearer token, and let the one in this file read
    #[arg(long, value_name = "FILE")]
    read_token_file: Option<PathBuf>,

    /// Let web pages of this origin use the daemon (CORS); may be repeated, and '*' needs a token
    #[arg(long, value_name = "ORIGIN", value_parser = origin)]
    allow_origin: Vec<String>,

    /// Look this often for new versions of the documents in use
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, help_heading = "Documents")]
    refresh_every: Option<Duration>,

    /// Refuse a request with a larger body, at most 1G [default: 16M]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Limits")]
    max_body: Option<u64>,

    /// Refuse a request when this many wait for the reasoner [default: 256]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..), help_heading = "Limits")]
    max_queue: Option<u16>,

    /// Stop a SPARQL query after this many seconds [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, help_heading = "Limits")]
    query_timeout: Option<Duration>,

    /// Time each rule, for the console's list of rules
    #[arg(long)]
    profile: bool,

    #[command(flatten)]
    options: Options,
}

impl Serve {
    pub(crate) fn run(self, workers: Option<usize>) -> Result<(), Failure> {
        let mut server = Server::new(self.listen);
        server = self.store.iter().fold(server, Server::store);
        server = self.keep_changes.into_iter().fold(server, Server::keep_changes);
        server = self.token_file.as_deref().map(token).transpose()?.into_iter().fold(server, Server::token);
        server = self.read_token_file.as_deref().map(token).transpose()?.into_iter().fold(server, Server::read_token);
        server = self.allow_origin.iter().cloned().fold(server, Server::allow_origin);
        let usual_tick = self.options.now.is_none().then_some(Duration::from_secs(1));
        server = self.tick.or(usual_tick).into_iter().fold(server, Server::tick);
        server = self.refresh_every.into_iter().fold(server, Server::refresh_every);
        server = self.max_body.into_iter().fold(server, Server::max_body);
        server = self.max_queue.into_iter().fold(server, Server::max_queue);
        server = self.query_timeout.into_iter().fold(server, Server::query_timeout);
        let ready = |address| {
            console::note(&format_args!("listening on http://{address}"));
            if self.store.is_none() {
                console::warning(&"with no --store, the daemon keeps nothing when it stops");
            }
        };
        let builder = self.options.builder(&self.files, workers)?.profile(self.profile);
        let builder = self.keep_versions.into_iter().fold(builder, Builder::keep_versions);
        server.run(builder, ready).map_err(|error| self.failure(error))
    }

    fn failure(&self, error: Error) -> Failure {
        match error {
            Error::Reasoner(error) if error.kind() == ErrorKind::Fuse && self.store.is_some() => {
                let place = error.place().map(|place| format!("{place}: ")).unwrap_or_default();
                let message = format!(
                    "{place}an inference fuse fired; the facts may be stored ones, and are kept out of the log\n\
                     help: start with --ignore-inference-fuse to query and mend them"
                );
                Failure::Daemon { message, status: 3 }
            }
            Error::Reasoner(error) => error.into(),
            Error::Unguarded(_) | Error::AnyOrigin => {
                Failure::Daemon { message: format!("{error}\nhelp: give --token-file"), status: 2 }
            }
            _ => Failure::Daemon { message: error.to_string(), status: 1 },
        }
    }
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let found = text.to_socket_addrs().ok().and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
    found.ok_or("expected a host and a port, such as 127.0.0.1:8373")
}

/// An origin as browsers send it: in lower case, with no path and no default port.
fn origin(text: &str) -> Result<String, &'static str> {
    let origin = text.strip_suffix('/').unwrap_or(text).to_ascii_lowercase();
    let is_plain =
        |part: &str| !part.is_empty() && part.chars().all(|it| it.is_ascii_alphanumeric() || "-._:[]".contains(it));
    match origin.split_once("://") {
        Some((scheme, host)) if is_plain(scheme) && is_plain(host) => {
            let default_port = match scheme {
                "http" => ":80",
                "https" => ":443",
                _ => "",
            };
            Ok(origin.strip_suffix(default_port).unwrap_or(&origin).to_owned())
        }
        None if origin == "*" => Ok(origin),
        _ => Err("expected an origin, such as https://ward.example or http://localhost:3000, or '*'"),
    }
}

fn token(path: &Path) -> Result<String, Failure> {
    let message = match fs::read_to_string(path).map(|text| text.trim().to_owned()) {
        Ok(token) if !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic()) => return Ok(token),
        Ok(_) => format!("{} must hold one token, of visible ASCII characters", path.display()),
        Err(error) => format!("cannot read {}: {error}", path.display()),
    };
    Err(Failure::Daemon { message, status: 1 })
}
