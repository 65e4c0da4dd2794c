//! The numbers of the variables that a formula quantifies for itself, with `@forAll`.
//!
//! Other variables belong to their statement. So `{ ?y :took :pill }` as a pattern asks for somebody, whereas
//! `{ @forAll :y . :y :took :pill }` asks for everybody. A *quantified* variable is a variable like any other, but its
//! number also says where its quantifier stands:
//!
//! ```text
//! QUANTIFIED + distance * INDEXES + index
//! ```
//!
//! The index is its number within the statement. The distance counts the formulas between the quantifier and the
//! outermost occurrence in one triple of the quantifying formula: 0 in `{ @forAll :x . :x a :A }`, and 1 in
//! `{ @forAll :x . { :x a :A } => { :x a :B } }`. That stays true wherever the formula is put. When one of its triples
//! is asserted, the quantifier falls outside the statement, and normalising makes the variable an ordinary one.

const QUANTIFIED: u32 = 1 << 28;
const INDEXES: u32 = 1 << 20;

/// Whether the variable with this number is quantified by a formula rather than by its statement.
pub fn is_quantified(number: u32) -> bool {
    number >= QUANTIFIED
}

/// The position of a variable among those of its statement.
pub fn variable_index(number: u32) -> u32 {
    if is_quantified(number) { number % INDEXES } else { number }
}

/// The distance of a quantified variable.
pub(crate) fn distance(number: u32) -> Option<u32> {
    Some(number.checked_sub(QUANTIFIED)? / INDEXES)
}

/// The number of a quantified variable with another index.
pub(crate) fn with_index(number: u32, index: u32) -> u32 {
    number - number % INDEXES + index % INDEXES
}

/// The number of a quantified variable, if the index is small enough to have one.
pub(crate) fn quantified(distance: u32, index: u32) -> Option<u32> {
    (index < INDEXES).then(|| QUANTIFIED + distance * INDEXES + index)
}
