#![doc = include_str!("../README.md")]

mod answer;
mod backup;
mod catalog;
mod commit;
mod compaction;
mod contents;
mod feed;
mod files;
mod folder;
mod format_1;
mod history;
mod index;
mod load;
mod log;
mod parallel;
mod purge;
mod records;
mod recovery;
mod store;
mod table;

pub use answer::{Answer, Receipt, Retention};
pub use backup::{Backup, dump, restore};
pub use commit::Commit;
pub use feed::FeedReader;
pub use load::load;
pub use purge::purge;
pub use records::{KeyedRecord, Position};
pub use store::Store;
