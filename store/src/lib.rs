#![doc = include_str!("../README.md")]

mod backup;
mod commit;
mod database;
mod folder;
mod read_only;
mod records;
mod store;

pub use backup::{Backup, dump, restore};
pub use records::Position;
pub use store::Store;
