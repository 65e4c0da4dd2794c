//! The first process of a cluster.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use parking_lot::Mutex;

use super::error::{ClusterError, failure};
use super::heartbeat::Monitor;
use super::membership::Membership;
use super::network;
use crate::worker::Pool;

/// The first process's hold on a cluster. Any number of evaluators can share it. Dropping it ends the other processes.
pub struct Cluster {
    pub(super) pool: Mutex<Pool>,
    monitor: Arc<Monitor>,
    /// The shards of each process, and of all.
    pub(super) workers: usize,
    pub(super) shards: usize,
    /// How many evaluators have used it.
    pub(super) evaluators: AtomicU64,
    /// The evaluators that have been dropped since the other processes were last told.
    pub(super) dropped: Mutex<Vec<u64>>,
}

impl Cluster {
    /// Waits for the other processes. If one is lost later, `on_loss` is called, and has to end this process.
    pub fn lead(
        membership: &Membership,
        on_loss: impl Fn(ClusterError) + Send + Sync + 'static,
    ) -> Result<Self, ClusterError> {
        let on_end = move |end: Result<(), String>| end.unwrap_or_else(|loss| on_loss(failure(loss)));
        let (allocators, monitor) = network::join(membership, 0, on_end)?;
        let workers = allocators.len();
        let pool = Mutex::new(Pool::leading(allocators).map_err(failure)?);
        let (evaluators, dropped) = Default::default();
        Ok(Self { pool, monitor, workers, shards: workers * membership.addresses.len(), evaluators, dropped })
    }

    /// Tells the other processes that the work is done, so that they end without an error.
    pub fn dismiss(&self) {
        self.monitor.finish();
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.dismiss();
    }
}
