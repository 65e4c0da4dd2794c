//! Tests of `n3flow serve`, each against a daemon of its own on loopback.

mod client;
mod cluster;
mod concurrency;
mod crashes;
mod durability;
mod explain;
mod feed;
mod formats;
mod graphs;
mod guards;
mod lists;
#[path = "../common/mixed.rs"]
mod mixed;
mod nested;
mod process;
mod refresh;
mod sparql;
mod w3c;
#[path = "../cluster/workers.rs"]
mod workers;
