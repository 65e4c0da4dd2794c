//! The settings of the daemon, and their defaults.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use n3flow_engine::database::Retention;

/// The allowed origin that stands for all.
pub(crate) const ANY_ORIGIN: &str = "*";

/// Each field is described by the method of [`Server`](crate::Server) that sets it.
pub(crate) struct Settings {
    pub(crate) address: SocketAddr,
    pub(crate) store: Option<PathBuf>,
    pub(crate) keep_changes: Retention,
    pub(crate) write_token: Option<String>,
    pub(crate) read_token: Option<String>,
    pub(crate) allowed_origins: Vec<String>,
    pub(crate) tick: Option<Duration>,
    pub(crate) refresh_every: Option<Duration>,
    pub(crate) max_body: usize,
    pub(crate) max_queue: usize,
    pub(crate) query_timeout: Duration,
}

impl Settings {
    pub(crate) fn new(address: SocketAddr) -> Self {
        Self {
            address,
            store: None,
            keep_changes: Retention::default(),
            write_token: None,
            read_token: None,
            allowed_origins: Vec::new(),
            tick: None,
            refresh_every: None,
            max_body: 16 << 20,
            max_queue: 256,
            query_timeout: Duration::from_secs(30),
        }
    }

    pub(crate) fn has_token(&self) -> bool {
        self.write_token.is_some() || self.read_token.is_some()
    }
}
