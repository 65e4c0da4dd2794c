//! The body of a clause while it is being built.

use std::ops::Range;

use crate::ir::{Atom, Call, Operand, Var, VarSet, variables};

/// The atoms and calls that one goal added to a body.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// The number of the premise's triple that the goal comes from.
    pub(crate) premise: usize,
    pub(crate) atoms: Range<usize>,
    pub(crate) calls: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Body {
    pub(super) atoms: Vec<Atom>,
    pub(super) calls: Vec<Call>,
    pub(super) bound: VarSet,
    /// Inside a scope: the most rounds that its auxiliary clauses add between the question and a match.
    pub(super) delay_rounds: u32,
    /// Whether it asks backward rules, whose answers can take any number of rounds.
    pub(super) asks_backward: bool,
    /// Whether it reads a variable predicate as a builtin.
    pub(super) speculative: bool,
    /// Which premises its atoms and calls come from. Only filled for explanations.
    pub(super) origins: Vec<Origin>,
}

impl Body {
    pub(super) fn of(atom: Atom) -> Self {
        let mut body = Self::default();
        body.join(atom);
        body
    }

    pub(super) fn join(&mut self, atom: Atom) {
        self.bound.extend(variables(&atom.args));
        self.atoms.push(atom);
    }

    /// Adds a call that can run, fixing its inputs as those known now.
    pub(super) fn call(&mut self, mut call: Call) {
        if call.inputs.is_empty() && !call.function.is_exact() {
            call.inputs = call.args.iter().map(|arg| self.knows(*arg)).collect();
        }
        self.bound.extend(variables(&call.args));
        self.calls.push(call);
    }

    /// The atoms and calls that are connected to the `reached` variables through shared variables. The variable of the
    /// context, `graph`, is in every atom and so does not count as a connection.
    pub(super) fn connected(&self, mut reached: VarSet, graph: Option<Operand>) -> Self {
        let context = graph.and_then(Operand::var);
        reached.retain(|var| Some(*var) != context);
        let touches = |reached: &VarSet, args: &[Operand]| variables(args).any(|var| reached.contains(&var));
        loop {
            let before = reached.len();
            for args in self.atoms.iter().map(|atom| &atom.args).chain(self.calls.iter().map(|call| &call.args)) {
                if touches(&reached, args) {
                    reached.extend(variables(args).filter(|var| Some(*var) != context));
                }
            }
            if reached.len() == before {
                break;
            }
        }
        let mut part = Self::default();
        self.atoms.iter().filter(|atom| touches(&reached, &atom.args)).for_each(|atom| part.join(atom.clone()));
        self.calls.iter().filter(|call| touches(&reached, &call.args)).for_each(|call| part.call(call.clone()));
        part
    }

    pub(super) fn knows(&self, operand: Operand) -> bool {
        operand.var().is_none_or(|var| self.binds(var))
    }

    pub(super) fn binds(&self, var: Var) -> bool {
        self.bound.contains(&var)
    }

    pub(super) fn can_run(&self, call: &Call) -> bool {
        call.mode(|var| self.binds(var)).is_some()
    }
}
