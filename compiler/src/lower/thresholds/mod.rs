//! Rewrites inequalities so that a change costs what it passes: a clock, a limit, or "a later one".
//!
//! ```n3
//! { ?o :expires ?end . :clock :now ?now . ?now math:lessThan ?end } => { ?o a :Fresh } .
//! ```
//!
//! As a plain join, each new `?now` replaces every derivation of this rule. But the rule doesn't care *which* `?now` is
//! less. So `?now` becomes a *bound*, each value of `?end` becomes a *point*, and the comparison becomes a table of the
//! points that some bound selects. The runtime maintains that table from an ordered index (a *threshold join*).
//!
//! | File | Job |
//! |---|---|
//! | `bound_test` | Recognises a test of a point against a bound, also through a difference or a count of years |
//! | `existential` | Rewrites a test whose bound is of no other use, however many values that bound has |
//! | `slots` | Rewrites all uses of a parameter such as the clock, also inside negations and collections |
//! | `tables` | Emits the clauses for the goals that those two make |
//!
//! Proofs show the rule as it was written, so the goals that are taken out are kept as [`Replaced`].

mod bound_test;
mod existential;
mod slots;
mod tables;

use super::body::Replaced;
use super::{Body, Lowering};
use crate::ir::{Atom, Operand, Reducer, Role, Var, VarSet, variables};
use crate::normalise::Goal;
use crate::rewriting::Rewriting;
pub(super) use tables::join_bound;

/// The rounds from a value of a parameter to its slot.
pub(super) const SLOT_ROUNDS: u32 = 4;

/// The goals of a conjunction while they are rewritten.
#[derive(Clone)]
pub(super) struct Conjunct {
    pub(super) goals: Vec<Goal>,
    pub(super) replaced: Vec<Replaced>,
    /// The variables that stand for parameters.
    pub(super) slots: Vec<Var>,
}

/// What lies around a conjunction.
struct Surroundings {
    /// The variable of the context.
    graph: Option<Var>,
    /// The variables that have values before it.
    given: VarSet,
    /// The variables whose values are used after it.
    outliving: VarSet,
    is_scope: bool,
    /// Whether each of its matches counts, as in a collection.
    counts_matches: bool,
}

impl Surroundings {
    /// The variables of an atom, apart from that of the context.
    fn own(&self, atom: &Atom) -> VarSet {
        variables(&atom.args).filter(|var| Some(*var) != self.graph).collect()
    }
}

impl Conjunct {
    /// Puts something else, or nothing, in the place of a goal. The places of the other goals stay as they are.
    fn replace(&mut self, place: usize, new: Option<Goal>) {
        let is_origin = |goal: &Goal| if let Goal::Origin(premise) = goal { Some(*premise) } else { None };
        let premise = self.goals[..place].iter().rev().find_map(is_origin);
        let goal = std::mem::replace(&mut self.goals[place], new.unwrap_or(Goal::Removed));
        self.replaced.push(Replaced { premise, goal });
    }
}

/// The goals that take the place of a conjunction's, if it has a test that gains from a threshold join.
pub(super) fn rewrite(lowering: &mut Lowering<'_>, goals: &[&Goal], start: &Body) -> Option<Conjunct> {
    // The schedule of a recursion through scopes is made for the clauses as they are written.
    if lowering.reports_facts || lowering.instance.recursive || !goals.iter().any(|goal| bound_test::may_have(goal)) {
        return None;
    }
    let reducer = start.atoms.first().and_then(|atom| match atom.relation.role {
        Role::Ask(reducer) => Some(reducer),
        _ => None,
    });
    let around = Surroundings {
        graph: lowering.normaliser.graph.and_then(Operand::var),
        given: start.bound.clone(),
        outliving: lowering.outliving.clone(),
        is_scope: reducer.is_some(),
        counts_matches: reducer.is_some_and(|reducer| reducer != Reducer::Absent),
    };
    let goals = goals.iter().map(|goal| (*goal).clone()).collect();
    let (mut conjunct, mut has_changed) = (Conjunct { goals, replaced: Vec::new(), slots: Vec::new() }, false);
    let are_moving = lowering.rewrites(Rewriting::MovingBounds);
    while lowering.rewrites(Rewriting::Thresholds) && existential::rewrite_one(&mut conjunct, &around, are_moving)
        || are_moving && slots::rewrite_one(lowering, &mut conjunct, &around)
    {
        has_changed = true;
    }
    has_changed.then_some(conjunct)
}

/// The variables that some goals mention, inside scopes too.
fn mentioned<'g>(goals: impl IntoIterator<Item = &'g Goal>) -> VarSet {
    let mut found = VarSet::new();
    goals.into_iter().for_each(|goal| goal.mentions(true, &mut found));
    found
}

/// The variable of an atom that reads a parameter: the clock, or a property of a named thing, as in `:clock :now ?now`.
pub(crate) fn parameter_of(atom: &Atom) -> Option<Var> {
    match atom.args[..] {
        [Operand::Const(_), Operand::Const(_), Operand::Var(value), ..] if is_given(atom) => Some(value),
        _ => None,
    }
}

fn stored(goal: &Goal) -> Option<&Atom> {
    if let Goal::Stored(atom) = goal { Some(atom) } else { None }
}

/// Whether an atom reads facts or the clock, rather than a table that a rewriting has made.
pub(crate) fn is_given(atom: &Atom) -> bool {
    atom.relation.role.holds_triples() || atom.relation.role == Role::Clock
}
