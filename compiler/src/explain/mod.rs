//! Finds the derivations of a fact, by evaluating clauses top-down from their heads.
//!
//! The dataflow stores no provenance, and the clauses that it runs may be shared by many rules. So each rule that could
//! conclude the fact is lowered again on its own, and its clauses are solved against the stored rows with their heads
//! bound. Auxiliary rows are stored like any others, so the result of a negation or a demand is looked up rather than
//! computed again.

mod application;
mod grounds;
mod nearest;
mod rule_index;
mod solve;
mod whole_lists;

pub use application::{Justification, RuleApplication};
pub use grounds::{ANONYMOUS, Ground};
pub use nearest::{Attempt, Outcome};
pub use rule_index::RuleApplications;
pub(crate) use rule_index::RuleIndex;
pub use solve::{Rows, Values};
