//! Canonical labelling: numbers the locals of a formula, or the variables of a statement, by structure alone.
//!
//! Two formulas that differ only in the names of their blank nodes must get the same id. That is graph isomorphism, and
//! the method is that of nauty: colour refinement, then individualisation. The things to number are called *unknowns*.
//! The terms become a coloured graph ([`builder`]), and up to three steps are tried:
//!
//! 1. Hash the positions in which each unknown occurs, and sort by that hash. In `{ _:a :knows _:b . _:b :age 7 }` only
//!    `_:b` has an age, so the hashes differ. This is nearly always enough.
//! 2. Refine colours ([`partition`]): tell nodes apart by their neighbours, repeatedly. In the chain
//!    `{ _:a :p _:b . _:b :p _:c . _:c :p _:d }`, `_:b` and `_:c` occur in the same positions, but only `_:b` follows
//!    the start of the chain.
//! 3. Break the remaining ties by search ([`search`]). In the ring `{ _:a :p _:b . _:b :p _:c . _:c :p _:a }` all nodes
//!    look alike. Each is put first in turn and the colours are refined again. The order whose graph has the least hash
//!    wins.
//!
//! Any numbering is a renaming, so different terms never become equal. The search is bounded, however. On large, highly
//! regular graphs whose nodes look alike but are not interchangeable, equal terms may get different ids.

mod builder;
mod graph;
mod numbering;
mod partition;
mod search;

use self::builder::GraphBuilder;
pub(crate) use self::numbering::Numbering;
use crate::term::Leaf;
use crate::{TermId, Terms, Triple};

/// The subject, predicate or object of a statement whose variables are yet to be numbered.
pub(crate) enum Part {
    /// Anything but a formula with variables.
    Term(TermId),
    /// The distinct triples of a formula with variables, which is not worth interning under its present numbers.
    Formula(Vec<Triple>),
}

/// The triples must be distinct.
pub(crate) fn number_locals(terms: &Terms, triples: &[Triple]) -> Numbering {
    let mut builder = GraphBuilder::new(terms, Leaf::Local);
    builder.add_formula(0, triples);
    builder.number()
}

pub(crate) fn number_variables(terms: &Terms, parts: &[Part; 3]) -> Numbering {
    let mut builder = GraphBuilder::new(terms, Leaf::Variable);
    for (position, part) in (0..).zip(parts) {
        match part {
            Part::Term(id) => builder.add_term(position, *id),
            Part::Formula(triples) => builder.add_formula(position, triples),
        }
    }
    builder.number()
}
