//! The cluster options, and joining a cluster.

use std::sync::Arc;
use std::time::Duration;
use std::{process, thread};

use n3flow_runtime::{Cluster, Membership};

use crate::failure::Failure;
use crate::{exit, values};

/// How long to wait after losing a process, so that an answer that was already complete can still be written.
const FLUSH_DELAY: Duration = Duration::from_millis(200);

#[derive(clap::Args)]
#[command(next_help_heading = "Cluster")]
pub(crate) struct ClusterOptions {
    /// Share the work among processes at these addresses; the first reads the files and answers
    #[arg(long, value_name = "ADDRESS,...", value_delimiter = ',', value_parser = address)]
    cluster: Vec<String>,

    /// Wait this long for the other processes to start
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = values::seconds, requires = "cluster")]
    cluster_wait: Duration,
}

impl ClusterOptions {
    pub(crate) fn membership(&self, workers: Option<usize>) -> Result<Membership, Failure> {
        let addresses = self.cluster.clone();
        if addresses.len() > Membership::MOST_PROCESSES {
            return Err(Failure::Usage("a cluster has at most 254 processes"));
        } else if (1..addresses.len()).any(|place| addresses[..place].contains(&addresses[place])) {
            return Err(Failure::Usage("--cluster has an address twice, and each process needs its own"));
        }
        Ok(Membership { addresses, workers, patience: self.cluster_wait })
    }

    /// Waits for the other processes, if there are any. From then on, losing one ends this process.
    pub(crate) fn lead(&self, workers: Option<usize>) -> Result<Option<Arc<Cluster>>, Failure> {
        if self.cluster.len() < 2 {
            return Ok(None);
        }
        let cluster = Arc::new(Cluster::lead(&self.membership(workers)?, |loss| {
            let status = Failure::from(loss).report();
            thread::sleep(FLUSH_DELAY);
            process::exit(status)
        })?);
        exit::dismiss_on_exit(&cluster);
        Ok(Some(cluster))
    }
}

/// Checks only the form of an address. Its host name may not resolve until the cluster has started.
fn address(text: &str) -> Result<String, &'static str> {
    match text.trim().rsplit_once(':') {
        Some((host, port)) if values::host(host).is_ok() && matches!(port.parse::<u16>(), Ok(1..)) => {
            Ok(text.trim().to_owned())
        }
        _ => Err("expected a host and a port other than 0, such as 10.0.0.1:7101"),
    }
}
