#![doc = include_str!("../README.md")]

mod binary;
mod canonical;
mod effort;
mod keys;
mod signer;
mod warrant;

pub use canonical::{NoCanonicalForm, digest};
pub use signer::{SigningKey, Stance};
pub use warrant::{Warrant, verify};
