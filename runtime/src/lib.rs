#![doc = include_str!("../README.md")]

mod batcher;
mod block;
mod changes;
mod cluster;
mod context;
mod evaluator;
mod limits;
mod operators;
mod output;
mod physical_plan;
mod planner;
mod query;
mod reader;
mod round;
mod shards;
mod state;
mod values;
mod version;
mod worker;
mod worker_state;

pub use block::Diff;
pub use changes::{Update, WatchedChanges};
pub use cluster::{Cluster, ClusterError, Membership, default_workers, follow};
pub use context::SharedTerms;
pub use evaluator::{Config, Evaluator};
pub use limits::{LimitExceeded, Limits};
pub use output::{ClauseStats, WorkCounts};
pub use query::Selection;
pub use reader::{IndexSize, Reader};
pub use round::Mode;
pub use version::Version;
