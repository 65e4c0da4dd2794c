#![doc = include_str!("../README.md")]

mod canonical;
mod dictionary;
mod fingerprint;
mod formula;
mod id;
mod interrupt;
mod matching;
mod operations;
mod order;
mod pack;
mod read;
mod spelled_size;
mod statement;
mod term;
mod universals;
mod variable;
mod view;
pub mod vocab;
mod walk;

pub use dictionary::{Parts, Terms};
pub use id::{TermId, Triple};
pub use interrupt::{Cause, Interrupt};
pub use matching::TooHard;
pub use read::{Loaded, LoadedGraph, Reading, RuleSource, StopAt, read, read_cited, read_triples, read_unfolded};
pub use spelled_size::SpelledSize;
pub use statement::is_rule;
pub use term::Term;
pub use variable::{is_quantified, variable_index};
