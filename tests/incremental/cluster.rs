//! One cluster of three processes for all the tests. This process leads it, and the others end when it does.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use n3flow_runtime::{Cluster, Membership};

use crate::workers::Workers;

static CLUSTER: LazyLock<(Arc<Cluster>, Workers)> = LazyLock::new(|| {
    let workers = Workers::start(3, "1");
    let addresses = workers.list.split(',').map(str::to_owned).collect();
    let membership = Membership { addresses, workers: Some(1), patience: Duration::from_secs(60) };
    let cluster = Cluster::lead(&membership, |loss| {
        eprintln!("{loss}");
        std::process::exit(1)
    });
    (Arc::new(cluster.unwrap()), workers)
});

pub(crate) fn shared() -> Arc<Cluster> {
    CLUSTER.0.clone()
}
