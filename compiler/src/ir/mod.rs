//! The intermediate representation: Datalog with function calls, to which every N3 construct is lowered.
//!
//! A [`Clause`] has heads and a body. The body joins [`Atom`]s, which read stored [`Relation`]s, and [`Call`]s, which
//! compute. Negation, collection and backward rules need no further constructs: they become clauses over relations with
//! special [`Role`]s.

mod clause;
mod collection_order;
mod demand;
mod display;
mod function;
mod generalise;
mod level;
mod library;
mod list_arguments;
mod order;
mod pace;
mod portable;
mod relation;
mod row;
mod scoped_builtins;
mod shared;
mod skolem;
mod threshold;
mod totals;

pub use clause::{Atom, Call, Clause, Operand, Var};
pub(crate) use clause::{Operands, VarSet, variables};
pub use collection_order::collect;
pub(crate) use demand::{Adornment, Demand, Position};
pub use display::Naming;
pub use function::{CallContext, CallLimit, Function};
pub(crate) use function::{Form, Kind};
pub(crate) use generalise::SOLVES;
pub use generalise::is_for_pattern;
pub(crate) use level::BACKWARD_ROUNDS;
pub use level::{Level, Timing};
pub use library::Library;
pub use order::{RANK_COLUMNS, UNRANKED, VALUE_COLUMNS};
pub use pace::Pace;
pub use relation::{ContextRole, Extent, Reducer, Relation, RequestKind, Role};
pub(crate) use row::NO_GRAPH;
pub use row::{Row, clock_row};
pub(crate) use scoped_builtins::{
    OPTIONAL, Scoped, is_scoped, names_in, scoped_builtin, scopes_in, variable_numbers, walk,
};
pub(crate) use shared::Shared;
pub(crate) use skolem::SkolemKind;
pub use threshold::{ABOVE, BELOW, LABEL_COLUMNS};
pub(crate) use threshold::{Part, ThresholdFunction};
pub use totals::total_items;
