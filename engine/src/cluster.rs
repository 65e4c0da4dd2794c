//! Running on several processes. None of this is promised to anybody but the binary.

pub use n3flow_runtime::{Cluster, ClusterError, Membership, follow};

use crate::api::{Error, ErrorKind};

impl From<ClusterError> for Error {
    fn from(error: ClusterError) -> Self {
        match error {
            ClusterError::Io { action, source } => Self::io(action, &source),
            ClusterError::Peer { message, help } => {
                help.into_iter().fold(Self::new(ErrorKind::Io, message), Self::help)
            }
        }
    }
}
