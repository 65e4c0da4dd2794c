//! Rewrites the uses of a parameter, such as the clock, so that the rest of the rule doesn't see its value.
//!
//! ```n3
//! { :clock :now ?now . (?now "P180D"^^xsd:duration) math:difference ?since . ?p a :Diabetic .
//!   [] log:notIncludes { [] :of ?p ; :at ?t . ?t math:greaterThan ?since } } => { ?p a :Overdue } .
//! ```
//!
//! As written, `?since` is part of the negation's key, so each tick asks about every patient again. So each value of the
//! parameter gets a *slot*, which takes its place in keys and joins. A parameter with one value has the same slot
//! whatever that value is. With several values each is its own slot, so that they are still told apart.
//!
//! Values that are computed from the parameter are kept in tables by slot, and tests against them become threshold joins
//! that select a point for a slot. Only a goal that uses such a value in another way has to join its table.

use foldhash::HashMap;
use n3flow_builtins::Threshold;

use super::bound_test::{Definitions, Found, call_of, reads_calendar};
use super::{Conjunct, Surroundings, is_given, mentioned, parameter_of, stored};
use crate::ir::{Atom, Call, Kind, Operand, Reducer, Role, Timing, Var, VarSet, variables};
use crate::lower::body::Replaced;
use crate::lower::is_inequality;
use crate::lower::{Body, Lowering};
use crate::normalise::{Bounded, BoundedStep, Goal};

/// The atoms that give a parameter, by their places among the goals.
struct Parameter {
    places: Vec<usize>,
    value: Var,
    /// Whether it is a property of a named thing, which mostly has one value.
    is_named: bool,
    /// The variable of the context, unless it is the clock, which all contexts share.
    graph: Option<Var>,
    is_clock: bool,
}

/// For each variable that moves with the parameter: its table, and the other variables that it depends on.
type Moving = HashMap<Var, (Atom, VarSet)>;

/// Signs that a parameter is a setting, and that another one is what moves. The parameter with the least is rewritten.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Doubts {
    /// It is added to or taken from a value of the data.
    is_an_offset: bool,
    /// A gap is compared with it, and none is measured from it.
    has_no_gap: bool,
    /// A gap starts at it.
    starts_a_gap: bool,
}

struct Rewriter<'a, 'l> {
    lowering: &'a mut Lowering<'l>,
    graph: Option<Var>,
    slot: Var,
    tests: usize,
    reads_calendar: bool,
    doubts: Doubts,
}

/// Rewrites the uses of one parameter, and returns whether there was one that gains from it.
pub(super) fn rewrite_one(lowering: &mut Lowering<'_>, conjunct: &mut Conjunct, around: &Surroundings) -> bool {
    let mut attempts = Vec::new();
    for parameter in parameters(&conjunct.goals, around) {
        let slot = lowering.normaliser.names.fresh();
        let mut table = |more: &[Var]| {
            let columns = parameter.graph.iter().chain([&slot]).chain(more).map(|var| Operand::from(*var));
            Atom::new(Role::Slot, [lowering.helper_tag()].into_iter().chain(columns))
        };
        let (values, slots, mut rewritten) = (table(&[parameter.value]), table(&[]), conjunct.clone());
        parameter.places.iter().for_each(|place| rewritten.replace(*place, None));
        let doubts = Doubts { has_no_gap: true, ..Doubts::default() };
        let mut rewriter = Rewriter { lowering, graph: parameter.graph, slot, tests: 0, reads_calendar: false, doubts };
        let moving = Moving::from_iter([(parameter.value, (values.clone(), VarSet::new()))]);
        rewriter.conjunction(&mut rewritten, moving, &(&around.given | &[parameter.value].into()), &around.outliving);
        let is_used = (&mentioned(&rewritten.goals) | &around.outliving).contains(&parameter.value);
        // Two tests against each of many values are a range, which has a join of its own.
        let gains = match parameter.is_named {
            true => rewriter.tests > 0 || rewriter.reads_calendar && !is_used,
            false => rewriter.tests == 1 && !is_used,
        };
        if gains {
            rewritten.goals[parameter.places[0]] = Goal::Stored(if is_used { values.clone() } else { slots.clone() });
            // A proof shows the value, and needs its table to tell which slot it has.
            let premise = rewritten.replaced[conjunct.replaced.len()].premise;
            rewritten.replaced.push(Replaced { premise, goal: Goal::Stored(values.clone()) });
            rewritten.slots.push(slot);
            attempts.push((
                (!parameter.is_clock, !parameter.is_named, rewriter.doubts),
                parameter,
                [values, slots],
                rewritten,
            ));
        }
    }
    let Some((_, parameter, heads, rewritten)) = attempts.into_iter().min_by_key(|attempt| attempt.0) else {
        return false;
    };
    let mut body = Body::default();
    parameter
        .places
        .iter()
        .filter_map(|place| stored(&conjunct.goals[*place]))
        .for_each(|atom| body.join(atom.clone()));
    *conjunct = rewritten;
    emit_slots(lowering, body, [parameter.value, conjunct.slots[conjunct.slots.len() - 1]], heads);
    true
}

/// The groups of atoms that share no variable with another atom, and only one with any other goal.
fn parameters(goals: &[Goal], around: &Surroundings) -> Vec<Parameter> {
    let atoms = || goals.iter().enumerate().filter_map(|(place, goal)| Some((place, stored(goal)?)));
    let mut found: Vec<Parameter> = Vec::new();
    for (first, atom) in atoms().filter(|(_, atom)| is_given(atom)) {
        let (mut places, mut reached) = (vec![first], around.own(atom));
        while let Some((place, other)) =
            atoms().find(|(place, other)| !places.contains(place) && !around.own(other).is_disjoint(&reached))
        {
            places.push(place);
            reached.extend(around.own(other));
        }
        let others = goals.iter().enumerate().filter(|(place, _)| !places.contains(place)).map(|(_, goal)| goal);
        let shared = &reached & &(&mentioned(others) | &around.outliving);
        let is_named = places.len() == 1 && parameter_of(atom).is_some() && reached.len() == 1;
        let is_first = places.iter().all(|place| *place >= first);
        if is_first && shared.len() == 1 && reached.is_disjoint(&around.given) && (is_named || !around.counts_matches) {
            let graph = around.graph.filter(|graph| atom.args.contains(&(*graph).into()));
            let is_clock = atom.relation.role == Role::Clock;
            found.extend(shared.first().map(|value| Parameter { places, value: *value, is_named, graph, is_clock }));
        }
    }
    found
}

/// Emits the clauses that give each value of a parameter its slot.
///
/// The values are collected just after the first of them is derived. One that comes later is not in that list, and is its
/// own slot. So the collection has no stratum to wait for.
fn emit_slots(lowering: &mut Lowering<'_>, mut body: Body, [value, slot]: [Var; 2], heads: [Atom; 2]) {
    let graph = lowering.normaliser.graph.filter(|graph| body.knows(*graph));
    let key = [lowering.helper_tag(), graph.unwrap_or(Operand::PADDING)];
    let keyed = |role, rest: &[Operand]| Atom::new(role, key.iter().chain(rest).copied());
    let timing = Timing { stratum: 0, delay: 2, strict: false };
    lowering.emit(vec![keyed(Role::Ask(Reducer::Collect), &[timing.encode().into()])], &body);
    lowering.emit(vec![keyed(Role::Found(key.len() as u32), &[value.into(); 2])], &body);
    let list = lowering.normaliser.names.fresh().into();
    body.join(keyed(Role::Decided, &[list]));
    body.call(Call::giving(1, Kind::Slot, [list, value.into(), slot.into()]));
    lowering.emit(heads.into(), &body);
}

impl Rewriter<'_, '_> {
    /// Rewrites the goals of one conjunction, and then those of its scopes.
    fn conjunction(&mut self, conjunct: &mut Conjunct, mut moving: Moving, given: &VarSet, outliving: &VarSet) {
        let mut shortened = Vec::new();
        while self.derive(conjunct, &mut moving, given, false)
            || self.test(conjunct, &moving, given, &mut shortened)
            || remove_unused(conjunct, &mut shortened, outliving)
            || self.count(conjunct, &moving, given)
            || self.derive(conjunct, &mut moving, given, true)
        {}
        let mut outer = given.clone();
        conjunct.goals.iter().for_each(|goal| goal.mentions(false, &mut outer));
        outer.extend(moving.keys());
        for goal in &mut conjunct.goals {
            let Goal::Scope(scope) = goal else { continue };
            // A variable of the item may be the collection's own, although a moving one has its name.
            if moving.keys().all(|var| !scope.item_variables.contains(var)) {
                let kept =
                    scope.collection.map(|(item, _)| item).into_iter().chain(scope.order).filter_map(Operand::var);
                let goals = std::mem::take(&mut scope.goals);
                let mut inner = Conjunct { goals, replaced: Vec::new(), slots: Vec::new() };
                self.conjunction(&mut inner, moving.clone(), &outer, &kept.collect());
                scope.goals = inner.goals;
            }
        }
        let used = &mentioned(&conjunct.goals) | outliving;
        for goal in &mut conjunct.goals {
            if let Goal::Bounded(bounded) = goal
                && let BoundedStep::Derive { value, .. } = bounded.step
                && bounded.slot == Some(self.slot)
            {
                bounded.output = Some(value).filter(|value| used.contains(value));
            }
        }
    }

    /// Moves one call that computes from the parameter into a table. It takes moving values alone, or if `is_mixed`,
    /// values of the data too, and then its result has to be compared with another variable.
    fn derive(&mut self, conjunct: &mut Conjunct, moving: &mut Moving, given: &VarSet, is_mixed: bool) -> bool {
        let definitions = Definitions { goals: &conjunct.goals, given };
        let candidate = |place: usize| {
            let (value, inputs) = definitions.defined_at(place)?;
            let (moved, key): (VarSet, VarSet) = variables(inputs).partition(|var| moving.contains_key(var));
            let fits = if is_mixed { is_compared(&conjunct.goals, value) } else { key.is_empty() };
            (fits && !moved.is_empty()).then_some((place, value, moved, key))
        };
        let Some((place, value, moved, mut key)) = (0..conjunct.goals.len()).find_map(candidate) else { return false };
        let call = call_of(&conjunct.goals[place]).expect("a definition").clone();
        self.doubts.is_an_offset |= is_mixed && call.args[0].var().is_none_or(|first| !moved.contains(&first));
        self.reads_calendar |= reads_calendar(&call);
        key.extend(moved.iter().flat_map(|var| &moving[var].1));
        let columns = self.graph.iter().chain([&self.slot]).chain(&key).chain([&value]).map(|var| Operand::from(*var));
        let table = Atom::new(Role::Helper, [self.lowering.helper_tag()].into_iter().chain(columns));
        let tables = moved.iter().map(|var| moving[var].0.clone()).collect();
        moving.insert(value, (table.clone(), key.clone()));
        let step = BoundedStep::Derive { call, value, table };
        conjunct.replace(place, Some(self.goal(tables, key, step)));
        true
    }

    /// Makes one inequality a threshold join. The calls that lead up to it are added to `shortened`.
    fn test(&mut self, conjunct: &mut Conjunct, moving: &Moving, given: &VarSet, shortened: &mut Vec<usize>) -> bool {
        let definitions = Definitions { goals: &conjunct.goals, given };
        let mut tests = (0..conjunct.goals.len()).flat_map(|place| definitions.tests_at(place));
        let Some(mut found) = tests.find(|found| is_against(found, moving)) else { return false };
        if let Threshold::Inequality { gap: Some(gap), .. } = &found.test.threshold {
            self.doubts.has_no_gap = false;
            self.doubts.starts_a_gap |= !gap.ends_at_bound;
        }
        shortened.extend(found.places.drain(..found.places.len() - 1));
        self.join(conjunct, moving, found);
        true
    }

    /// Makes one count of anniversaries a threshold join.
    fn count(&mut self, conjunct: &mut Conjunct, moving: &Moving, given: &VarSet) -> bool {
        let definitions = Definitions { goals: &conjunct.goals, given };
        let mut counts = (0..conjunct.goals.len()).flat_map(|place| definitions.anniversaries_at(place));
        let Some(found) = counts.find(|found| is_against(found, moving)) else { return false };
        self.doubts.has_no_gap = false;
        self.join(conjunct, moving, found);
        true
    }

    fn join(&mut self, conjunct: &mut Conjunct, moving: &Moving, Found { test, places }: Found) {
        let (table, key) = moving[&test.bound].clone();
        conjunct.replace(places[0], Some(self.goal(vec![table], key, BoundedStep::Test(test))));
        self.tests += 1;
    }

    fn goal(&self, tables: Vec<Atom>, key: VarSet, step: BoundedStep) -> Goal {
        Goal::Bounded(Box::new(Bounded::new((tables, Vec::new()), key, Some(self.slot), step)))
    }
}

fn is_against(found: &Found, moving: &Moving) -> bool {
    moving.contains_key(&found.test.bound) && variables(&found.test.point).all(|var| !moving.contains_key(&var))
}

/// Removes one of some calls whose result nothing uses any more, and returns whether there was one.
fn remove_unused(conjunct: &mut Conjunct, places: &mut Vec<usize>, outliving: &VarSet) -> bool {
    let is_unused = |place: &&usize| {
        let others = conjunct.goals.iter().enumerate().filter(|(other, _)| other != *place).map(|(_, goal)| goal);
        let result = call_of(&conjunct.goals[**place]).and_then(|call| call.args.last()?.var());
        result.is_some_and(|var| !outliving.contains(&var) && !mentioned(others).contains(&var))
    };
    let Some(&place) = places.iter().find(is_unused) else { return false };
    places.retain(|other| *other != place);
    conjunct.replace(place, None);
    true
}

/// Whether an inequality, at any depth, compares a variable with another.
fn is_compared(goals: &[Goal], var: Var) -> bool {
    goals.iter().any(|goal| match goal {
        Goal::Call(call, _) => {
            is_inequality(call) && call.args.contains(&var.into()) && variables(&call.args).count() == 2
        }
        Goal::Scope(scope) => is_compared(&scope.goals, var),
        _ => false,
    })
}
