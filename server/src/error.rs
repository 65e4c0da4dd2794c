//! The errors that end the daemon. An error in one request is a `Refusal` instead.

use std::io;
use std::net::SocketAddr;

use n3flow_model::WithFlags;

/// Why a daemon failed to start, or stopped without being told to.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sources or the store were refused.
    #[error("{}", .0.with_flags())]
    Reasoner(#[from] n3flow_engine::Error),
    /// The address is not a loopback one, and there is no token.
    #[error("other machines can reach {0}, so it needs a token")]
    Unguarded(SocketAddr),
    /// Every origin is allowed, and there is no token.
    #[error("allowing every origin lets any web page reach the daemon, so it needs a token")]
    AnyOrigin,
    /// Binding the address failed.
    #[error("cannot listen on {0}: {1}")]
    Listen(SocketAddr, io::Error),
    /// The operating system refused a thread or a signal handler, or the reasoner's thread has panicked.
    #[error("the daemon cannot run: {0}")]
    System(#[from] io::Error),
}
