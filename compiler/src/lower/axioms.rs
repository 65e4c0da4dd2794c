//! The clauses that the compiler adds itself: those that give lists their cells and named graphs their semantics.

use n3flow_terms::{TermId, vocab};

use super::named_cells::chains;
use super::shorthand::{GRAPH, O, OTHER, P, S, TRIPLE, reading, rule};
use super::{citations, signatures};
use crate::ir::{Atom, Call, Clause, Kind, Operand, RequestKind, Role, SkolemKind, Var};
use crate::normalise::{Dependencies, KINDS, Need};

fn with(mut clause: Clause, call: Call) -> Clause {
    clause.calls.push(call);
    clause
}

fn about_graph(predicate: TermId, object: impl Into<Operand>) -> Atom {
    Atom::triple(Role::Triple, [GRAPH, predicate.into(), object.into()], None)
}

/// Concludes each triple of the formula that the atom binds `OTHER` to, as a statement of its own.
fn unpacking(head: Atom, atom: Atom) -> Clause {
    let inner = [5, 6, 7].map(|number| Operand::Var(Var(number)));
    let unpack = Call::new(Kind::Unpack, [OTHER].into_iter().chain(inner));
    let normalise = Call::giving(3, Kind::Normalise, inner.into_iter().chain(TRIPLE));
    Clause::new(vec![head], vec![atom], vec![unpack, normalise])
}

/// Asserts the triples of each `log:Truth`. A second head lists those formulas, so that an explanation finds them
/// without scanning all of `rdf:type`.
fn truth(local: bool) -> Clause {
    let mut clause =
        unpacking(closure(TRIPLE, local), closure([OTHER, vocab::RDF_TYPE.into(), vocab::LOG_TRUTH.into()], local));
    let listed = [SkolemKind::Truth.term().into(), OTHER].into_iter().chain(local.then_some(GRAPH));
    clause.heads.push(Atom::new(Role::Helper, listed));
    clause
}

/// The clauses that implement an optional feature.
pub(crate) fn axioms(need: Need) -> Vec<Clause> {
    match need {
        Need::Truth => vec![truth(false)],
        Need::Cells { local } => placed(cells(local), local),
        Need::Lists { local } => placed(lists(local), local),
        Need::NamedCells => [chains(false), placed(chains(true), true)].concat(),
        Need::Predicates => [vec![predicates(false)], placed(vec![predicates(true)], true)].concat(),
        Need::Contexts => contexts(),
        Need::DerivedGraphs => derived_graphs(),
        Need::Signatures => signatures::signatures(),
        Need::Reports => citations::reports(),
        Need::Transparency => citations::transparency([vec![truth(false)], contexts(), derived_graphs()].concat()),
        Need::Online | Need::Records | Need::Substitution => Vec::new(),
        // These change how facts are stored, and are no part of any proof. The `sharing` module has their clauses.
        Need::SharedRegimes | Need::Inherited(_) => Vec::new(),
    }
}

fn placed(mut clauses: Vec<Clause>, local: bool) -> Vec<Clause> {
    clauses.iter_mut().for_each(|clause| clause.set_context(local.then_some(GRAPH)));
    clauses
}

fn wanted(list: Operand, local: bool) -> Atom {
    Atom::new(Role::Helper, [SkolemKind::Wanted.term().into(), list].into_iter().chain(local.then_some(GRAPH)))
}

fn closure(triple: [Operand; 3], local: bool) -> Atom {
    Atom::triple(if local { Role::Local } else { Role::Triple }, triple, local.then_some(GRAPH))
}

fn predicates(local: bool) -> Clause {
    let occurs = [SkolemKind::Predicates.term().into(), P].into_iter().chain(local.then_some(GRAPH));
    rule(Atom::new(Role::Helper, occurs), [closure(TRIPLE, local)])
}

fn cells(local: bool) -> Vec<Clause> {
    let cell =
        |predicate: TermId, object| Atom::triple(Role::Cell, [S, predicate.into(), object], local.then_some(GRAPH));
    let heads = vec![cell(vocab::RDF_FIRST, O), cell(vocab::RDF_REST, OTHER)];
    let of_lists = Clause::new(heads, vec![wanted(S, local)], vec![Call::new(Kind::Cons, [S, O, OTHER])]);
    let stored = |predicate: TermId| rule(cell(predicate, O), [closure([S, predicate.into(), O], local)]);
    vec![of_lists, stored(vocab::RDF_FIRST), stored(vocab::RDF_REST)]
}

fn lists(local: bool) -> Vec<Clause> {
    let found = |term, atom| with(rule(wanted(term, local), [atom]), Call::giving(0, Kind::IsList, [term]));
    let part = |term| with(found(term, wanted(S, local)), Call::new(Kind::Cons, [S, O, OTHER]));
    vec![found(S, closure(TRIPLE, local)), found(O, closure(TRIPLE, local)), part(O), part(OTHER)]
}

fn has_regime() -> [Atom; 2] {
    [reading(vocab::SEM_ISOLATED), about_graph(vocab::SEM_ENTAILMENT, OTHER)]
}

/// The clause that gives each context its own copy of its regimes, unless those are shared.
pub(crate) fn regime_copy() -> Clause {
    let ([isolated, entailment], stating) = (has_regime(), Atom::triple(Role::Regime, TRIPLE, Some(OTHER)));
    rule(Atom::triple(Role::Stated, TRIPLE, Some(GRAPH)), [isolated, entailment, stating])
}

fn contexts() -> Vec<Clause> {
    let mut clauses = placed(vec![truth(true)], true);
    clauses.extend([
        rule(closure(TRIPLE, true), [Atom::triple(Role::Stated, TRIPLE, Some(GRAPH))]),
        rule(Atom::new(Role::Request, [RequestKind::Regime.tag().into(), OTHER]), has_regime()),
        regime_copy(),
    ]);
    clauses
}

fn derived_graphs() -> Vec<Clause> {
    let mut clauses = Vec::new();
    for (alias, kind) in KINDS {
        let is_formula = Call::giving(0, Kind::IsFormula, [OTHER]);
        clauses.push(with(rule(reading(kind), [about_graph(alias, OTHER)]), is_formula));
        clauses.push(rule(reading(kind), [about_graph(vocab::SEM_SEMANTICS, alias), reading(OTHER)]));
        for role in [Role::Member, Role::Regime] {
            clauses.push(unpacking(Atom::triple(role, TRIPLE, Some(GRAPH)), about_graph(alias, OTHER)));
        }
    }
    let member = || Atom::triple(Role::Member, TRIPLE, Some(GRAPH));
    for kind in [vocab::SEM_MERGE, vocab::SEM_UNION] {
        clauses.push(rule(closure(TRIPLE, false), [reading(kind), member()]));
    }
    clauses.push(rule(Atom::triple(Role::Stated, TRIPLE, Some(GRAPH)), [reading(vocab::SEM_ISOLATED), member()]));
    clauses
}

/// The dependencies of these clauses, as four pseudo-rules for stratification: all isolated graphs together, merging
/// graphs into the default graph, deriving graphs, and equality in reports.
pub(crate) fn axiom_dependencies() -> [Dependencies; 4] {
    let about = |predicate, object| [None, Some(predicate), object];
    let stating = |kinds: &[TermId]| {
        let aliases = KINDS.iter().filter(|(_, kind)| kinds.is_empty() || kinds.contains(kind));
        aliases
            .flat_map(|(alias, _)| [about(*alias, None), about(vocab::SEM_SEMANTICS, Some(*alias))])
            .collect::<Vec<_>>()
    };
    let contains = about(vocab::SEM_CONTAINS, None);
    let mut isolating = stating(&[vocab::SEM_ISOLATED]);
    isolating.push(about(vocab::SEM_ENTAILMENT, None));
    let any_graph = KINDS.iter().map(|(alias, _)| about(*alias, None)).collect();
    [
        Dependencies { reads: isolating, writes: vec![contains], ..Dependencies::default() },
        Dependencies {
            reads: stating(&[vocab::SEM_MERGE, vocab::SEM_UNION]),
            writes: vec![[None; 3]],
            ..Dependencies::default()
        },
        Dependencies {
            reads: any_graph,
            writes: vec![contains, about(vocab::SEM_SEMANTICS, None)],
            ..Dependencies::default()
        },
        Dependencies {
            reads: vec![about(vocab::OWL_SAME_AS, None)],
            writes: vec![contains],
            ..Dependencies::default()
        },
    ]
    .map(|dependencies| Dependencies { is_untraceable: true, ..dependencies })
}
