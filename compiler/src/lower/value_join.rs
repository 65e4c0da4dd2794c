//! Turns a join on a computed value into an equi-join.
//!
//! In `?a :day ?d . (?d 1) math:sum ?e . ?b :day ?e` only the sum connects the two patterns. The sum compares `?e` by
//! value (`2` equals `2.0`), so no index on terms can find it, and it can't be run backwards from a new `?b`. Left
//! alone, that is a cross product. So each side gets an auxiliary table from its variables to a key that equal values
//! share, and the two tables are joined on that key.

use super::{Body, Lowering};
use crate::ir::{Atom, Call, Form, Kind, Operand, Role, VarSet, variables};
use crate::rewriting::Rewriting;

/// Adds the two tables to the body if the call is all that connects its subject with its object.
pub(super) fn join_by_value(lowering: &mut Lowering<'_>, call: &Call, body: &mut Body) {
    let (Kind::Builtin(builtin, _, Form::Term), [inputs @ .., Operand::Var(result)]) =
        (&call.function.0, &call.args[..])
    else {
        return;
    };
    let arguments: VarSet = variables(inputs).collect();
    let Some(first) = arguments.first().filter(|_| builtin.0.is_function()) else { return };
    if !body.binds(*result) || !arguments.is_subset(&body.bound) || !lowering.rewrites(Rewriting::ValueJoins) {
        return;
    }
    let joined = body.without_inequalities();
    let (mut left, mut right) = (
        joined.connected([*first].into(), lowering.normaliser.graph),
        joined.connected([*result].into(), lowering.normaliser.graph),
    );
    if left.binds(*result) || !arguments.is_subset(&left.bound) || left.atoms.is_empty() || right.atoms.is_empty() {
        return;
    }
    let [value, key] = [(); 2].map(|()| Operand::from(lowering.normaliser.names.fresh()));
    left.call(Call::new(call.function.0.clone(), inputs.iter().copied().chain([value])));
    left.call(Call::giving(1, Kind::ValueKey(builtin.clone()), [value, key]));
    right.call(Call::giving(1, Kind::ValueKey(builtin.clone()), [(*result).into(), key]));
    for (side, columns) in [(left, arguments), (right, VarSet::from([*result]))] {
        let graph = lowering.normaliser.graph.filter(|graph| side.knows(*graph));
        let columns = columns.into_iter().map(Operand::from).chain(graph);
        let table = Atom::new(Role::Helper, [lowering.helper_tag(), key].into_iter().chain(columns));
        lowering.emit(vec![table.clone()], &side);
        body.join(table);
    }
    body.delay_rounds += 1;
}
