//! Lowers conclusions: builds their terms, and emits the clauses that derive them or report an inference fuse.

use n3flow_terms::vocab;

use super::existentials::{HeadVariables, skolemise};
use super::{Body, Lowering};
use crate::diagnostic::Problem;
use crate::ir::{Atom, Call, Kind, NO_GRAPH, Operand, Role};
use crate::normalise::{Argument, Conclusion, Goal, Triples, keeping_unbound, kept_number};

/// Emits the clauses of a forward rule.
pub(super) fn forward_clauses(lowering: &mut Lowering<'_>, premise: &[Goal], conclusion: &Conclusion, start: &Body) {
    let role = match lowering.instance.query {
        true => Role::of_query(lowering.normaliser.environment.terms, lowering.instance.statement),
        false => lowering.normaliser.closure(),
    };
    match conclusion {
        Conclusion::Triples(Triples { triples, calls }) if !lowering.unused.is_empty() => {
            lowering.unused = &lowering.unused - &HeadVariables::of(triples, calls).all;
        }
        Conclusion::Variable(formula) => _ = lowering.unused.remove(formula),
        _ => {}
    }
    for mut body in lowering.resolve(premise, start) {
        match conclusion {
            Conclusion::Triples(written) if written.triples.is_empty() => {}
            Conclusion::Triples(written) => {
                if let Some((folded, tails)) =
                    folded(lowering, written).filter(|(_, tails)| tails.iter().all(|tail| body.knows(*tail)))
                {
                    conclude(lowering, &folded.triples, &folded.calls, role, body.clone());
                    body.call(Call::new(Kind::Improper, tails));
                }
                conclude(lowering, &written.triples, &written.calls, role, body);
            }
            Conclusion::Variable(formula) if body.binds(*formula) => assert(lowering, (*formula).into(), role, body),
            Conclusion::Variable(_) => {
                let reason = "its conclusion is a variable that the premise doesn't bind";
                lowering.report(Some(lowering.instance.statement[1]), Problem::Unsupported(reason));
            }
            Conclusion::False => fuse(lowering, body),
        }
    }
}

pub(super) fn folded(lowering: &Lowering<'_>, written: &Triples) -> Option<(Triples, Vec<Operand>)> {
    written.with_cells_folded(|var| lowering.normaliser.is_made_up(var))
}

/// Emits the clause that concludes triples, after the calls that build their terms.
pub(super) fn conclude(
    lowering: &mut Lowering<'_>,
    triples: &[[Argument; 3]],
    calls: &[Call],
    role: Role,
    mut body: Body,
) {
    let terms = lowering.normaliser.environment.terms;
    let HeadVariables { all, mut exposed } = HeadVariables::of(triples, calls);
    // In `{ ... } => { { ?x :says ?f } => ?f }`, the unbound `?f` is a variable of the derived rule.
    let sides = triples.iter().filter(|triple| states_rule(triple[1].whole)).flat_map(|[a, _, b]| [a.whole, b.whole]);
    for side in sides.filter_map(Operand::var).filter(|var| lowering.normaliser.universal(*var).is_some()) {
        if !body.binds(side) && calls.iter().any(|call| call.args.contains(&side.into())) {
            body.call(Call::new(Kind::Same, [terms.variable(kept_number(side)).into(), side.into()]));
        }
    }
    exposed.retain(|var| !body.binds(*var));
    if !exposed.is_empty() {
        skolemise(lowering, &exposed, &all, role, &mut body);
    }
    let mut templates = false;
    for call in calls {
        templates |= call.function.0 == Kind::Template;
        body.call(match call.function.0 {
            Kind::Template => keeping_unbound(terms, call, |var| body.binds(var)),
            _ => call.clone(),
        });
    }
    let mut heads = Vec::new();
    for triple in triples {
        let triple = [0, 1, 2].map(|place| triple[place].whole);
        let is_rule = states_rule(triple[1]);
        let triple = if templates || is_rule { normalised(lowering, triple, &mut body) } else { triple };
        heads.push(Atom::triple(role, triple, lowering.normaliser.graph));
    }
    lowering.emit(heads, &body);
}

fn states_rule(predicate: Operand) -> bool {
    matches!(predicate.constant(), Some(vocab::LOG_IMPLIES | vocab::LOG_IS_IMPLIED_BY))
}

fn normalised(lowering: &mut Lowering<'_>, triple: [Operand; 3], body: &mut Body) -> [Operand; 3] {
    // The predicate keeps its operand, so that the head still names its table.
    let [subject, predicate, object] = [(); 3].map(|()| Operand::from(lowering.normaliser.names.fresh()));
    body.call(Call::giving(3, Kind::Normalise, triple.into_iter().chain([subject, predicate, object])));
    [subject, if triple[1].var().is_some() { predicate } else { triple[1] }, object]
}

/// Concludes the triples of the formula that a variable is bound to. If it is bound to `false`, the rule is a fuse.
fn assert(lowering: &mut Lowering<'_>, formula: Operand, role: Role, mut body: Body) {
    let mut contradiction = body.clone();
    contradiction.call(Call::new(Kind::Same, [formula, vocab::FALSE.into()]));
    fuse(lowering, contradiction);
    let triple = [(); 3].map(|()| Operand::from(lowering.normaliser.names.fresh()));
    body.call(Call::new(Kind::Unpack, [formula].into_iter().chain(triple)));
    let triple = normalised(lowering, triple, &mut body);
    lowering.emit(vec![Atom::triple(role, triple, lowering.normaliser.graph)], &body);
}

/// Concludes a [`Role::Fuse`] row: the rule, and the facts that matched as a list of `(subject predicate object)`.
fn fuse(lowering: &mut Lowering<'_>, mut body: Body) {
    let statement = lowering.instance.statement.map(Operand::from);
    let is_fact = |atom: &&Atom| {
        matches!(atom.relation.role, Role::Triple | Role::Local | Role::Stated | Role::Member | Role::Proved)
    };
    let facts = body.atoms.iter().filter(is_fact).map(|atom| [atom.args[1], atom.args[0], atom.args[2]]);
    let facts: Vec<_> = facts.filter(|fact| *fact != statement).collect();
    let mut list = |items: &[Operand]| {
        let list = Operand::from(lowering.normaliser.names.fresh());
        body.call(Call::giving(1, Kind::List, items.iter().copied().chain([list])));
        list
    };
    let facts: Vec<_> = facts.iter().map(|fact| list(fact)).collect();
    let facts = list(&facts);
    let graph = lowering.normaliser.graph.unwrap_or(Operand::Const(NO_GRAPH));
    lowering.emit(vec![Atom::new(Role::Fuse, [statement[1], statement[0], statement[2], graph, facts])], &body);
}
