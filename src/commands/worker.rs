//! `n3flow worker`: runs a worker process of a cluster.

use n3flow_runtime::follow;

use crate::cluster::ClusterOptions;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Example:
  n3flow worker --cluster 127.0.0.1:7101,127.0.0.1:7102 --index 1 &
  n3flow reason --cluster 127.0.0.1:7101,127.0.0.1:7102 data.ttl rules.n3";

/// Take a share of the work of a `reason`, `stream` or `serve` with the same --cluster
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Worker {
    /// Which address is this process's: 1 for the second, and so on
    #[arg(long, value_name = "I", requires = "cluster")]
    index: usize,

    #[command(flatten)]
    cluster: ClusterOptions,
}

impl Worker {
    pub(crate) fn run(self, workers: Option<usize>) -> Result<(), Failure> {
        let membership = self.cluster.membership(workers)?;
        if !(1..membership.addresses.len()).contains(&self.index) {
            return Err(Failure::Usage("--index has to be at least 1, and less than the number of addresses"));
        }
        Ok(follow(&membership, self.index)?)
    }
}
