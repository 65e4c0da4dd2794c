//! Emits the clause that projects a body onto the variables of a question, without making a cross product.

use super::{Body, Lowering};
use crate::ir::{Atom, Operand, Role, Var, variables};

/// Emits `question :- body`. A part of the body that is not connected to the question's variables only has to have some
/// match, so it is replaced by an auxiliary table that says whether it does.
pub(super) fn emit_projection(lowering: &mut Lowering<'_>, question: Atom, body: &mut Body) {
    let graph = lowering.normaliser.graph;
    let mut asking = body.clone();
    let own = body.connected(variables(&question.args).collect(), graph);
    let is_idle = |var: &Var| !own.binds(*var) && Some(Operand::Var(*var)) != graph;
    let is_stored = |atom: &&Atom| atom.relation.role.holds_triples();
    let idle = |body: &Body| body.atoms.iter().filter(is_stored).flat_map(|atom| variables(&atom.args)).find(is_idle);
    while let Some(var) = idle(&asking) {
        let part = asking.connected([var].into(), graph);
        asking.atoms.retain(|atom| !part.atoms.contains(atom));
        asking.calls.retain(|call| !part.calls.contains(call));
        let context = graph.filter(|graph| part.knows(*graph));
        let matched = Atom::new(Role::Helper, [lowering.helper_tag()].into_iter().chain(context));
        lowering.emit(vec![matched.clone()], &part);
        asking.atoms.push(matched);
        body.delay_rounds += 1;
    }
    asking.origins.clear();
    lowering.emit(vec![question], &asking);
}
