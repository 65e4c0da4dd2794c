//! The state of the operators: what differential dataflow would keep in traces.
//!
//! | File | Holds |
//! |---|---|
//! | `shard` | All that one worker holds |
//! | `table`, `supports`, `history` | For `distinct`: the facts, their derivations by level, and a window's changes to those |
//! | `index`, `buckets` | For joins: facts by some of their columns |
//! | `groups` | For `reduce`: negations and collections |
//! | `visibility`, `timeline` | At which level a stored row holds, for one view of a round and in each version |
//! | `row_map` | The hash table under all of them |
//! | `roots` | The scan for terms that are in use |

mod agenda;
mod buckets;
mod catalog;
mod group;
mod groups;
mod history;
mod index;
mod roots;
mod row_map;
mod shard;
mod supports;
mod table;
mod timeline;
mod visibility;

pub(crate) use agenda::NextRound;
pub(crate) use catalog::SizeChanges;
pub(crate) use group::collect;
pub(crate) use shard::{Shard, ShardCommand, TableChanges};
pub(crate) use timeline::Timeline;
pub(crate) use visibility::Visibility;
