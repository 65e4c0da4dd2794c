#![doc = include_str!("../README.md")]

mod api;
#[doc(hidden)]
pub mod cluster;
#[doc(hidden)]
pub mod daemon;
mod dataset;
mod documents;
mod durable;
mod explain;
#[doc(hidden)]
pub mod eye;
#[doc(hidden)]
pub mod pipeline;
mod reasoner;
mod roots;
mod session;
mod signatures;
mod store;

pub use api::{
    Builder, Changes, Error, ErrorKind, Fact, Facts, Place, Regime, Semantics, Show, Source, Term, Transaction, Warning,
};
pub use explain::{Explanation, ExplanationFormat};
pub use n3flow_grammar::Syntax;
pub use oxrdf;
pub use reasoner::Reasoner;
pub use session::{PlanFormat, Profile};
pub use signatures::{Signer, Stance};
