//! The clock, and what the dataset knows of its graphs in time: when each expires, and which version it has had.
//!
//! All of it is edited by transactions and taken back with them. Expiries and the versions of dropped graphs wait in
//! queues that are ordered by time, so moving the clock costs only what falls due.

mod date_time;
mod records;
mod timed_map;
mod timeline;
mod versions;

pub use date_time::{DateTime, Expiry};
pub use records::{TIME_RECORD_KINDS, TimeKey, TimeRecord};
pub use timeline::{KEEP_VERSIONS, TimeLog, Timeline};
