#![doc = include_str!("../README.md")]

mod blocking;
mod clock;
mod command;
mod conditions;
mod console;
mod error;
mod feed;
mod filter;
mod guard;
mod idempotency;
mod json;
mod lifecycle;
mod media;
mod metrics;
mod multipart;
mod patch;
mod receipt;
mod refresh;
mod refusal;
mod request;
mod routes;
mod server;
mod settings;
mod sparql;
mod state;
mod warnings;
mod writer;

pub use error::Error;
pub use server::Server;
