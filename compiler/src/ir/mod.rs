//! The intermediate representation: Datalog with function calls, to which every N3 construct is lowered.
//!
//! A [`Clause`] has heads and a body. The body joins [`Atom`]s, which read stored [`Relation`]s, and [`Call`]s, which
//! compute. Negation, collection and backward rules need no further constructs: they become clauses over relations with
//! special [`Role`]s.

mod clause;
mod demand;
mod display;
mod function;
mod level;
mod library;
mod portable;
mod relation;
mod row;
mod skolem;

pub use clause::{Atom, Call, Clause, Operand, Var};
pub(crate) use clause::{Operands, VarSet, variables};
pub(crate) use demand::{Adornment, Demand};
pub use display::Naming;
pub use function::{CallContext, CallLimit, Function};
pub(crate) use function::{Form, Kind, Shared};
pub use level::{Level, Timing};
pub use library::Library;
pub use relation::{Reducer, Relation, RequestKind, Role};
pub(crate) use row::NO_GRAPH;
pub use row::Row;
pub(crate) use skolem::SkolemKind;
