//! Starts timely's networking over sockets that have passed the handshake and are watched by heartbeats.

use std::sync::Arc;

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{AllocatorBuilder, Hooks};

use super::error::ClusterError;
use super::handshake;
use super::heartbeat::Monitor;
use super::membership::{Membership, default_workers};

/// Joins as the process with this index. `on_end` is called once, when the cluster has finished or lost a process.
pub(super) fn join(
    membership: &Membership,
    index: usize,
    on_end: impl Fn(Result<(), String>) + Send + Sync + 'static,
) -> Result<(Vec<AllocatorBuilder>, Arc<Monitor>), ClusterError> {
    let workers = membership.workers.unwrap_or_else(default_workers);
    let sockets = handshake::connect(membership, index, workers)?;
    let start = || {
        let (monitor, links) = Monitor::start(&membership.addresses, index, sockets, Box::new(on_end))?;
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(workers, hooks.refill.clone(), None);
        let (allocators, threads) = initialize_networking_from_sockets(local, links, index, workers, hooks)?;
        // Dropping them would wait for sockets that only close with the process.
        std::mem::forget(threads);
        Ok((allocators.into_iter().map(AllocatorBuilder::Tcp).collect(), monitor))
    };
    start().map_err(|source| ClusterError::Io { action: "start the cluster".to_owned(), source })
}
