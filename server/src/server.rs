//! What is chosen before the daemon starts, and why it may fail to.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use n3flow_engine::Builder;
use n3flow_model::WithFlags;

/// The settings of a daemon.
#[must_use = "a server does nothing until it is run"]
pub struct Server {
    pub(crate) address: SocketAddr,
    pub(crate) store: Option<PathBuf>,
    pub(crate) write_token: Option<String>,
    pub(crate) read_token: Option<String>,
    pub(crate) refresh_every: Option<Duration>,
    pub(crate) max_body: usize,
    pub(crate) max_queue: usize,
    pub(crate) query_timeout: Duration,
}

/// Why a daemon did not start, or stopped unasked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sources or the store were refused.
    #[error("{}", .0.with_flags())]
    Reasoner(#[from] n3flow_engine::Error),
    /// The address is not a loopback one, and there is no token.
    #[error("other machines can reach {0}, so it needs a token")]
    Unguarded(SocketAddr),
    /// The address can't be had.
    #[error("cannot listen on {0}: {1}")]
    Listen(SocketAddr, io::Error),
    /// The operating system refused a thread or a signal handler, or the reasoner's thread has panicked.
    #[error("the daemon cannot run: {0}")]
    System(#[from] io::Error),
}

impl Server {
    /// A daemon at this address that keeps nothing and asks for no token.
    pub fn new(address: SocketAddr) -> Self {
        Self {
            address,
            store: None,
            write_token: None,
            read_token: None,
            refresh_every: None,
            max_body: 16 << 20,
            max_queue: 256,
            query_timeout: Duration::from_secs(30),
        }
    }

    /// Keeps the given graphs in this folder.
    pub fn store(self, folder: impl Into<PathBuf>) -> Self {
        Self { store: Some(folder.into()), ..self }
    }

    /// Asks for a token, and lets this one read and write.
    pub fn token(self, token: String) -> Self {
        Self { write_token: Some(token), ..self }
    }

    /// Asks for a token, and lets this one read.
    pub fn read_token(self, token: String) -> Self {
        Self { read_token: Some(token), ..self }
    }

    /// Looks this often for new versions of the documents that rules depend on.
    pub fn refresh_every(self, period: Duration) -> Self {
        Self { refresh_every: Some(period), ..self }
    }

    /// Limits the body of a request.
    pub fn max_body(self, bytes: u64) -> Self {
        Self { max_body: bytes.min(1 << 30) as usize, ..self }
    }

    /// Limits the requests that wait for the reasoner.
    pub fn max_queue(self, requests: u16) -> Self {
        Self { max_queue: requests.max(1).into(), ..self }
    }

    /// Limits the time of a SPARQL query, and of the matching in an update.
    pub fn query_timeout(self, timeout: Duration) -> Self {
        Self { query_timeout: timeout, ..self }
    }

    /// Serves until SIGTERM or SIGINT, and calls `ready` with the address once requests are answered.
    ///
    /// Whatever `builder` says, rules read local files only through its maps, and warnings go to the writer who caused
    /// them. The reasoner's memory is left for the end of the process to free.
    pub fn run(self, builder: Builder, ready: impl FnOnce(SocketAddr)) -> Result<(), Error> {
        if !self.is_guarded() {
            return Err(Error::Unguarded(self.address));
        }
        crate::lifetime::run(self, builder.allow_files(false), ready)
    }

    pub(crate) fn has_token(&self) -> bool {
        self.write_token.is_some() || self.read_token.is_some()
    }

    fn is_guarded(&self) -> bool {
        self.has_token() || self.address.ip().to_canonical().is_loopback()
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
