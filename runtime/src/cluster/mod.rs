//! The same dataflow on a timely cluster.
//!
//! Every worker of every process holds one shard for good, and takes part in every slice. The first process also has
//! the driver and the dictionary. The others know terms by their ids, which is all that a join needs, and numbers and
//! dates also by value. They send a binding to the first process when a call has to read any other term, or to make a
//! term that is kept. So a term has one id everywhere, without any protocol to agree on it.
//!
//! A cluster can't outlive one of its processes, since a shard is then gone. Whoever waits for a lost process waits for
//! ever, so that nothing is answered from the remaining shards, and the owner of the cluster is told to end its process.

mod error;
mod follower;
mod handshake;
mod heartbeat;
mod leader;
mod membership;
mod network;
mod remote_shards;

pub use error::ClusterError;
pub use follower::follow;
pub use leader::Cluster;
pub use membership::{Membership, default_workers};
pub(crate) use remote_shards::RemoteShards;
