//! Applies transactions, and reports which rows they insert and delete.
//!
//! [`apply`](mod@apply) parses each change and chooses an operation. The operations in [`by_text`] and [`by_id`] work
//! out which stored triples are meant, and edit them through the [`journal`], which records the rows that change and
//! how to undo that.

mod apply;
mod by_id;
mod by_text;
mod citing;
mod journal;
mod list_matching;
mod matching;
mod reload;
mod reload_resources;
mod resources;
mod timing;

pub use apply::Applied;
pub(crate) use apply::apply;
pub(crate) use journal::Journal;
pub use journal::{Touch, Undo};
pub(crate) use list_matching::{ListMatcher, has_list};
