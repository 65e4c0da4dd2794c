//! What the console's views show, as JSON. The page itself is in the crate's folder `console`.
//!
//! No view has an index. Each makes one pass over the graphs or the conclusions when a person asks for it, and sends
//! one page. The page then keeps it up to date from the feed.

pub(crate) mod conclusions;
pub(crate) mod graphs;
pub(crate) mod labels;
pub(crate) mod lists;
pub(crate) mod page;
pub(crate) mod predicates;
pub(crate) mod referrers;
pub(crate) mod rules;
pub(crate) mod search;
pub(crate) mod subject;

mod fhir_names;
