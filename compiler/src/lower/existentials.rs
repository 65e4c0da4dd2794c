//! Skolemises the blank nodes of a conclusion.
//!
//! Each becomes a function of the rule and of the *frontier*: the variables that the conclusion shares with the
//! premise. In `{ ?x :age ?n } => { ?x :mother [] }` the node is `f(?x)`, so two ages for one person give one mother,
//! and a retraction computes the same node again. No node is created if the given facts already satisfy the conclusion.

use super::{Body, Lowering};
use crate::diagnostic::Problem;
use crate::ir::{Call, Kind, Operand, Role, SkolemKind, Var, VarSet, variables};
use crate::normalise::{Argument, Goal, conclusion_as_given};

/// The variables of a conclusion, other than those that its calls build.
pub(super) struct HeadVariables {
    pub(super) all: VarSet,
    /// Those that occur outside nested formulas, and so must get a value. An unbound variable inside a nested formula
    /// stays a variable, as in a derived rule.
    pub(super) exposed: VarSet,
}

impl HeadVariables {
    pub(super) fn of(triples: &[[Argument; 3]], calls: &[Call]) -> Self {
        let mut all = VarSet::new();
        let mut exposed: VarSet = triples.iter().flatten().filter_map(|argument| argument.whole.var()).collect();
        for call in calls {
            let parts = variables(&call.args[..call.args.len() - 1]);
            if call.function.0 == Kind::Template { &mut all } else { &mut exposed }.extend(parts);
        }
        for whole in calls.iter().filter_map(|call| call.args.last()?.var()) {
            exposed.remove(&whole);
        }
        all.extend(&exposed);
        Self { all, exposed }
    }
}

/// The blank nodes of a backward rule's conclusion. Each triple of it is demanded separately, so they are found once
/// for the whole rule, to make all triples agree on them.
pub(super) struct Existentials {
    nodes: VarSet,
    frontier: Vec<Operand>,
}

/// In a forward rule, binds each of `nodes` to a function of the `used` variables.
pub(super) fn skolemise(lowering: &mut Lowering<'_>, nodes: &VarSet, used: &VarSet, role: Role, body: &mut Body) {
    if !nodes.is_disjoint(&body.passed) {
        let reason =
            "a pattern that is passed to a backward rule doesn't bind its variables, which the conclusion needs";
        return lowering.report(Some(lowering.instance.statement[1]), Problem::Unsupported(reason));
    }
    for number in nodes.iter().filter_map(|node| lowering.normaliser.universal(*node)).collect::<Vec<_>>() {
        lowering.report(None, Problem::LooseVariable(number));
    }
    let frontier: Vec<Operand> = used.intersection(&body.bound).map(|var| Operand::from(*var)).collect();
    if role == lowering.normaliser.closure() {
        unless_given(lowering, body);
    }
    for (number, node) in nodes.iter().enumerate() {
        body.call(Call::giving(1, Kind::Made, skolem_arguments(lowering, number, &frontier, *node)));
    }
}

pub(super) fn existentials(lowering: &Lowering<'_>, premise: &[Goal], uses: HeadVariables) -> Existentials {
    let mut bound = VarSet::new();
    premise.iter().for_each(|goal| goal.mentions(false, &mut bound));
    let is_node = |var: &Var| lowering.normaliser.universal(*var).is_none() && !bound.contains(var);
    let (nodes, mut frontier): (VarSet, VarSet) = uses.exposed.into_iter().partition(is_node);
    frontier.extend(uses.all.intersection(&bound));
    Existentials { nodes, frontier: frontier.into_iter().map(Operand::from).collect() }
}

/// If the caller has bound a blank node of `head`, recovers the frontier from that Skolem term. Returns whether there
/// was such a node.
pub(super) fn unpack_supplied(
    lowering: &mut Lowering<'_>,
    existentials: &Existentials,
    head: &[Argument; 3],
    body: &mut Body,
) -> bool {
    let is_supplied = |node: &Var| body.binds(*node) && head.iter().any(|argument| argument.whole == (*node).into());
    let supplied: Vec<_> = existentials.nodes.iter().enumerate().filter(|(_, node)| is_supplied(node)).collect();
    for &(number, node) in &supplied {
        body.call(Call::new(Kind::Made, skolem_arguments(lowering, number, &existentials.frontier, *node)));
    }
    !supplied.is_empty()
}

/// Skolemises the blank nodes among `needed` that are still unbound. Returns false if some variable can't get a value.
pub(super) fn skolemise_missing(
    lowering: &mut Lowering<'_>,
    existentials: &Existentials,
    needed: &VarSet,
    recognised: bool,
    body: &mut Body,
) -> bool {
    let missing: VarSet = needed.difference(&body.bound).copied().collect();
    if missing.is_empty() && !recognised {
        return true;
    } else if !missing.is_subset(&existentials.nodes) || !existentials.frontier.iter().all(|part| body.knows(*part)) {
        lowering.report(None, Problem::Unanswerable);
        return false;
    }
    unless_given(lowering, body);
    for (number, node) in existentials.nodes.iter().enumerate().filter(|(_, node)| missing.contains(node)) {
        body.call(Call::giving(1, Kind::Made, skolem_arguments(lowering, number, &existentials.frontier, *node)));
    }
    true
}

/// Adds the condition that the given facts don't already satisfy the conclusion.
fn unless_given(lowering: &mut Lowering<'_>, body: &mut Body) {
    let Goal::Scope(scope) = Goal::absent(conclusion_as_given(&mut lowering.normaliser), false, None) else {
        unreachable!("a negation is a scope")
    };
    lowering.scope(&scope, &VarSet::new(), None, body);
}

/// The arguments of the call that makes a node.
fn skolem_arguments(lowering: &Lowering<'_>, number: usize, frontier: &[Operand], node: Var) -> Vec<Operand> {
    let (terms, [premise, arrow, conclusion]) = (lowering.normaliser.environment.terms, lowering.instance.statement);
    let name = terms.made(&[SkolemKind::Node.term(), premise, arrow, conclusion, terms.integer(number as i64)]);
    [name.into()]
        .into_iter()
        .chain(frontier.iter().copied())
        .chain(lowering.normaliser.graph)
        .chain([node.into()])
        .collect()
}
