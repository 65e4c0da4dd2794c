//! The public types that callers give to the reasoner and get back. Nothing here reasons.

mod builder;
mod changes;
mod convert;
mod custom;
mod detached;
mod facts;
pub(crate) mod fhir;
mod json;
mod json_line;
mod options;
mod profile;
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
pub use n3flow_model::{Error, ErrorKind, Place, Semantics, Warning};

pub use builder::Builder;
pub(crate) use builder::{Answers, Settings};
pub use changes::Changes;
pub use facts::Facts;
pub(crate) use json_line::JsonLine;
pub use options::{Regime, Show, TimeZone};
pub use profile::Profile;
pub use request::Request;
pub use rule_report::{RuleReport, RulesReport};
pub use signer::Signer;
pub use source::Source;
pub(crate) use subscription::Inbox;
pub use subscription::{QueryChanges, Subscription};
pub use term::{Direction, Fact, Term};
pub use trial::Trial;
