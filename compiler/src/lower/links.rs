//! Auxiliary tables that let a join run backwards through a call.
//!
//! A delta join starts from whichever atom has changed, but most calls compute in one direction only. If such a call is
//! all that connects two atoms, a change of the second has to be tried against every row of the first. A table of the
//! call's inputs and results can be looked up from either end.

use super::{Body, Lowering, Question};
use crate::ir::{Atom, Call, Form, Kind, Operand, Role, Shared, VarSet, variables};
use crate::normalise::Environment;
use crate::rewriting::Rewriting;

const LIST: &str = "http://www.w3.org/2000/10/swap/list#";

/// Adds an index from items to their lists, for each call that finds a member where nothing else connects the two.
///
/// In `?o :codes ?list . ?list list:member ?c . ?c :value "K"`, a new code then finds its list.
pub(super) fn index_members(lowering: &mut Lowering<'_>, body: &mut Body) {
    if !lowering.rewrites(Rewriting::InverseIndexes) {
        return;
    }
    let graph = lowering.normaliser.graph;
    for place in 0..body.calls.len() {
        let Some((Operand::Var(list), Operand::Var(item))) = membership(&body.calls[place]) else { continue };
        let mut others = body.clone();
        others.calls.remove(place);
        let others = others.without_inequalities();
        let [mut lists, items] = [list, item].map(|var| others.connected([var].into(), graph));
        if lists.binds(item) || lists.atoms.is_empty() || items.atoms.is_empty() {
            continue;
        }
        let Environment { terms, library, .. } = lowering.normaliser.environment;
        let Some(member) = library.get(terms.iri(&format!("{LIST}member"))) else { continue };
        let member = Kind::Builtin(Shared(member.clone()), Form::Term, Form::Term);
        lists.call(Call::giving(1, member, [list.into(), item.into()]));
        let table = add_table(lowering, &[item, list].into(), &lists, body);
        body.join(table);
    }
}

/// The list and the item of a builtin that relates the two.
fn membership(call: &Call) -> Option<(Operand, Operand)> {
    let Kind::Builtin(builtin, subject, object) = &call.function.0 else { return None };
    match (builtin.0.iri().strip_prefix(LIST)?, subject, object, &call.args[..]) {
        ("member", Form::Term, Form::Term, &[list, item])
        | ("in", Form::Term, Form::Term, &[item, list])
        | ("iterate", Form::Term, Form::List(2), &[list, _, item])
        | ("memberAt", Form::List(2), Form::Term, &[list, _, item]) => Some((list, item)),
        _ => None,
    }
}

/// Adds a table from the values that a builtin has computed for the key of a scope or a demand back to those that it took.
///
/// After `(?n 1) math:sum ?m . [] log:notIncludes { ?m a :Even }`, a decision about `?m` then finds its `?n`.
pub(super) fn index_computed_key(lowering: &mut Lowering<'_>, key: &VarSet, body: &mut Body) {
    let stored = body.sources(key.clone());
    let is_one_way =
        body.computing(key.clone()).iter().any(|call| !call.function.is_exact() || call.function.0 == Kind::Unpack);
    if is_one_way && !stored.is_empty() && stored.is_disjoint(key) && lowering.rewrites(Rewriting::InverseIndexes) {
        let part = body.connected(key.clone(), lowering.normaliser.graph);
        let table = add_table(lowering, &(&stored | key), &part, body);
        body.answer(Question::new(vec![table.clone()], table, 1));
    }
}

/// Fills a table with these columns from a part of the body, and returns the atom for the body to join.
fn add_table(lowering: &mut Lowering<'_>, columns: &VarSet, part: &Body, body: &mut Body) -> Atom {
    let graph = lowering.normaliser.graph.filter(|graph| part.knows(*graph));
    let columns = columns.iter().copied().chain(variables(graph.as_slice())).map(Operand::from);
    let table = Atom::new(Role::Helper, [lowering.helper_tag()].into_iter().chain(columns));
    lowering.emit(vec![table.clone()], part);
    body.delay_rounds += 1;
    table
}
