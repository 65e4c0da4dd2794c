//! Materialises the part of a join that reads only extensional tables, which are those that no rule derives.
//!
//! A delta join stores no intermediate results. So each new fact would repeat the same lookups, such as those that find
//! the property, filler and class of an OWL restriction. If extensional atoms join to about as few rows as their tables
//! have, they are joined once into an auxiliary table, and the clause reads that with a single lookup.

use n3flow_terms::TermId;

use super::order::cardinality;
use super::{Estimator, Statistics};
use crate::ir::{Atom, Call, Clause, Level, Operand, Role, VarSet, variables};

/// A helper may have this many times the rows of its largest table.
const MAX_GROWTH: f64 = 2.0;
/// Larger clauses are left whole, as the search is cubic.
const MAX_ATOMS: usize = 24;

/// Clauses that together derive what this one does: those of the auxiliary tables, and then the one that reads them.
///
/// `is_extensional` says whether no rule derives an atom's table, and `fresh_tag` names a new auxiliary table.
pub fn split(
    clause: &Clause,
    is_extensional: impl Fn(&Atom) -> bool,
    mut fresh_tag: impl FnMut() -> TermId,
    estimator: &mut Estimator,
    data: &dyn Statistics,
) -> Vec<Clause> {
    let atoms = &clause.atoms;
    // A helper delays a derivation by a round, which the timing of a scope doesn't allow for.
    let is_plain =
        |atom: &Atom| matches!(atom.relation.role, Role::Triple | Role::Answer) && atom.below == Level::NEVER;
    if atoms.len() > MAX_ATOMS || atoms.iter().all(&is_extensional) || !atoms.iter().chain(&clause.heads).all(is_plain)
    {
        return vec![clause.clone()];
    }
    let mut groups: Vec<Vec<usize>> =
        (0..atoms.len()).filter(|atom| is_extensional(&atoms[*atom])).map(|atom| vec![atom]).collect();
    loop {
        let mut best = None;
        for (a, b) in (0..groups.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let joined = [&groups[a][..], &groups[b]].concat();
            if bound_by(atoms, &groups[a]).is_disjoint(&bound_by(atoms, &groups[b])) {
                continue;
            }
            let largest =
                joined.iter().map(|atom| data.size(atoms[*atom].relation, atoms[*atom].tag())).max().unwrap_or(0);
            let rows = cardinality(&part(clause, &joined), estimator, data);
            if rows <= MAX_GROWTH * largest as f64 && best.is_none_or(|(least, _, _)| rows < least) {
                best = Some((rows, a, b));
            }
        }
        let Some((_, a, b)) = best else { break };
        let merged = groups.remove(b);
        groups[a].extend(merged);
    }

    let (mut clauses, mut rest) = (Vec::new(), clause.clone());
    for group in groups.iter().filter(|group| group.len() > 1) {
        let mut helper = part(clause, group);
        helper.calls.retain(|call| rest.calls.contains(call));
        rest.atoms.retain(|atom| !helper.atoms.contains(atom));
        rest.calls.retain(|call| !helper.calls.contains(call));
        let bound: VarSet = helper.operands().filter_map(|operand| operand.var()).collect();
        let used: VarSet = rest.operands().filter_map(|operand| operand.var()).collect();
        let columns = bound.intersection(&used).map(|var| Operand::from(*var));
        let table = Atom::new(Role::Helper, [fresh_tag().into()].into_iter().chain(columns));
        rest.atoms.push(table.clone());
        helper.heads.push(table);
        clauses.push(helper);
    }
    clauses.push(rest);
    clauses
}

fn bound_by(atoms: &[Atom], group: &[usize]) -> VarSet {
    group.iter().flat_map(|atom| variables(&atoms[*atom].args)).collect()
}

/// Some atoms of a clause, with the calls that filter their bindings and the calls that compute inputs for those.
fn part(clause: &Clause, group: &[usize]) -> Clause {
    let mut bound = bound_by(&clause.atoms, group);
    let elsewhere: VarSet =
        clause.atoms.iter().flat_map(|atom| variables(&atom.args)).filter(|var| !bound.contains(var)).collect();
    let mut calls: Vec<Call> = Vec::new();
    let is_next = |call: &Call, bound: &VarSet, calls: &[Call]| {
        call.function.is_builtin()
            && !calls.contains(call)
            && call.mode(|var| bound.contains(&var)).is_some()
            && variables(&call.args).any(|var| bound.contains(&var))
            && !variables(&call.args).any(|var| elsewhere.contains(&var))
    };
    while let Some(call) = clause.calls.iter().find(|call| is_next(call, &bound, &calls)) {
        bound.extend(variables(&call.args));
        calls.push(call.clone());
    }
    // A value that nothing here tests is better computed later, for the bindings that get that far.
    let tested = |call: &Call| !call.inputs.contains(&false);
    while let Some(idle) = calls.iter().rposition(|call| {
        let outputs = call.args.iter().zip(&call.inputs).filter(|(_, input)| !**input);
        !tested(call)
            && !outputs
                .into_iter()
                .any(|(output, _)| calls.iter().any(|other| other != call && other.args.contains(output)))
    }) {
        calls.remove(idle);
    }
    Clause::new(Vec::new(), group.iter().map(|atom| clause.atoms[*atom].clone()).collect(), calls)
}
