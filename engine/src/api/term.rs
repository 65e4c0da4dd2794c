//! Terms by id, as values or as the nodes that the writers take.

use n3flow_grammar::Node;
pub(super) use n3flow_model::export;
pub use n3flow_model::{Direction, Fact, Term};
use n3flow_terms::TermId;

pub(super) fn node(id: TermId) -> Node {
    id.into()
}
