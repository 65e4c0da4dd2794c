//! Tests of the built binary. They share one executable because linking is the slow part of a test run.

mod bench;
mod case_file;
mod cases;
mod cluster;
mod examples;
mod eye;
mod files;
mod graph;
mod https;
mod json_terms;
mod labels;
#[path = "../common/mixed.rs"]
mod mixed;
mod nested;
mod network;
mod pipeline;
mod pipes;
mod process;
mod proxies;
mod rif;
mod rule_tests;
mod signatures;
mod stream;
mod terminal;
mod ticks;
mod trials;
mod tuning;
mod tutorial;
#[path = "../cluster/workers.rs"]
mod workers;
