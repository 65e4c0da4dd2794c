//! Turns a premise that only asks for some value into a semijoin.
//!
//! In `{ ?x :phone ?a . ?x :email ?b } => { ?x a :Reachable }`, each pair of a phone and an email is one derivation, so
//! the work grows with the product of their numbers. A table of those who have an email takes that factor away.

use foldhash::HashMap;
use n3flow_terms::Terms;

use crate::ir::{Atom, Clause, Operand, Role, SkolemKind, Var, variables};

/// In a clause that concludes triples, replaces the atoms that have variables of no further use by their projections,
/// and returns the clauses that derive those. One such atom is left as it is, since it multiplies nothing else.
pub(super) fn project_unused(terms: &Terms, clause: &mut Clause) -> Vec<Clause> {
    if clause.atoms.len() < 2 || !clause.heads[0].relation.role.holds_triples() {
        return Vec::new();
    }
    let mut counts: HashMap<Var, usize> = HashMap::default();
    clause.operands().filter_map(|operand| operand.var()).for_each(|var| *counts.entry(var).or_default() += 1);
    let is_unused = |operand: &Operand| operand.var().is_some_and(|var| counts[&var] == 1);
    let has_unused = |atom: &&mut Atom| atom.relation.role.holds_triples() && atom.args.iter().any(is_unused);
    let project = |atom: &mut Atom| {
        // Rules that project the same pattern share its table. Lists keep these numbers apart from its constants.
        let number = |value: usize| terms.list(&[terms.variable(0), terms.integer(value as i64)]);
        let column = |(place, operand): (usize, &Operand)| match operand.constant() {
            Some(constant) => constant,
            None if is_unused(operand) => number(atom.args.len()),
            None => number(atom.args.iter().position(|other| other == operand).unwrap_or(place)),
        };
        let about = [terms.string(&format!("{:?}", atom.relation.role)), terms.integer(atom.below.0.into())];
        let parts =
            [SkolemKind::Projection.term()].into_iter().chain(about).chain(atom.args.iter().enumerate().map(column));
        let kept = variables(&atom.args).map(Operand::from).filter(|operand| !is_unused(operand));
        let table = Atom::new(Role::Helper, [terms.made(&parts.collect::<Vec<_>>()).into()].into_iter().chain(kept));
        Clause::new(vec![table.clone()], vec![std::mem::replace(atom, table)], Vec::new())
    };
    clause.atoms.iter_mut().filter(has_unused).skip(1).map(project).collect()
}
