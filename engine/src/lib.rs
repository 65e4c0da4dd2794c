#![doc = include_str!("../README.md")]

mod api;
pub mod database;
pub mod frozen;
pub mod inspect;
pub mod pipeline;
mod reasoner;
mod session;
pub mod single_run;
pub mod sparql;
pub mod testing;
pub mod ticker;

pub use api::{
    Builder, Changes, DateTime, Direction, Error, ErrorKind, Expiry, Fact, Facts, Place, Profile, QueryChanges, Regime,
    Semantics, Show, Signer, Source, Subscription, Term, TimeZone, Transaction, Trial, Warning,
};
pub use n3flow_explain::{Explanation, ExplanationFormat};
pub use n3flow_grammar::Syntax;
pub use n3flow_signatures::Stance;
pub use oxrdf;
pub use reasoner::Reasoner;
pub use session::PlanFormat;
