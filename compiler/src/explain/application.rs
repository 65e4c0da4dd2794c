//! One clause that can conclude facts, together with the rule or built-in semantics that it comes from.

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use n3flow_terms::{TermId, Triple};

use super::solve::{Rows, Solver, Values, is_fact, row};
use super::whole_lists::with_whole_lists;
use crate::ir::{Atom, Clause, Demand, Kind, Level, Reducer, Role, Row, Var};
use crate::lower::{Body, Origin, RuleInstance, trace};
use crate::normalise::{Environment, Rule};

/// What justifies a [`RuleApplication`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Justification {
    /// The rule that this statement makes.
    Rule(Triple),
    /// The fact is a copy of its first premise, from another relation.
    Same,
    /// A named graph states the fact, and has been given a semantics under which it holds.
    Accepted,
    /// A report states the fact of an equal term.
    Reported,
    /// An entailment regime of the context states the fact.
    Entailed,
    /// The premise has a formula that states the fact, or that makes the graph which the fact is about.
    Unpacked,
    /// A list has this first item, or this rest.
    Listed,
}

/// One clause by which a fact can be derived.
pub struct RuleApplication {
    pub(super) basis: Justification,
    pub(super) clause: Clause,
    pub(super) origins: Vec<Origin>,
    pub(super) source: Arc<SourceRule>,
}

/// The rule as it was written, shared by all the clauses that were lowered from it together.
#[derive(Default)]
pub(super) struct SourceRule {
    pub(super) premises: Vec<Triple>,
    pub(super) names: HashMap<TermId, Var>,
    /// The clauses that find the matches of its scopes.
    scopes: Vec<Clause>,
    /// The tags of the scopes that collect.
    collections: Vec<TermId>,
}

impl RuleApplication {
    /// The ways of a forward rule, or those with which a backward rule meets a demand.
    pub(super) fn of_rule(
        environment: Environment<'_>,
        instance: RuleInstance,
        rule: Rule,
        demand: Option<&Demand>,
    ) -> Vec<Self> {
        let traced = trace(environment, instance, rule, demand);
        let mut source = SourceRule { premises: traced.premises, names: traced.names, ..SourceRule::default() };
        let mut concluding = Vec::new();
        for (clause, Body { origins, .. }) in traced.clauses {
            match clause.heads[0].relation.role {
                Role::Found(_) => source.scopes.push(clause),
                Role::Ask(reducer) if reducer != Reducer::Absent => source.collections.extend(clause.heads[0].tag()),
                _ if is_fact(&clause.heads[0]) => concluding.push((clause, origins)),
                _ => {}
            }
        }
        let (source, basis) = (Arc::new(source), Justification::Rule(instance.statement));
        concluding
            .into_iter()
            .map(|(clause, origins)| Self { basis, clause, origins, source: source.clone() })
            .collect()
    }

    /// Wraps a clause that the compiler adds itself. `None` if it concludes only auxiliary rows.
    pub(super) fn of_axiom(mut clause: Clause) -> Option<Self> {
        // An auxiliary head holds whenever the facts do. Moved into the body, it gives the search a small table to
        // start from.
        clause.atoms.extend(clause.heads.extract_if(.., |head| !is_fact(head)));
        let reads = |role| clause.atoms.iter().any(|atom| atom.relation.role == role);
        let basis = match clause.calls.first().map(|call| &call.function.0) {
            Some(Kind::Cons) => Justification::Listed,
            Some(_) => Justification::Unpacked,
            None if reads(Role::Regime) => Justification::Entailed,
            None if reads(Role::Reported) => Justification::Reported,
            None if reads(Role::Member) => Justification::Accepted,
            None => Justification::Same,
        };
        (!clause.heads.is_empty()).then(|| Self { basis, clause, origins: Vec::new(), source: Arc::default() })
    }

    /// What justifies it.
    pub fn basis(&self) -> Justification {
        self.basis
    }

    /// Visits the bindings with which it concludes a row from facts and scopes that lie below a level.
    pub fn derive(
        &self,
        rows: &dyn Rows,
        goal: &Row,
        below: Level,
        found: &mut dyn FnMut(&Values) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let columns: Vec<_> = goal.columns.iter().copied().map(Some).collect();
        for head in self.clause.heads.iter().filter(|head| head.relation == goal.relation) {
            if let Some(mut solver) = Solver::new(rows, &self.clause, head, &columns, below) {
                solver.run(&mut |values| found(&self.completed(rows, values)))?;
            }
        }
        ControlFlow::Continue(())
    }

    /// A binding, with the whole lists of its aggregated collections if it has any.
    pub(super) fn completed<'v>(&self, rows: &dyn Rows, values: &'v Values) -> Cow<'v, Values> {
        let aggregates = |scope: &Clause| {
            matches!(scope.atoms[0].relation.role, Role::Ask(Reducer::Count | Reducer::Sum | Reducer::Top(_)))
        };
        match self.source.scopes.iter().any(aggregates) {
            true => with_whole_lists(rows, &self.clause, &self.source.scopes, values).into(),
            false => values.into(),
        }
    }

    pub(super) fn is_collection(&self, atom: &Atom) -> bool {
        atom.relation.role == Role::Decided && atom.tag().is_some_and(|tag| self.source.collections.contains(&tag))
    }

    /// The rows that a derivation rests on and that need proofs of their own: facts, and collections.
    pub fn premises(&self, values: &Values) -> Vec<Row> {
        let atoms = self.clause.atoms.iter().filter(|atom| is_fact(atom) || self.is_collection(atom));
        let most = if self.basis == Justification::Same { 1 } else { usize::MAX };
        atoms.filter_map(|atom| row(atom, values)).take(most).collect()
    }

    /// The facts in the first `most` matches of a scope, given that scope's [`Role::Decided`] row.
    pub fn matches(&self, rows: &dyn Rows, scope: &Row, below: Level, most: usize) -> Vec<Row> {
        let (mut matches, mut facts) = (HashSet::default(), Vec::new());
        for clause in &self.source.scopes {
            let head = &clause.heads[0];
            let Role::Found(key) = head.relation.role else { continue };
            let key: Vec<_> = scope.columns.iter().take(key as usize).copied().map(Some).collect();
            let Some(mut solver) = Solver::new(rows, clause, head, &key, below) else { continue };
            let flow = solver.run(&mut |values| {
                if matches.insert(row(head, values)) {
                    facts.extend(clause.atoms.iter().filter(|atom| is_fact(atom)).filter_map(|atom| row(atom, values)));
                }
                if matches.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            if flow.is_break() {
                break;
            }
        }
        facts
    }
}
