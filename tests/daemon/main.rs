//! Tests of `n3flow serve`, each against a daemon of its own on loopback.

mod cds;
mod client;
mod cluster;
mod concurrency;
mod crashes;
#[cfg(target_os = "linux")]
mod disk;
mod durability;
mod events;
mod explain;
#[cfg(target_os = "linux")]
mod faults;
mod feed;
mod formats;
mod graphs;
mod guards;
mod json_terms;
mod lists;
mod load;
mod lookup;
#[path = "../common/mixed.rs"]
mod mixed;
mod nested;
mod process;
mod purge;
mod records;
mod refresh;
mod retries;
mod sparql;
mod standing;
mod time;
mod trials;
mod w3c;
#[path = "../cluster/workers.rs"]
mod workers;
