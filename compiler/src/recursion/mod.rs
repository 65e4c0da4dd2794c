//! Recursion through scopes: local stratification, which orders the *instances* of scopes by the data.
//!
//! Some rules feed their own negations or collections, so no order of the rules is right:
//!
//! ```n3
//! { ?r a :Ruling . [] log:notIncludes { ?q :overrules ?r ; a :InForce } } => { ?r a :InForce } .
//! :r1 :overrules :r2 . :r2 :overrules :r3 .
//! ```
//!
//! An instance is a scope with its key bound, such as the negation for `:r2`. The instances do have an order: that for
//! `:r1` comes first, then `:r2`, then `:r3`. Deciding them in that order gives the *perfect model*. Such rules take
//! two strata:
//!
//! 1. In the first, copies of their clauses derive all that is *possible*, whatever the scopes will decide
//!    (`possible.rs`). Here that is `:r1 a :InForce`, and the same for the other two. Each derivation also yields the
//!    edges of a graph, from its premises and instances to its conclusion or to the instance that it is a match of:
//!    `not(:r1) → :r1 a :InForce → not(:r2) → :r2 a :InForce → not(:r3)`.
//! 2. The [`Schedule`] gives each instance a level in the second stratum, late enough for all that can feed it. The
//!    engine feeds a *gate* row at that level, and the real scope is asked only once its gate holds (`gates.rs`).
//!
//! Instances on a cycle of the graph are decided at one level, so none of them sees what another concludes. The graph
//! is maintained like any other table, and a change moves only the gates that lie downstream of it.
//!
//! A rule whose instances can feed only themselves needs none of this. `normalise/self_feeding.rs` recognises those.

mod copy;
mod gates;
mod possible;
mod rewriting;
mod schedule;
mod tracking;

pub(crate) use rewriting::{Member, rewrite};
pub use schedule::{Gate, Schedule, ScopeCycle};
pub(crate) use tracking::Tracking;
