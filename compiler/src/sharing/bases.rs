//! The clauses that give each context its base, fill the bases, and list what a context inherits for the output.

use n3flow_terms::{TermId, vocab};

use crate::ir::{
    Atom, Call, Clause, ContextRole, Extent, Form, Kind, Level, Operand, Pace, Reducer, Role, Shared, SkolemKind,
    Timing, Var,
};
use crate::normalise::{Environment, Need};

const fn var(number: u32) -> Operand {
    Operand::Var(Var(number))
}

const TRIPLE: [Operand; 3] = [var(0), var(1), var(2)];
const GRAPH: Operand = var(3);
const BASE: Operand = var(4);
const REGIME: Operand = var(5);
const OTHER: Operand = var(6);
const LIST: Operand = var(7);

/// The round from which contexts read their bases. Those are closed by then, so a context can tell what is new to it.
const BASES_CLOSED: u32 = 20_000;

/// How many more rounds a derivation takes if it is first looked up in the base.
pub(crate) const LOOKUP_ROUNDS: u32 = 3;

/// The atom which says that a context has a base.
pub(super) fn has_base(graph: Operand, base: Operand) -> Atom {
    Atom::new(Role::Base, [vocab::SEM_ENTAILMENT.into(), graph, base])
}

/// The atom which says that a context has a regime.
pub(super) fn has_regime(graph: Operand, regime: Operand) -> Atom {
    Atom::new(Role::Entailment, [vocab::SEM_ENTAILMENT.into(), graph, regime])
}

fn base_has_regime() -> Atom {
    Atom::new(Role::Shared(ContextRole::Helper), [SkolemKind::Base.term().into(), BASE, REGIME])
}

fn triple(role: Role, graph: Operand) -> Atom {
    Atom::triple(role, TRIPLE, Some(graph))
}

fn rule<const N: usize>(head: Atom, atoms: [Atom; N]) -> Clause {
    Clause::new(vec![head], atoms.into(), Vec::new())
}

fn timing(stratum: u32, delay: u32) -> Operand {
    Timing { stratum, delay, strict: false }.encode().into()
}

/// The key of the negation that tells whether a base lacks a fact. Its tag is the pace of the rule's conclusion.
fn lookup(role: Role, pace: Pace, fact: [Operand; 3], [graph, base]: [Operand; 2], timing: Option<Operand>) -> Atom {
    Atom::new(role, [TermId::number(pace as u16).into()].into_iter().chain(fact).chain([graph, base]).chain(timing))
}

/// In place of a head that concludes a fact in a context, one that concludes it unless the base has it.
pub(super) fn unless_in_base(head: &Atom, base: Operand) -> Atom {
    let fact = [head.args[1], head.args[0], head.args[2]];
    lookup(Role::Ask(Reducer::Absent), head.pace, fact, [head.args[3], base], Some(timing(0, 2)))
}

fn new_facts() -> impl Iterator<Item = Clause> {
    [Pace::Next, Pace::Edge, Pace::Shortcut, Pace::AfterShortcuts, Pace::Staggered].into_iter().flat_map(|pace| {
        let scope = |role, timing| lookup(role, pace, TRIPLE, [GRAPH, BASE], timing);
        let asked = scope(Role::Ask(Reducer::Absent), Some(OTHER));
        [
            rule(scope(Role::Found(6), None), [asked, triple(Role::Shared(ContextRole::Local), BASE)]),
            rule(Atom { pace, ..triple(Role::Local, GRAPH) }, [scope(Role::Decided, None)]),
        ]
    })
}

/// The clauses that implement an optional feature, if it is a part of sharing.
pub(crate) fn axioms(environment: Environment<'_>, need: Need) -> Vec<Clause> {
    match need {
        Need::SharedRegimes => bases(environment).into_iter().chain(new_facts()).collect(),
        Need::Inherited(Extent::Concluded) => inherited_conclusions(),
        Need::Inherited(Extent::Whole) => {
            let closure = triple(Role::Shared(ContextRole::Local), BASE);
            inherited(Extent::Whole, closure).into()
        }
        _ => Vec::new(),
    }
}

/// Whenever a context gains a regime, it collects those that it has so far, and their list names a base.
///
/// A regime may be derived from what the context concludes under the others. So the context keeps the smaller base too,
/// and the larger one rests on it. Regimes that are given arrive at one level, and make one base.
fn bases(Environment { terms, library, .. }: Environment<'_>) -> Vec<Clause> {
    let tag = Operand::from(SkolemKind::Base.term());
    let scope = |role, rest: &[Operand]| Atom::new(role, [tag, GRAPH, REGIME].into_iter().chain(rest.iter().copied()));
    let isolated = Atom::new(Role::Reading, [vocab::SEM_ISOLATED.into(), GRAPH]);
    let entailment = Atom::triple(Role::Triple, [GRAPH, vocab::SEM_ENTAILMENT.into(), REGIME], None);
    let ask = Role::Ask(Reducer::Collect);
    let name = Call::new(Kind::Made, [tag, LIST, BASE]);
    let member = library.get(terms.iri("http://www.w3.org/2000/10/swap/list#member")).expect("a standard builtin");
    let member = Call::giving(1, Kind::Builtin(Shared(member.clone()), Form::Term, Form::Term), [LIST, REGIME]);
    let chosen = Atom::new(Role::Base, [vocab::LOG_IMPLIES.into(), GRAPH, BASE]);
    let closed = |role, timing: Option<Operand>| Atom::new(role, [tag, Operand::PADDING].into_iter().chain(timing));
    vec![
        rule(closed(Role::Ask(Reducer::Absent), Some(timing(0, BASES_CLOSED))), []),
        rule(has_base(GRAPH, BASE), [chosen.clone(), closed(Role::Decided, None)]),
        Clause::new(
            vec![has_regime(GRAPH, REGIME), scope(ask, &[timing(0, 2)])],
            vec![isolated, entailment],
            Vec::new(),
        ),
        rule(scope(Role::Found(3), &[OTHER, OTHER]), [scope(ask, &[LIST]), has_regime(GRAPH, OTHER)]),
        Clause::new(vec![chosen, listed(LIST)], vec![scope(Role::Decided, &[LIST])], vec![name.clone()]),
        Clause::new(vec![base_has_regime()], vec![listed(LIST)], vec![name, member]),
        rule(triple(Role::Shared(ContextRole::Local), BASE), [base_has_regime(), triple(Role::Regime, REGIME)]),
    ]
}

/// The atom for the sets of regimes that are in use.
fn listed(regimes: Operand) -> Atom {
    Atom::new(Role::Helper, [SkolemKind::Base.term().into(), regimes])
}

/// Lists some rows of each base under each of its contexts, and those of them that the context also holds itself. No
/// rule reads either table.
fn inherited(extent: Extent, of_base: Atom) -> [Clause; 2] {
    let inherited = triple(Role::Inherited(extent), GRAPH);
    [
        rule(inherited.clone(), [of_base, has_base(GRAPH, BASE)]),
        rule(triple(Role::Duplicate(extent), GRAPH), [inherited, triple(Role::Local, GRAPH)]),
    ]
}

/// The conclusions of a base are its facts that none of its regimes states.
///
/// A context's conclusions leave out all that is stated in it. So a triple of its regimes is marked as stated wherever
/// it could be taken for a conclusion.
fn inherited_conclusions() -> Vec<Clause> {
    let tag: TermId = SkolemKind::Inherited.term();
    let scope =
        |role, last: Option<Operand>| Atom::new(role, [tag.into()].into_iter().chain(TRIPLE).chain([BASE]).chain(last));
    let (ask, stating) = (Role::Ask(Reducer::Absent), || triple(Role::Regime, REGIME));
    let stated = |role| rule(triple(Role::Stated, GRAPH), [triple(role, GRAPH), has_regime(GRAPH, REGIME), stating()]);
    let mut clauses = vec![
        rule(scope(ask, Some(timing(Level::LAST_STRATUM, 2))), [triple(Role::Shared(ContextRole::Local), BASE)]),
        rule(scope(Role::Found(5), None), [scope(ask, Some(OTHER)), base_has_regime(), stating()]),
        stated(Role::Local),
        stated(Role::Inherited(Extent::Concluded)),
    ];
    clauses.extend(inherited(Extent::Concluded, scope(Role::Decided, None)));
    clauses
}
