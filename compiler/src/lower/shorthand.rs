//! Variables and constructors for the clauses that the compiler writes itself.

use crate::ir::{Atom, Clause, Operand, Role, Var};

pub(super) const S: Operand = Operand::Var(Var(0));
pub(super) const P: Operand = Operand::Var(Var(1));
pub(super) const O: Operand = Operand::Var(Var(2));
pub(super) const GRAPH: Operand = Operand::Var(Var(3));
pub(super) const OTHER: Operand = Operand::Var(Var(4));
pub(super) const TRIPLE: [Operand; 3] = [S, P, O];

pub(super) fn rule<const N: usize>(head: Atom, atoms: [Atom; N]) -> Clause {
    Clause::new(vec![head], atoms.into(), Vec::new())
}

pub(super) fn reading(kind: impl Into<Operand>) -> Atom {
    Atom::new(Role::Reading, [kind.into(), GRAPH])
}
