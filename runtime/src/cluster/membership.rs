//! Who belongs to a cluster.

use std::time::Duration;

/// The most workers that are used unless more are asked for.
const DEFAULT_WORKERS: usize = 16;

/// The number of worker threads that suits this machine.
pub fn default_workers() -> usize {
    std::thread::available_parallelism().map_or(1, |cores| cores.get().min(DEFAULT_WORKERS))
}

/// The processes of a cluster. Each of them has to be given the same.
#[derive(Clone, Debug)]
pub struct Membership {
    /// Where each process listens. The first reads the files and answers.
    pub addresses: Vec<String>,
    /// The threads of each process. By default they follow the cores.
    pub workers: Option<usize>,
    /// How long to wait for the others to start.
    pub patience: Duration,
}

impl Membership {
    /// The most processes in a cluster. A heartbeat names a process in one byte, and two values have other meanings.
    pub const MOST_PROCESSES: usize = 254;
}
