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

pub use n3flow_engine::*;

#[expect(hidden_glob_reexports, reason = "keeps out the engine's interface to the server, which is no promise")]
mod daemon {}

#[expect(hidden_glob_reexports, reason = "keeps out the engine's interface to the binary, which is no promise")]
mod cluster {}

#[expect(hidden_glob_reexports, reason = "keeps out the engine's interface to `n3flow eye`, which is no promise")]
mod eye {}

#[expect(hidden_glob_reexports, reason = "keeps out the engine's interface to `n3flow stream`, which is no promise")]
mod pipeline {}
