//! Lets builtins take a chain of stored `rdf:first` and `rdf:rest` cells as the list that it spells.
//!
//! Given chains of blank nodes are list terms already. This is for cells that have names, or that rules derive. While
//! there are any, each list argument of a builtin is looked up in a table, which pairs a term with itself and a cell
//! with its list.

use n3flow_terms::{TermId, vocab};

use super::shorthand::{GRAPH, O, OTHER, P, S, rule};
use super::{Body, Lowering, Question};
use crate::ir::{Atom, Call, Clause, Kind, Operand, Reducer, Role, SkolemKind, Timing, Var};

fn table(kind: SkolemKind, columns: &[Operand], graph: Option<Operand>) -> Atom {
    // The tables of the default graph and of contexts have different widths, and so are different relations.
    Atom::new(Role::Helper, [kind.term().into()].into_iter().chain(columns.iter().copied()).chain(graph))
}

/// The clauses that fill that table, in isolated graphs or in the default graph.
pub(super) fn chains(local: bool) -> Vec<Clause> {
    let (graph, list) = (local.then_some(GRAPH), Operand::Var(Var(5)));
    let role = if local { Role::Local } else { Role::Triple };
    let link = |predicate: TermId, object| Atom::triple(role, [S, predicate.into(), object], graph);
    let chain = |cell, list| table(SkolemKind::Chain, &[cell, list], graph);
    // A cell counts only if it has no other first and no other rest. Forks would spell ever more lists.
    let cell = |role, timing: Option<Operand>| {
        Atom::new(role, [SkolemKind::Chain.term().into(), S, O, OTHER].into_iter().chain(graph).chain(timing))
    };
    let (ask, timing) = (Role::Ask(Reducer::Absent), Timing { stratum: 0, delay: 2, strict: false }.encode().into());
    let forked = |predicate, own| {
        let (found, atoms) =
            (cell(Role::Found(4 + u32::from(local)), None), [cell(ask, Some(list)), link(predicate, P)]);
        Clause::new(vec![found], atoms.into(), vec![Call::new(Kind::Distinct, [own, P])])
    };
    let prepend = |tail, more: Option<Atom>| {
        let atoms = [cell(Role::Decided, None)].into_iter().chain(more).collect();
        Clause::new(vec![chain(S, list)], atoms, vec![Call::giving(1, Kind::Prepend, [O, tail, list])])
    };
    let wanted = || table(SkolemKind::ListArgument, &[S], graph);
    vec![
        rule(cell(ask, Some(timing)), [link(vocab::RDF_FIRST, O), link(vocab::RDF_REST, OTHER)]),
        forked(vocab::RDF_FIRST, O),
        forked(vocab::RDF_REST, OTHER),
        prepend(OTHER, None),
        prepend(P, Some(chain(OTHER, P))),
        rule(table(SkolemKind::ListValue, &[S, S], graph), [wanted()]),
        rule(table(SkolemKind::ListValue, &[S, list], graph), [wanted(), chain(S, list)]),
    ]
}

/// The call with each bound argument that has to be a list replaced by the list that it stands for.
pub(super) fn with_lists(lowering: &mut Lowering<'_>, call: &Call, body: &mut Body) -> Call {
    let (mut call, graph) = (call.clone(), lowering.normaliser.graph);
    let environment = lowering.normaliser.environment;
    for place in call.list_arguments(environment.terms).into_iter().filter(|_| environment.features.named_cells) {
        let term = call.args[place];
        let is_collected = |atom: &Atom| atom.relation.role == Role::Decided && atom.args.last() == Some(&term);
        let is_in_context = graph.is_none_or(|graph| body.knows(graph));
        if body.knows(term) && is_in_context && !body.atoms.iter().any(is_collected) {
            call.args[place] = lowering.normaliser.names.fresh().into();
            let wanted = table(SkolemKind::ListArgument, &[term], graph);
            lowering.emit(vec![wanted.clone()], body);
            body.answer(Question::new(vec![wanted], table(SkolemKind::ListValue, &[term, call.args[place]], graph), 2));
            body.delay_rounds += 2;
        }
    }
    call
}
