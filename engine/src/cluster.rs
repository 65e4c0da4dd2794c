//! Running on several processes. None of this is promised to anybody but the binary.

use n3flow_model::internal::*;
pub use n3flow_runtime::{Cluster, ClusterError, Membership, follow};

use crate::api::{Error, ErrorKind};

/// A failure of the cluster, as an error of kind [`ErrorKind::Io`].
pub fn to_error(error: ClusterError) -> Error {
    match error {
        ClusterError::Io { action, source } => Error::io(action, &source),
        ClusterError::Peer { message, help } => help.into_iter().fold(Error::new(ErrorKind::Io, message), Error::help),
    }
}
