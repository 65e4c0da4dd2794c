//! How `owl:sameAs` applies to cited graphs: equals are always substituted in a report, and never in a record.
//!
//! A record's triples are in the closure like any others. An entailment regime may substitute in such a triple only if
//! it also has another source. Testing that with a negation would put the negation on a cycle with the substitution. So
//! it is tracked positively instead: [`Role::Transparent`] holds every triple that has a source other than a record.
//! The engine supplies the given ones, and each rule gets extra heads that add its conclusions. All this is only turned
//! on once there are both records and rules that substitute.

use n3flow_terms::vocab;

use super::shorthand::{GRAPH, O, OTHER, P, S, TRIPLE, reading, rule};
use crate::ir::{Atom, Clause, NO_GRAPH, Operand, Role};

fn transparent(triple: [Operand; 3], graph: Operand) -> Atom {
    Atom::triple(Role::Transparent, triple, Some(graph))
}

/// The [`Role::Transparent`] counterpart of a head that concludes a triple.
fn twin(head: &Atom) -> Option<Atom> {
    let graph = match head.relation.role {
        Role::Triple => NO_GRAPH.into(),
        Role::Local | Role::Stated | Role::Member => head.args[3],
        _ => return None,
    };
    Some(transparent([head.args[1], head.args[0], head.args[2]], graph))
}

/// Adds heads that also put the clause's conclusions into [`Role::Transparent`].
pub(crate) fn conclude_transparently(clause: &mut Clause) {
    let twins: Vec<Atom> = clause.heads.iter().filter_map(twin).collect();
    clause.heads.extend(twins);
}

/// The clauses that do the same for the compiler's own `axioms`. Where those copy a graph's triples, a copy is only
/// transparent if the original is.
pub(super) fn transparency(axioms: Vec<Clause>) -> Vec<Clause> {
    let copies =
        |clause: &Clause| clause.atoms.iter().any(|atom| matches!(atom.relation.role, Role::Member | Role::Stated));
    let sources = axioms.into_iter().filter(|clause| !copies(clause)).filter_map(|clause| {
        let heads: Vec<Atom> = clause.heads.iter().filter_map(twin).collect();
        (!heads.is_empty()).then_some(Clause { heads, ..clause })
    });
    let accepted = [vocab::SEM_MERGE, vocab::SEM_UNION]
        .map(|kind| rule(transparent(TRIPLE, NO_GRAPH.into()), [reading(kind), transparent(TRIPLE, GRAPH)]));
    sources.chain(accepted).collect()
}

/// The clauses that substitute equals in reports. They follow `owl:sameAs` in both directions and recursively, so they
/// need no regime to make it symmetric and transitive.
pub(super) fn reports() -> Vec<Clause> {
    let (member, same) = (|triple| Atom::triple(Role::Member, triple, Some(GRAPH)), vocab::OWL_SAME_AS.into());
    let mut clauses = Vec::new();
    for (term, equal) in [(S, [OTHER, P, O]), (P, [S, OTHER, O]), (O, [S, P, OTHER])] {
        for equality in [[term, same, OTHER], [OTHER, same, term]] {
            let reported = Atom::new(Role::Reported, [same, GRAPH]);
            clauses.push(rule(member(equal), [reported, member(TRIPLE), Atom::triple(Role::Triple, equality, None)]));
        }
    }
    clauses
}
