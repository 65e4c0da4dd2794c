//! Keeps the physical plan up to date with the clauses and the data.
//!
//! The compiler chooses join orders. This module decides when it is asked to, and keeps the indexes that they need.

mod clauses;
mod edits;
mod indexes;
mod pipelines;
mod repetition;
mod skew;
mod statistics;

pub(crate) use clauses::Planner;
pub(crate) use edits::ClauseEdits;
pub(crate) use pipelines::preview;
