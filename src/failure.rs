//! The ways in which a command fails, and the exit status of each.

use std::io;
use std::path::PathBuf;

use n3flow::{Error, ErrorKind};
use n3flow_model::WithFlags;
use n3flow_model::internal::*;
use n3flow_runtime::ClusterError;

use crate::{console, progress};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{}", .0.with_flags())]
    Reasoner(#[from] Error),
    #[error("{0}")]
    Usage(&'static str),
    #[error("{0}")]
    Unsupported(String),
    #[error("cannot write {}: {error}", .path.display())]
    Unwritable { path: PathBuf, error: io::Error },
    #[error("cannot read standard input: {0}")]
    Input(io::Error),
    #[error("cannot write to standard output: {0}")]
    Output(#[from] io::Error),
    #[error("{message}")]
    Daemon { message: String, status: i32 },
    #[error("the measurement with --workers {workers} failed: {problem}")]
    Measurement { workers: usize, problem: String, status: i32 },
    #[error("cannot start a thread: {0}")]
    Thread(io::Error),
    #[error("the fact does not hold\nhelp: use --why-not in place of --fact to see which premises fail")]
    Unproved,
    #[error("{bad} of {all} files did not pass")]
    Unchecked { bad: usize, all: usize },
    #[error("{failed} of {all} tests failed")]
    Untested { failed: usize, all: usize },
    #[error("{refused} of {all} transactions {} refused", if *.refused == 1 { "was" } else { "were" })]
    Refused { refused: u64, all: u64 },
}

impl From<ClusterError> for Failure {
    fn from(error: ClusterError) -> Self {
        Self::Reasoner(match error {
            ClusterError::Io { action, source } => Error::io(action, &source),
            ClusterError::Peer { message, help } => {
                help.into_iter().fold(Error::new(ErrorKind::Io, message), Error::help)
            }
        })
    }
}

impl Failure {
    /// Tells the user, and gives the exit status.
    pub(crate) fn report(self) -> i32 {
        progress::end();
        console::error(&self);
        self.status()
    }

    pub(crate) fn status(&self) -> i32 {
        match self {
            Self::Usage(_) | Self::Unsupported(_) => 2,
            Self::Reasoner(error) => match error.kind() {
                ErrorKind::Fuse => 3,
                ErrorKind::Limit => 4,
                _ => 1,
            },
            Self::Daemon { status, .. } | Self::Measurement { status, .. } => *status,
            Self::Thread(_) => 4,
            Self::Input(_) | Self::Output(_) | Self::Unwritable { .. } => 1,
            Self::Unproved | Self::Unchecked { .. } | Self::Untested { .. } | Self::Refused { .. } => 1,
        }
    }
}
