//! Every solution of a premise, by trying every fact.

use std::collections::{BTreeMap, BTreeSet};

use super::facts::{Binding, Facts, each};
use super::rule::{Goal, Rule};
use super::{Stop, builtins};
use crate::term::{COMPARISONS, Term, Triple};

/// What the goals of a rule read.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) facts: &'a Facts,
    pub(super) open_scope: &'a Facts,
    /// What `sem:contains` sees in each named graph.
    pub(super) graphs: &'a BTreeMap<Term, Facts>,
}

impl View<'_> {
    pub(super) fn solve(self, goals: &[Goal], binding: &Binding) -> Result<Vec<Binding>, Stop> {
        in_turn(goals, binding, |place, solution| self.step(&goals[place], solution))
    }

    /// The solutions of a premise. If its scopes are decided one instance at a time, each reads the facts that it was
    /// decided on, and one that is not decided yet fails.
    pub(super) fn solve_rule(self, rule: &Rule) -> Result<Vec<Binding>, Stop> {
        in_turn(&rule.goals, &Binding::default(), |place, solution| {
            let goal = &rule.goals[place];
            let Some(decided) = rule.decided.as_ref().filter(|_| goal.is_open_scope()) else {
                return self.step(goal, solution);
            };
            let seen = decided.get(&(place, solution.only(&rule.shared_variables(place))));
            seen.map_or(Ok(Vec::new()), |open_scope| View { open_scope, ..self }.step(goal, solution))
        })
    }

    fn step(self, goal: &Goal, binding: &Binding) -> Result<Vec<Binding>, Stop> {
        let only_if = |holds: bool| Ok(if holds { vec![binding.clone()] } else { Vec::new() });
        let open = View { facts: self.open_scope, ..self };
        match goal {
            Goal::Pattern(pattern) => self.matches(pattern, binding),
            Goal::Builtin(triple) => builtins::run(triple, binding),
            Goal::Contains { graph, goals } => each(self.graphs, |(name, facts)| {
                each(binding.clone().unify(graph, name)?, |named| View { facts, ..self }.solve(goals, &named))
            }),
            Goal::Includes { scope, goals } => self.solve_in(scope, goals, binding),
            Goal::NotIncludes { scope, goals } => only_if(self.solve_in(scope, goals, binding)?.is_empty()),
            Goal::Collect { item, goals, result } => {
                let distinct: BTreeSet<_> = open.solve(goals, binding)?.into_iter().collect();
                binding.clone().unify(result, &bag(distinct.iter().map(|solution| solution.fill(item)).collect()))
            }
            Goal::ForAll { each, holds } => {
                let mut always = true;
                for solution in open.solve(each, binding)? {
                    always &= !open.solve(holds, &solution)?.is_empty();
                }
                only_if(always)
            }
        }
    }

    fn solve_in(self, scope: &Term, goals: &[Goal], binding: &Binding) -> Result<Vec<Binding>, Stop> {
        match binding.fill(scope) {
            Term::Open(_) => View { facts: self.open_scope, ..self }.solve(goals, binding),
            Term::Formula(triples) => View { facts: &Facts::of(triples.iter()), ..self }.solve(goals, binding),
            _ => Err(Stop::Undecided("a scope that is no formula")),
        }
    }

    fn matches(self, pattern: &Triple, binding: &Binding) -> Result<Vec<Binding>, Stop> {
        let known = pattern.each_ref().map(|term| binding.binds(term).then(|| binding.fill(term)));
        if known.iter().flatten().any(|term| matches!(term, Term::Unordered(_))) {
            return Err(Stop::Undecided("a pattern that holds a list with no set order"));
        }
        let facts: Vec<_> = match &known[1] {
            Some(name) if name.is_one_of(&COMPARISONS) => return builtins::run(pattern, binding),
            Some(predicate) => self.facts.with(predicate).iter().collect(),
            None => self.facts.iter().collect(),
        };
        let agrees = |fact: &Triple, place: usize| known[place].as_ref().is_none_or(|term| *term == fact[place]);
        let candidates = facts.into_iter().filter(|fact| agrees(fact, 0) && agrees(fact, 2));
        each(candidates, |fact| binding.clone().unify_all(pattern, fact))
    }
}

fn in_turn(
    goals: &[Goal],
    binding: &Binding,
    step: impl Fn(usize, &Binding) -> Result<Vec<Binding>, Stop>,
) -> Result<Vec<Binding>, Stop> {
    let mut left: Vec<_> = (0..goals.len()).collect();
    let mut solutions = vec![binding.clone()];
    // All solutions so far bind the same variables, so any one of them tells which goal can go next.
    while let Some(sample) = solutions.first()
        && let Some(next) = (0..left.len()).min_by_key(|&index| turn(&goals[left[index]], sample))
    {
        let place = left.remove(next);
        solutions = each(&solutions, |solution| step(place, solution))?;
    }
    Ok(solutions)
}

/// Goals go in this order, so that a scope is read only when the rest of its rule has bound all that it can.
fn turn(goal: &Goal, binding: &Binding) -> u8 {
    match goal {
        Goal::Builtin(triple) if builtins::is_ready(triple, binding) => 0,
        Goal::Pattern([_, Term::Name(_), _]) | Goal::Contains { .. } => 1,
        Goal::Pattern(_) => 2,
        Goal::Includes { .. } => 3,
        Goal::Collect { .. } => 4,
        Goal::Builtin(_) => 5,
        Goal::NotIncludes { .. } | Goal::ForAll { .. } => 6,
    }
}

fn bag(mut items: Vec<Term>) -> Term {
    items.sort();
    let ordered = items.first() == items.last()
        || items.iter().all(|item| matches!(item, Term::Int(_)))
        || items.iter().all(|item| matches!(item, Term::Name(name) if name.starts_with(':')));
    if ordered { Term::list(items) } else { Term::Unordered(items.len()) }
}
