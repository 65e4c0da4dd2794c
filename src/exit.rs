//! Ends the process without dropping its reasoner.

use std::process;
use std::sync::{Arc, OnceLock, Weak};

use n3flow_runtime::Cluster;

static CLUSTER: OnceLock<Weak<Cluster>> = OnceLock::new();

/// Makes [`exit`] dismiss the worker processes of a cluster that this process leads.
pub(crate) fn dismiss_on_exit(cluster: &Arc<Cluster>) {
    CLUSTER.get_or_init(|| Arc::downgrade(cluster));
}

/// Dismisses the cluster, if there is one, and ends the process.
pub(crate) fn exit(status: i32) -> ! {
    CLUSTER.get().and_then(Weak::upgrade).inspect(|cluster| cluster.dismiss());
    process::exit(status)
}
