//! The public types that callers give to the reasoner and get back. Nothing here reasons.

mod builder;
mod changes;
mod convert;
mod custom;
mod detached;
mod facts;
pub(crate) mod fhir;
mod interrupter;
mod json;
mod json_line;
mod large_answer;
mod options;
mod pattern;
mod profile;
mod query_results;
mod request;
mod rule_report;
mod signer;
mod source;
mod subscription;
mod term;
mod trial;

#[cfg(test)]
mod tests;

pub use n3flow_dataset::{DateTime, Expiry, Transaction};
pub use n3flow_model::{Error, ErrorKind, IntoData, Place, Semantics, Statements, Warning};

pub use builder::Builder;
pub(crate) use builder::{Answers, Settings};
pub use changes::Changes;
pub(crate) use custom::{catch_failure, describe_failure};
pub use facts::Facts;
pub use interrupter::Interrupter;
pub(crate) use large_answer::write_large_answer;
pub use options::{Regime, Show, TimeZone};
pub(crate) use pattern::Graphs;
pub use pattern::{GraphSummary, Pattern};
pub use profile::Profile;
pub use query_results::{QueryResults, Solutions};
pub use request::Request;
pub use rule_report::{RuleReport, RulesReport};
pub use signer::Signer;
pub use source::Source;
pub(crate) use subscription::Inbox;
pub use subscription::{QueryChanges, Subscription};
pub use term::{Direction, Fact, Term};
pub use trial::Trial;
