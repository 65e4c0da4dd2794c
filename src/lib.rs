//! An incremental Notation3 reasoner: conclusions follow named graphs as they come and go.
//!
//! [`Reasoner::builder`] is the way in. [`Builder::reason`] answers once, and [`Builder::start`] gives a live
//! [`Reasoner`], which answers each [`Transaction`] with the conclusions that it adds and removes.
//!
//! ```
//! use n3flow::{Reasoner, Source, Transaction};
//!
//! let rules = "@prefix : <http://example.org/> . { ?p :has :fever } => { ?p a :Ill } .";
//! let (mut reasoner, _) = Reasoner::builder().source(Source::text("rules.n3", rules)).start()?;
//!
//! let changes = reasoner.commit(&Transaction::default().put(":visit1", ":kim :has :fever ."))?;
//! let ill: Vec<String> = changes.added().iter().map(|fact| fact.subject.to_string()).collect();
//! assert_eq!(ill, ["<http://example.org/kim>"]);
//!
//! let changes = reasoner.commit(&Transaction::default().drop(":visit1"))?;
//! assert_eq!(changes.removed().len(), 1);
//! assert!(reasoner.conclusions().is_empty());
//! # Ok::<(), n3flow::Error>(())
//! ```
//!
//! A change also takes typed [`Statements`]. A reasoner can be [read](Reasoner::matching) and
//! [queried](Reasoner::query), a [`Snapshot`] on any thread, and a [`Handle`] lets many threads submit transactions.
//!
//! The default feature `cli` builds the `n3flow` command and its HTTP server. A program that only uses the library can
//! leave out their dependencies with `default-features = false`.
//!
//! The feature `rdf-12` adds RDF 1.2 to RDF/XML, JSON-LD and SPARQL. The other syntaxes always have it. It is no default,
//! because it adds a variant to `oxrdf::Term`.

// The command uses the library by its public names, as any other program does.
#[cfg(feature = "cli")]
extern crate self as n3flow;

#[cfg(feature = "cli")]
mod backstop;
#[cfg(feature = "cli")]
mod cluster;
#[cfg(feature = "cli")]
mod command_line;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "cli")]
mod console;
#[cfg(feature = "cli")]
mod exit;
#[cfg(feature = "cli")]
mod failure;
#[cfg(feature = "cli")]
mod inputs;
#[cfg(feature = "cli")]
mod options;
#[cfg(feature = "cli")]
mod progress;
#[cfg(feature = "cli")]
mod values;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use command_line::run_command_line;
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

pub use n3flow_engine::{
    Builder, ChangeReceiver, Changes, DateTime, Direction, Error, ErrorKind, Expiry, Explanation, ExplanationFormat,
    Fact, Facts, GraphSummary, Handle, Interrupter, IntoData, Pattern, Pending, Place, PlanFormat, Profile, ProofRule,
    ProofStep, QueryChanges, QueryResults, Reasoner, Regime, Semantics, Show, Signer, Snapshot, Solutions, Source,
    Stance, Statements, StepKind, Subscription, Syntax, Term, TimeZone, Transaction, Trial, Warning, oxrdf,
};
