//! Makes a propagating clause read a table of edges in place of its link.

use n3flow_terms::Terms;

use super::propagation::{Propagation, resource_type};
use crate::ir::{Atom, Call, Clause, Kind, Operand, Role, SkolemKind, Var};

/// Rewrites the clause, and returns the further clauses that it needs.
pub(super) fn follow_edges(terms: &Terms, clause: &mut Clause, propagation: &Propagation) -> Vec<Clause> {
    let link = clause.atoms[propagation.link].clone();
    // Any rule may add to a table of edges, since all that it can add are links.
    let name: Vec<_> = [SkolemKind::Edges.term()].into_iter().chain(link.tag()).collect();
    let (tag, predicate) = (terms.made(&name), Some(link.args[0]).filter(|tag| tag.var().is_some()));
    let edge = Atom::new(Role::Helper, [tag.into()].into_iter().chain(link.args[1..].iter().copied()).chain(predicate));

    // The premises that choose a variable predicate keep the triples of all other predicates out of the table.
    let chooses_predicate = |atom: &&Atom| {
        predicate.is_some_and(|predicate| atom.args.contains(&predicate))
            && [propagation.source, propagation.target].iter().all(|end| !atom.args.contains(end))
    };
    let mut atoms = vec![Atom { skips_shortcuts: true, ..link }];
    atoms.extend(clause.atoms.iter().filter(chooses_predicate).cloned());
    let mut added = vec![Clause::new(vec![edge.clone()], atoms, Vec::new())];

    if let Some(type_test) = &propagation.type_test {
        // A path through a literal would stop there. While any edge starts from such a term, the clause also runs as it
        // was written. That is rare, and a clause with an empty table costs nothing.
        let name = terms.made(&[SkolemKind::Edges.term(), tag]);
        let obstacle = Atom::new(Role::Helper, [name.into()].into_iter().chain(edge.args[3..].iter().copied()));
        let raw_type = Operand::from(Var(clause.variable_count() as u32));
        let calls = vec![
            Call::giving(1, type_test.function.0.clone(), [edge.args[1], raw_type]),
            Call::giving(0, Kind::Distinct, [raw_type, resource_type(terms).into()]),
        ];
        added.push(Clause::new(vec![obstacle.clone()], vec![edge.clone()], calls));
        let mut as_written = clause.clone();
        as_written.atoms.push(obstacle);
        added.push(as_written);
    }
    for added in &mut added {
        added.context = clause.context;
        if added.heads[0].relation.role == Role::Helper {
            renumber(added);
        }
    }
    clause.atoms[propagation.link] = edge;
    added
}

/// Numbers the variables in the order in which they occur, so that rules which need the same clause share it.
fn renumber(clause: &mut Clause) {
    let mut seen = Vec::new();
    let mut renumbered = |var: Var| {
        let number = seen.iter().position(|other| *other == var).unwrap_or(seen.len());
        seen.extend((number == seen.len()).then_some(var));
        Var(number as u32)
    };
    for (_, operand) in clause.operands_mut() {
        *operand = operand.var().map_or(*operand, |var| renumbered(var).into());
    }
    clause.context = clause.context.map(renumbered);
}
