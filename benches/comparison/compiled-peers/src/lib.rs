//! What the two peers share: their command line, and the reading of Turtle into tables of numbers.
//!
//! The peers read the same text as n3flow does, with Oxigraph's parser. Each prints one line of JSON.

mod dictionary;
mod job;
mod tables;

pub use dictionary::Row;
pub use job::Job;
pub use tables::{Pairs, Tables};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
