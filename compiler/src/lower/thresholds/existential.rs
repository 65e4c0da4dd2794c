//! Rewrites a test whose bound is of no other use, so that it only matters whether *some* bound passes.
//!
//! ```n3
//! { ?o :of ?p ; :at ?t . ?later :of ?p ; :at ?u . ?u math:greaterThan ?t } => { ?o a :Superseded } .
//! ```
//!
//! The premises about `?later` are the *side* of the bound `?u`. They meet the others only in the test and in the *key*
//! `?p`, so they leave the conjunction, and the runtime keeps the greatest `?u` for each key.

use std::collections::VecDeque;

use n3flow_builtins::Threshold;

use super::bound_test::{Definitions, Found, call_of};
use super::{Conjunct, Surroundings, mentioned, parameter_of, stored};
use crate::ir::{Atom, Role, Var, VarSet, variables};
use crate::normalise::{Bounded, BoundedStep, Goal};

/// The goals that give a bound.
struct Side {
    places: Vec<usize>,
    key: VarSet,
}

/// Rewrites one test, and returns whether there was one. Unless bounds `are_moving`, it leaves those that have one value.
pub(super) fn rewrite_one(conjunct: &mut Conjunct, around: &Surroundings, are_moving: bool) -> bool {
    let definitions = Definitions { goals: &conjunct.goals, given: &around.given };
    let search = Search { definitions: &definitions, around, are_moving };
    let found = (0..conjunct.goals.len()).filter(|_| !around.counts_matches).find_map(|place| search.best_at(place));
    let Some((Found { test, mut places }, side)) = found else { return false };
    let goals = || side.places.iter().map(|place| &conjunct.goals[*place]);
    let bounds = (goals().filter_map(stored).cloned().collect(), goals().filter_map(call_of).cloned().collect());
    let goal = Goal::Bounded(Box::new(Bounded::new(bounds, side.key, None, BoundedStep::Test(test))));
    conjunct.replace(places.pop().expect("the test's last call"), Some(goal));
    places.into_iter().chain(side.places).for_each(|place| conjunct.replace(place, None));
    true
}

struct Search<'a> {
    definitions: &'a Definitions<'a>,
    around: &'a Surroundings,
    are_moving: bool,
}

impl Search<'_> {
    fn atoms(&self) -> impl Iterator<Item = (usize, &Atom)> {
        self.definitions.goals.iter().enumerate().filter_map(|(place, goal)| Some((place, stored(goal)?)))
    }

    fn is_parameter(&self, var: Var) -> bool {
        self.atoms().any(|(_, atom)| parameter_of(atom) == Some(var))
    }

    /// Whether a test's bound is computed from parameters alone.
    fn has_parameter(&self, found: &Found) -> bool {
        self.definitions.sources(&[found.test.bound.into()]).0.into_iter().all(|var| self.is_parameter(var))
    }

    fn best_at(&self, place: usize) -> Option<(Found, Side)> {
        let mut tests = self.definitions.tests_at(place);
        let clock =
            self.atoms().find(|(_, atom)| atom.relation.role == Role::Clock).and_then(|(_, atom)| parameter_of(atom));
        tests.retain(|found| clock.is_none_or(|now| !self.definitions.sources(&found.test.point).0.contains(&now)));
        // A parameter is what moves, so no other reading will do, even if this one can't be rewritten here.
        if let Some(first) = tests.iter().position(|found| self.has_parameter(found)) {
            let is_direct = |it: &Found| matches!(it.test.threshold, Threshold::Inequality { gap: None, .. });
            let is_moved = tests.iter().any(|it| !is_direct(it) && self.has_parameter(it));
            tests = vec![tests.swap_remove(first)];
            tests.retain(|found| is_direct(found) != is_moved);
        }
        tests.into_iter().find_map(|found| self.side(&found).map(|side| (found, side)))
    }

    fn side(&self, Found { test, places: test_places }: &Found) -> Option<Side> {
        let (goals, around) = (self.definitions.goals, self.around);
        let (sources, mut places) = self.definitions.sources(&[test.bound.into()]);
        let points = self.definitions.sources(&test.point).0;
        let mut key = self.separator(&sources, &points)?;
        let mut reached = &sources - &key;
        let touches = |reached: &VarSet, atom: &Atom| !(&around.own(atom) - &key).is_disjoint(reached);
        while let Some((place, atom)) =
            self.atoms().find(|(place, it)| !places.contains(place) && touches(&reached, it))
        {
            reached.extend(around.own(atom));
            places.push(place);
        }
        let mut known: VarSet =
            places.iter().filter_map(|place| stored(&goals[*place])).flat_map(|it| around.own(it)).collect();
        key.retain(|var| known.contains(var));
        if !sources.is_subset(&known) || !self.gains(&sources, &points, &key) {
            return None;
        }
        // The side also takes the calls that define its own variables or only test them.
        known.extend(mentioned(places.iter().map(|place| &goals[*place])));
        let is_own_call = |place: usize, known: &VarSet| {
            let Some(call) = call_of(&goals[place]).filter(|_| !test_places.contains(&place)) else { return false };
            let inputs = self.definitions.defined_at(place).map_or(&call.args[..], |(_, inputs)| inputs);
            variables(inputs).all(|var| known.contains(&var)) && variables(inputs).any(|var| !key.contains(&var))
        };
        while let Some(place) = (0..goals.len()).find(|place| !places.contains(place) && is_own_call(*place, &known)) {
            known.extend(mentioned([&goals[place]]));
            places.push(place);
        }
        let gaps = test_places.iter().filter_map(|place| self.definitions.defined_at(*place)).map(|(var, _)| var);
        let private: VarSet =
            (&known - &key).into_iter().filter(|var| Some(*var) != around.graph).chain(gaps).collect();
        let others = (0..goals.len()).filter(|place| !places.contains(place) && !test_places.contains(place));
        let mut used = mentioned(others.map(|place| &goals[place]));
        used.extend(variables(&test.point).chain(around.outliving.iter().chain(&around.given).copied()));
        private.is_disjoint(&used).then_some(Side { places, key })
    }

    /// Variables without which no atoms lead from the sources of a bound to those of its points.
    fn separator(&self, bounds: &VarSet, points: &VarSet) -> Option<VarSet> {
        let mut key = self.around.given.clone();
        while let Some(path) = self.path(bounds, points, &key) {
            let column = |atom: &Atom, var: Var| atom.args.iter().position(|arg| *arg == var.into());
            let joins = || path.windows(2).map(|pair| (pair[0].0, pair[1].1, pair[1].0));
            // Many records refer to one thing, or one thing has many values of one property.
            let fans_out = |(a, var, b): &(&Atom, Var, &Atom)| {
                column(a, *var) == column(b, *var) && (column(a, *var) == Some(2) || a.tag() == b.tag())
            };
            // Many records look up the limit of one thing, as results do for their kind of test.
            let looks_up = |(a, var, b): &(&Atom, Var, &Atom)| {
                self.are_moving && path.len() == 3 && (column(a, *var), column(b, *var)) == (Some(1), Some(2))
            };
            key.insert(joins().find(fans_out).or_else(|| joins().next().filter(looks_up))?.1);
        }
        Some(key)
    }

    /// A shortest chain of atoms from some variables to others that passes none of the key. Each comes with the variable
    /// by which it is entered.
    fn path(&self, from: &VarSet, to: &VarSet, key: &VarSet) -> Option<Vec<(&Atom, Var)>> {
        let mut seen = from | key;
        let mut waiting: VecDeque<_> = from.difference(key).map(|var| (*var, Vec::new())).collect();
        while let Some((var, path)) = waiting.pop_front() {
            if to.contains(&var) {
                return Some(path);
            }
            for (_, atom) in self.atoms().filter(|(_, atom)| atom.args.contains(&var.into())) {
                for next in self.around.own(atom).into_iter().filter(|next| seen.insert(*next)) {
                    waiting.push_back((next, [&path[..], &[(atom, var)]].concat()));
                }
            }
        }
        None
    }

    /// Whether a key can have many points, and either many bounds or one that moves.
    fn gains(&self, bounds: &VarSet, points: &VarSet, key: &VarSet) -> bool {
        let giving = |vars: &VarSet| -> Vec<&Atom> {
            self.atoms().map(|(_, atom)| atom).filter(|atom| !self.around.own(atom).is_disjoint(vars)).collect()
        };
        let (of_bounds, of_points) = (giving(bounds), giving(points));
        // Two properties of one record, such as a result and its normal range, are one lookup apart.
        let is_sibling = |a: &&Atom| of_points.iter().any(|b| a.args[1] == b.args[1] && a.tag() != b.tag());
        let is_fixed = !self.are_moving && bounds.iter().all(|var| self.is_parameter(*var));
        let is_single = points.iter().all(|var| key.contains(var) || self.is_parameter(*var));
        let is_asked = self.around.is_scope || points.is_disjoint(&self.around.given);
        !of_bounds.iter().any(is_sibling) && !is_fixed && !is_single && is_asked && bounds.is_disjoint(key)
    }
}
