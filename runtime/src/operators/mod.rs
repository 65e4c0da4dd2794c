//! The operators of the dataflow.
//!
//! `distinct` and `half_join` connect to timely and watch the frontiers. The work itself is in `rounds`, `joins` and
//! `prober`, which know nothing of timely, so that `local` can run it without a dataflow for a small change.

mod bindings;
mod calls;
mod counts;
mod distinct;
mod half_join;
mod joins;
mod local;
mod matches;
mod prober;
mod rounds;
mod streams;

pub(crate) use distinct::distinct;
pub(crate) use half_join::half_join;
pub(crate) use local::{LocalBudget, LocalRunner};
pub(crate) use streams::StateCell;
