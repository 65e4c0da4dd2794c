#![doc = include_str!("../README.md")]

mod blanks;
mod codec;
mod copy;
mod dataset;
mod edit;
mod given;
mod graphs;
mod id_map;
mod lists;
mod load;
mod locate;
mod lookup;
mod nesting;
mod notation;
mod occurrence;
mod origins;
mod packed_triples;
mod preparser;
mod provenance;
mod records;
mod resource_writes;
mod resources;
mod rule_changes;
mod scan;
mod start_up;
mod time;
mod timed;
mod transaction;
mod unfold;
mod withheld;

#[cfg(test)]
mod tests;

pub use blanks::has_positional_node;
pub use codec::{Restorer, encode_graph, stored_triples};
pub use dataset::{Dataset, scope_sources_by_content};
pub use edit::{Applied, Touch, Undo};
pub use given::{DEFAULT, Given};
pub use graphs::Summary;
pub use lists::{FoldedCell, Folding};
pub use lookup::StoredGraph;
pub use notation::is_fhir;
pub use occurrence::{StoredCells, separate_equal_lists, with_virtual_cells};
pub use origins::Origins;
pub use preparser::Preparser;
pub use provenance::{graphs_stating, is_stated_by_default_graph};
pub use records::{Parent, Path, RecordChanges, Records, record_triple};
pub use resource_writes::{ResourceWrite, resource_writes};
pub use resources::{FhirWarning, fhir_warnings};
pub use rule_changes::RuleChanges;
pub use scan::DatasetScan;
pub use start_up::{StartUpSource, Statement};
pub use time::{DateTime, Expiry, KEEP_VERSIONS, TIME_RECORD_KINDS, TimeKey, TimeLog, TimeRecord, Timeline};
pub use transaction::{Change, FhirInput, Parsed, Transaction, TransactionExt};
pub use unfold::{can_unfold, with_comparable_lists};
pub use withheld::Withheld;
