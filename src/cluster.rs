//! The options of a cluster, and this process's place in one.

use std::sync::{Arc, OnceLock, Weak};
use std::time::Duration;
use std::{process, thread};

use n3flow_engine::cluster::{Cluster, Membership, to_error};

use crate::failure::Failure;
use crate::values;

/// The time that an answer has to leave, if it was whole when a process was lost.
const LAST_WORDS: Duration = Duration::from_millis(200);

static LED: OnceLock<Weak<Cluster>> = OnceLock::new();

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
        let cluster = Arc::new(
            Cluster::lead(&self.membership(workers)?, |loss| {
                let status = Failure::from(to_error(loss)).report();
                thread::sleep(LAST_WORDS);
                process::exit(status)
            })
            .map_err(to_error)?,
        );
        LED.get_or_init(|| Arc::downgrade(&cluster));
        Ok(Some(cluster))
    }
}

/// Ends the process. Reasoners are not dropped first, so any that leads a cluster has yet to dismiss it.
pub(crate) fn exit(status: i32) -> ! {
    LED.get().and_then(Weak::upgrade).inspect(|cluster| cluster.dismiss());
    process::exit(status)
}

/// The host is looked up later, since it may only come to exist as the cluster starts.
fn address(text: &str) -> Result<String, &'static str> {
    match text.trim().rsplit_once(':') {
        Some((host, port)) if values::host(host).is_ok() && matches!(port.parse::<u16>(), Ok(1..)) => {
            Ok(text.trim().to_owned())
        }
        _ => Err("expected a host and a port other than 0, such as 10.0.0.1:7101"),
    }
}
