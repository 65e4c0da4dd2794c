//! The goals that take the place of calls on a moving bound. `lower/thresholds` makes them and explains them.

use n3flow_builtins::Threshold;

use crate::ir::{Atom, Call, Operands, Shared, Var, VarSet, variables};

/// A step that is computed apart from its conjunction, which only reads the result.
#[derive(Clone, Debug)]
pub(crate) struct Bounded {
    /// The stored patterns and calls that give the bound.
    pub(crate) atoms: Vec<Atom>,
    pub(crate) calls: Vec<Call>,
    /// The variables that those share with the conjunction.
    pub(crate) key: VarSet,
    /// The variable that tells the values of a parameter apart.
    pub(crate) slot: Option<Var>,
    pub(crate) step: BoundedStep,
    /// The variables that the conjunction has to bind first.
    pub(crate) inputs: VarSet,
    /// The variable that it binds.
    pub(crate) output: Option<Var>,
}

#[derive(Clone, Debug)]
pub(crate) enum BoundedStep {
    Test(BoundTest),
    /// A call that computes another moving value, and the table that holds that value in its last column.
    Derive {
        call: Call,
        value: Var,
        table: Atom,
    },
}

/// A test of a point against a bound.
#[derive(Clone, Debug)]
pub(crate) struct BoundTest {
    pub(crate) threshold: Threshold,
    /// The builtin of its last call.
    pub(crate) builtin: Shared,
    pub(crate) bound: Var,
    /// The operands of the point, in the order that the threshold takes them.
    pub(crate) point: Operands,
    /// The calls as they are written.
    pub(crate) calls: Vec<Call>,
    /// For an anniversary, the count.
    pub(crate) result: Option<Var>,
}

impl Bounded {
    pub(crate) fn new(
        (atoms, calls): (Vec<Atom>, Vec<Call>),
        key: VarSet,
        slot: Option<Var>,
        step: BoundedStep,
    ) -> Self {
        let mut inputs: VarSet = key.iter().copied().chain(slot).collect();
        let output = match &step {
            BoundedStep::Test(test) => {
                inputs.extend(variables(&test.point));
                test.result
            }
            BoundedStep::Derive { .. } => None,
        };
        Self { atoms, calls, key, slot, step, inputs, output }
    }
}
