#![doc = include_str!("../README.md")]

mod api;
pub mod database;
pub mod frozen;
mod handle;
mod indexes;
pub mod inspect;
pub mod pipeline;
pub mod query;
mod reading;
mod reasoner;
mod session;
pub mod single_run;
pub mod sparql;
pub mod testing;
pub mod ticker;

pub use api::{
    Builder, Changes, DateTime, Direction, Error, ErrorKind, Expiry, Fact, Facts, GraphSummary, Interrupter, IntoData,
    Pattern, Place, Profile, QueryChanges, QueryResults, Regime, Semantics, Show, Signer, Solutions, Source,
    Statements, Subscription, Term, TimeZone, Transaction, Trial, Warning,
};
pub use handle::{ChangeReceiver, Handle, Pending, serving};
pub use n3flow_explain::{Explanation, ExplanationFormat, ProofRule, ProofStep, StepKind};
pub use n3flow_grammar::Syntax;
pub use n3flow_signatures::Stance;
pub use oxrdf;
pub use reading::Snapshot;
pub use reasoner::Reasoner;
pub use session::PlanFormat;
