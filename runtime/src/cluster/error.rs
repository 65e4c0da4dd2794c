//! What can go wrong with a cluster.

use std::io;

/// Why a cluster could not start, or has ended.
#[derive(Debug, thiserror::Error)]
pub enum ClusterError {
    /// A system call has failed.
    #[error("cannot {action}: {source}")]
    Io {
        /// What was being done.
        action: String,
        /// The failure.
        source: io::Error,
    },
    /// A process is missing or lost, or disagrees with this one.
    #[error("{message}")]
    Peer {
        /// What is wrong.
        message: String,
        /// What may mend it.
        help: Option<&'static str>,
    },
}

pub(super) fn failure(message: String) -> ClusterError {
    ClusterError::Peer { message, help: None }
}

impl ClusterError {
    pub(super) fn with_help(self, help: &'static str) -> Self {
        Self::Peer { message: self.to_string(), help: Some(help) }
    }
}
