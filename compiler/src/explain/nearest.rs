//! Why-not explanations: finds the closest that a rule comes to concluding a fact, and the premises that fail.
//!
//! The search is greedy. Premises are added one at a time, and each is kept if it matches together with those kept
//! before it. That can blame several premises where one would do, so the search then also tries leaving out each
//! premise alone.
//!
//! A scope, a backward rule or a document is only evaluated for bindings that satisfy the premises before it. If one of
//! those has failed, having no stored answer proves nothing, and the premise is reported as unreached.

use std::ops::ControlFlow;

use n3flow_terms::{TermId, Terms, Triple};

use super::application::RuleApplication;
use super::solve::{Rows, Solver, Values, is_fact, row, value};
use crate::ir::{Atom, Level, Relation, Role, Row, Var, VarSet, variables};

/// How many equally close matches are compared. The least is shown, so small cases give the same output in every run.
const COMPARED: usize = 64;

/// What became of a triple of the premise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It holds.
    Matched,
    /// It does not hold. For a negation, these are the facts that match it.
    Failed(Vec<Row>),
    /// It needs something that a failed premise would have given, or the search was cut short.
    Unreached,
}

/// The nearest match of a rule.
#[derive(Clone, Debug)]
pub struct Attempt {
    /// Each triple of the premise: its predicate as written, the triple with the values found, and what became of it.
    pub premises: Vec<(TermId, Triple, Outcome)>,
}

impl Attempt {
    /// How many premises don't match, and then how many of those are not even reached. Less is nearer.
    pub fn distance(&self) -> (usize, usize) {
        let unmatched = self.premises.iter().filter(|(_, _, outcome)| *outcome != Outcome::Matched);
        (unmatched.clone().count(), unmatched.filter(|(_, _, outcome)| *outcome == Outcome::Unreached).count())
    }
}

struct NearestSearch<'a> {
    application: &'a RuleApplication,
    rows: &'a dyn Rows,
    head: &'a Atom,
    goal: &'a Values,
}

impl RuleApplication {
    /// The closest match for a row with these columns, or `None` if no head of the clause unifies with it.
    pub fn nearest(&self, rows: &dyn Rows, relation: Relation, goal: &Values) -> Option<Attempt> {
        let heads = self.clause.heads.iter().filter(|head| head.relation == relation);
        heads
            .filter_map(|head| NearestSearch { application: self, rows, head, goal }.attempt())
            .min_by_key(Attempt::distance)
    }
}

impl NearestSearch<'_> {
    fn attempt(&self) -> Option<Attempt> {
        let mut values = self.solve(&[])?;
        let order = self.order(&values);
        let mut outcomes = vec![Outcome::Unreached; order.len()];
        let (mut kept, mut failed) = (Vec::new(), false);
        // The second pass is for premises that waited for a value from a later one.
        for &premise in order.iter().chain(&order) {
            if outcomes[premise] != Outcome::Unreached {
                continue;
            }
            match self.solve(&[&kept[..], &[premise]].concat()) {
                Some(found) if self.has_run(premise, &found) => {
                    (values, outcomes[premise]) = (found, Outcome::Matched);
                    kept.push(premise);
                }
                None if !(failed && self.is_asked(premise)) && self.rows.spend(0).is_continue() => {
                    (failed, outcomes[premise]) = (true, Outcome::Failed(Vec::new()));
                }
                _ => {}
            }
        }
        if order.len() - kept.len() > 1
            && let Some((premise, found)) = order.iter().rev().find_map(|premise| self.all_but(*premise, &order))
        {
            outcomes.fill(Outcome::Matched);
            (values, outcomes[premise]) = (found, Outcome::Failed(Vec::new()));
        }
        let (terms, values) = (self.rows.runtime().terms, self.application.completed(self.rows, &values));
        let describe = |(premise, mut outcome)| {
            if let Outcome::Failed(obstacles) = &mut outcome {
                *obstacles = self.obstacles(premise, &values);
            }
            (self.application.source.premises[premise][1], self.application.filled(terms, premise, &values), outcome)
        };
        Some(Attempt { premises: outcomes.into_iter().enumerate().map(describe).collect() })
    }

    fn all_but(&self, premise: usize, all: &[usize]) -> Option<(usize, Vec<Option<TermId>>)> {
        let others: Vec<usize> = all.iter().copied().filter(|other| *other != premise).collect();
        let found = self.solve(&others)?;
        others.iter().all(|other| self.has_run(*other, &found)).then_some((premise, found))
    }

    fn atoms(&self, premise: usize) -> impl Iterator<Item = &Atom> {
        self.application.atoms_of(premise).map(|place| &self.application.clause.atoms[place])
    }

    fn is_asked(&self, premise: usize) -> bool {
        use Role::*;
        self.atoms(premise).any(|atom| matches!(atom.relation.role, Decided | Reply | Proved | Private | Cell))
    }

    fn has_run(&self, premise: usize, values: &Values) -> bool {
        let is_bound = |var: Var| value(var.into(), values).is_some();
        self.application.calls_of(premise).all(|place| self.application.clause.calls[place].mode(is_bound).is_some())
    }

    /// The order in which to try the premises: first the stored patterns, spreading out from the variables that the
    /// head binds, and then the others in the order in which they were lowered.
    fn order(&self, values: &Values) -> Vec<usize> {
        let is_pattern = |premise: &usize| !self.is_asked(*premise) && self.atoms(*premise).any(is_fact);
        let (mut patterns, mut rest): (Vec<_>, Vec<_>) =
            (0..self.application.source.premises.len()).partition(is_pattern);
        let mut reached: VarSet = (0..).zip(values).filter_map(|(number, term)| term.and(Some(Var(number)))).collect();
        let own = |premise: usize| self.atoms(premise).flat_map(|atom| variables(&atom.args));
        let mut order = Vec::new();
        while let Some(next) = (0..patterns.len()).min_by_key(|place| {
            let unknown = own(patterns[*place]).filter(|var| !reached.contains(var)).count();
            (unknown > 0 && unknown == own(patterns[*place]).count(), unknown)
        }) {
            reached.extend(own(patterns[next]));
            order.push(patterns.remove(next));
        }
        rest.sort_by_key(|premise| self.application.origins.iter().rposition(|origin| origin.premise == *premise));
        order.extend(rest);
        order
    }

    /// A binding that satisfies these premises and the rule's implicit conditions, which are its guard and its demand.
    fn solve(&self, premises: &[usize]) -> Option<Vec<Option<TermId>>> {
        let clause = &self.application.clause;
        let mut solver = Solver::new(self.rows, clause, self.head, self.goal, Level::NEVER)?;
        solver.atoms = clause.atoms.iter().map(|atom| atom.relation.role != Role::Decided).collect();
        for origin in &self.application.origins {
            let is_kept = premises.contains(&origin.premise);
            // A premise's auxiliary tables only speed up a join. They depend on other premises, which may have failed.
            for place in origin.atoms.clone() {
                solver.atoms[place] = is_kept && clause.atoms[place].relation.role != Role::Helper;
            }
            solver.calls[origin.calls.clone()].fill(is_kept);
        }
        let mut found = Vec::new();
        let _ = solver.run(&mut |values| {
            found.push(values.to_vec());
            if found.len() < COMPARED { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        found.into_iter().min_by(|a, b| compare(self.rows.runtime().terms, a, b))
    }

    /// The facts of one match of a negation.
    fn obstacles(&self, premise: usize, values: &Values) -> Vec<Row> {
        let is_negation = |atom: &&Atom| atom.relation.role == Role::Decided && !self.application.is_collection(atom);
        let scopes = self.atoms(premise).filter(is_negation).filter_map(|atom| row(atom, values));
        scopes.flat_map(|scope| self.application.matches(self.rows, &scope, Level::NEVER, 1)).collect()
    }
}

fn compare(terms: &Terms, a: &Values, b: &Values) -> std::cmp::Ordering {
    let mut orders = a.iter().flatten().zip(b.iter().flatten()).map(|(a, b)| terms.compare(*a, *b));
    orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
}
