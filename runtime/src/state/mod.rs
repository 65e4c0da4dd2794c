//! The state of the operators: what differential dataflow would keep in traces.
//!
//! | File | Holds |
//! |---|---|
//! | `shard` | All that one worker holds |
//! | `table`, `facts`, `supports`, `history` | For `distinct`: the facts, their derivations by level, and a window's changes to those |
//! | `index` | For joins: facts by some of their columns |
//! | `groups` | For `reduce`: negations and collections |
//! | `thresholds`, `ordered_rows` | For the threshold join: points and bounds in the order of their values |
//! | `visibility`, `timeline` | At which level a stored row holds, for one view of a round and in each version |
//! | `buckets`, `arena`, `row_map`, `prefetch` | The multimap and the hash table under all of them |
//! | `roots` | The scan for terms that are in use |

mod agenda;
mod arena;
mod buckets;
mod catalog;
mod facts;
mod group;
mod groups;
mod history;
mod index;
mod ordered_rows;
mod prefetch;
mod roots;
mod row_map;
mod shard;
mod supports;
mod table;
mod thresholds;
mod timeline;
mod top;
mod visibility;

pub(crate) use agenda::NextRound;
pub(crate) use buckets::{Bucket, Buckets};
pub(crate) use catalog::SizeChanges;
pub(crate) use facts::is_served_by_table;
pub(crate) use index::IndexView;
pub(crate) use prefetch::{BATCH, Keys};
pub(crate) use shard::{Shard, ShardCommand, TableChanges};
pub(crate) use timeline::Timeline;
pub(crate) use visibility::Visibility;
