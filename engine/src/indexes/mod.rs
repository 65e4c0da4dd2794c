//! Persistent indexes of all that holds, from which a snapshot is taken in constant time.

mod maintainer;
pub(crate) mod rdf_terms;
mod snapshot;
mod tree;

pub(crate) use maintainer::IndexMaintainer;
pub use maintainer::{IndexBuilder, SnapshotIndexes};
pub use snapshot::IndexSnapshot;
