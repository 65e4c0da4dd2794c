//! The public builder that configures and runs the daemon.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use n3flow_engine::Builder;
use n3flow_engine::database::Retention;

use crate::error::Error;
use crate::lifecycle;
use crate::settings::{ANY_ORIGIN, Settings};

/// The settings of a daemon.
#[must_use = "a server does nothing until it is run"]
pub struct Server(Settings);

impl Server {
    /// A daemon at this address, with no store and no authentication.
    pub fn new(address: SocketAddr) -> Self {
        Self(Settings::new(address))
    }

    /// Keeps the given graphs in this folder.
    pub fn store(self, folder: impl Into<PathBuf>) -> Self {
        Self(Settings { store: Some(folder.into()), ..self.0 })
    }

    /// Sets how long the store keeps answers, for subscribers that resume and for requests that are repeated.
    pub fn keep_changes(self, retention: Retention) -> Self {
        Self(Settings { keep_changes: retention, ..self.0 })
    }

    /// Requires authentication, and gives this bearer token read and write access.
    pub fn token(self, token: String) -> Self {
        Self(Settings { write_token: Some(token), ..self.0 })
    }

    /// Requires authentication, and gives this bearer token read access.
    pub fn read_token(self, token: String) -> Self {
        Self(Settings { read_token: Some(token), ..self.0 })
    }

    /// Lets the web pages of an origin use the daemon, through CORS. It is written as browsers send it, such as
    /// `https://ward.example`. `*` allows all, and needs a token.
    pub fn allow_origin(mut self, origin: String) -> Self {
        self.0.allowed_origins.push(origin);
        self
    }

    /// Has the reasoner's clock follow the system's, in steps of this size. Otherwise only changes move it.
    pub fn tick(self, step: Duration) -> Self {
        Self(Settings { tick: Some(step), ..self.0 })
    }

    /// Checks at this interval for new versions of the documents that rules depend on.
    pub fn refresh_every(self, period: Duration) -> Self {
        Self(Settings { refresh_every: Some(period), ..self.0 })
    }

    /// Limits the body of a request.
    pub fn max_body(self, bytes: u64) -> Self {
        Self(Settings { max_body: bytes.min(1 << 30) as usize, ..self.0 })
    }

    /// Limits the requests that wait for the reasoner.
    pub fn max_queue(self, requests: u16) -> Self {
        Self(Settings { max_queue: requests.max(1).into(), ..self.0 })
    }

    /// Limits the time of a SPARQL query, and of the matching in an update.
    pub fn query_timeout(self, timeout: Duration) -> Self {
        Self(Settings { query_timeout: timeout, ..self.0 })
    }

    /// Serves until SIGTERM or SIGINT, and calls `ready` with the bound address once start-up is complete.
    ///
    /// Two settings of `builder` are overridden: rules can read local files only through its maps, and warnings go to
    /// the client whose write caused them. The reasoner's memory is not freed until the process ends.
    pub fn run(self, builder: Builder, ready: impl FnOnce(SocketAddr)) -> Result<(), Error> {
        if !self.is_guarded() {
            return Err(Error::Unguarded(self.0.address));
        }
        if !self.0.has_token() && self.0.allowed_origins.iter().any(|origin| origin == ANY_ORIGIN) {
            return Err(Error::AnyOrigin);
        }
        lifecycle::run(self.0, builder.allow_files(false), ready)
    }

    fn is_guarded(&self) -> bool {
        self.0.has_token() || self.0.address.ip().to_canonical().is_loopback()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_address_but_loopback_needs_a_token() {
        let server = |address: &str| Server::new(address.parse().unwrap());
        assert!(server("127.0.0.1:0").is_guarded() && server("[::1]:0").is_guarded());
        assert!(!server("0.0.0.0:0").is_guarded() && !server("[::]:0").is_guarded());
        assert!(server("0.0.0.0:0").read_token("token".into()).is_guarded());
    }
}
