//! Lowers a premise: multiplies out its disjunctions, and orders the goals so that each has its inputs bound.
//!
//! This order is the *sideways information passing* of the rule. It decides which arguments each builtin gets as
//! inputs, and which are bound in each scope or call of backward rules. It is not the join order, which the planner
//! chooses later from statistics.

use n3flow_terms::{TermId, vocab};

use super::demand::{ask, unknowns};
use super::origins::GoalOrigins;
use super::projection::emit_projection;
use super::value_join::join_by_value;
use super::{Body, Lowering};
use crate::diagnostic::Problem;
use crate::ir::{Atom, Call, Kind, Operand, Role, SkolemKind, VarSet, variables};
use crate::normalise::{Goal, Need, keeping_unbound};

/// The most conjunctions that a premise may have in disjunctive normal form.
const MAX_ALTERNATIVES: usize = 512;

/// The kinds of goal that are ready to be lowered, in order of preference.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Readiness {
    Stored,
    Cell,
    /// Taking a term apart, or checking one.
    Test,
    /// A builtin from its subject to its object.
    Forward,
    Request,
    Scope,
    /// A builtin in any other direction.
    Inverse,
    /// An inverse builtin with only constants as inputs, as in `?x list:in (1 2)`. Now it would multiply the bindings,
    /// and later it may be a mere test.
    Enumeration,
    /// Building a list or a formula. Another goal may still bind it, and then it need not be built.
    Build,
    /// A call of backward rules, with its score from [`unknowns`].
    Subquery(u8),
    /// `rdf:first` or `rdf:rest` with an unbound subject, which enumerates every list.
    AnyCell,
    Quoted,
}

impl Lowering<'_> {
    /// Extends `start` by the goals. Returns one body for each of their alternatives that can run.
    pub(super) fn resolve(&mut self, goals: &[Goal], start: &Body) -> Vec<Body> {
        let Some(alternatives) = alternatives(goals) else {
            self.report(None, Problem::TooManyReadings(MAX_ALTERNATIVES));
            return Vec::new();
        };
        let (mut bodies, mut stuck) = (Vec::new(), None);
        for alternative in alternatives {
            let (clauses, demands) = (self.clauses.len(), self.demands.len());
            match self.conjunction(alternative, start.clone()) {
                Ok(body) => bodies.push(body),
                Err(predicate) => {
                    stuck.get_or_insert(predicate);
                    self.clauses.truncate(clauses);
                    self.demands.truncate(demands);
                }
            }
        }
        match stuck.filter(|_| bodies.is_empty()) {
            Some(_) if self.demand.is_some() => self.report(None, Problem::Unanswerable),
            Some(predicate) => self.report(predicate, Problem::Unbound),
            None => {}
        }
        bodies
    }

    /// Lowers a conjunction that has no disjunctions. The error is the predicate of a goal whose inputs are never
    /// bound.
    fn conjunction(&mut self, mut goals: Vec<&Goal>, mut body: Body) -> Result<Body, Option<TermId>> {
        let origins = GoalOrigins::of(&goals);
        goals.retain(|goal| match goal {
            Goal::Stored(atom) => {
                origins.note(goal, &mut body, |body| body.join(atom.clone()));
                false
            }
            Goal::Origin(_) => false,
            _ => true,
        });
        body.speculative |= goals
            .iter()
            .any(|goal| matches!(goal, Goal::Call(call, _) if matches!(call.function.0, Kind::Dispatch(..))));
        while !goals.is_empty() {
            let mut ready: Vec<_> =
                (0..goals.len()).filter_map(|place| Some((readiness(&goals, place, &body)?, place))).collect();
            ready.sort_unstable();
            let subquery = ready.iter().map_while(|(_, place)| {
                if let Goal::Subquery(subquery) = goals[*place] { Some(subquery) } else { None }
            });
            let answerable = (subquery.clone().count() > 1)
                .then(|| subquery.clone().position(|subquery| self.is_answerable(subquery, &body)));
            let ready = ready.get(answerable.flatten().unwrap_or(0)).copied();
            let (readiness, place) = ready.ok_or_else(|| goals.iter().find_map(|goal| predicate(goal)))?;
            let goal = goals.remove(place);
            origins.note(goal, &mut body, |body| self.take(goal, readiness, body));
        }
        Ok(body)
    }

    fn take(&mut self, goal: &Goal, readiness: Readiness, body: &mut Body) {
        match goal {
            Goal::Stored(atom) => body.join(atom.clone()),
            Goal::Quoted(call) if readiness == Readiness::Quoted => {
                body.call(keeping_unbound(self.normaliser.environment.terms, call, |var| body.binds(var)));
            }
            Goal::Call(call, _) | Goal::Quoted(call) => {
                self.guard_dispatch(call, body);
                join_by_value(self, call, body);
                body.call(call.clone());
            }
            Goal::Request { question, input, output, .. } => {
                self.emit(vec![Atom::new(Role::Request, [question.tag().into(), *input])], body);
                body.join(Atom::new(Role::Reply, [question.tag().into(), *input, *output]));
            }
            Goal::Cell(triple) => self.cell(*triple, body),
            Goal::Subquery(subquery) => ask(self, subquery, body),
            Goal::Scope(scope) => self.scope(scope, body),
            Goal::Either(_) | Goal::Origin(_) => unreachable!("choices and marks are gone before goals are taken"),
        }
    }

    fn cell(&mut self, triple: [Operand; 3], body: &mut Body) {
        let (local, graph) = (self.instance.place.local, self.normaliser.graph);
        self.normaliser.analysis.needs.push(Need::Cells { local });
        if body.knows(triple[0]) {
            let wanted = [SkolemKind::Wanted.term().into(), triple[0]].into_iter().chain(graph);
            // Asking for too many cells is harmless. So any one atom that binds the list is enough, which saves a join.
            let wanted = Atom::new(Role::Helper, wanted);
            let has_all = |atom: &&Atom| variables(&wanted.args).all(|var| atom.args.contains(&var.into()));
            match body.atoms.iter().filter(has_all).min_by_key(|atom| atom.tag().is_none()) {
                Some(atom) => self.emit(vec![wanted], &Body::of(atom.clone())),
                None => emit_projection(self, wanted, body),
            }
            body.delay_rounds += 2;
        } else {
            self.normaliser.analysis.needs.push(Need::Lists { local });
        }
        body.join(Atom::triple(Role::Cell, triple, graph));
    }

    /// For a call of a variable predicate, joins the body with a table of the builtins that the data actually names.
    ///
    /// That table is nearly always empty, and a clause with an empty table is never planned. So most rules with a
    /// variable predicate pay only for the filter that fills it.
    fn guard_dispatch(&mut self, call: &Call, body: &mut Body) {
        let (Kind::Dispatch(..), predicate @ Operand::Var(_)) = (&call.function.0, call.args[0]) else { return };
        let binders = body.atoms.iter().filter(|atom| atom.args.contains(&predicate));
        let Some(binder) = binders.min_by_key(|atom| atom.tag().is_none()) else { return };
        let mut named = Body::of(binder.clone());
        named.call(Call::new(Kind::IsBuiltin, [predicate]));
        let guard = Atom::new(Role::Helper, [self.helper_tag(), predicate]);
        self.emit(vec![guard.clone()], &named);
        body.join(guard);
        body.delay_rounds += 1;
    }
}

fn readiness(goals: &[&Goal], place: usize, body: &Body) -> Option<Readiness> {
    match goals[place] {
        Goal::Stored(_) => Some(Readiness::Stored),
        Goal::Call(call, _) | Goal::Quoted(call) if body.can_run(call) => Some(call_readiness(call, body)),
        Goal::Quoted(_) => Some(Readiness::Quoted),
        Goal::Call(..) | Goal::Either(_) | Goal::Origin(_) => None,
        Goal::Request { input, .. } => body.knows(*input).then_some(Readiness::Request),
        Goal::Cell([subject, ..]) => Some(if body.knows(*subject) { Readiness::Cell } else { Readiness::AnyCell }),
        Goal::Subquery(subquery) => Some(Readiness::Subquery(unknowns(subquery, body))),
        Goal::Scope(scope) => {
            // A variable that another goal binds is a key of the scope, wherever that goal stands.
            let (mut inner, mut outer) = (VarSet::new(), VarSet::new());
            scope.inner_variables(&mut inner);
            let others = goals.iter().enumerate().filter(|(other, _)| *other != place);
            others.for_each(|(_, goal)| goal.mentions(false, &mut outer));
            inner.intersection(&outer).all(|var| body.binds(*var)).then_some(Readiness::Scope)
        }
    }
}

fn call_readiness(call: &Call, body: &Body) -> Readiness {
    let known = |args: &[Operand]| variables(args).all(|var| body.binds(var));
    match &call.function.0 {
        _ if known(&call.args) => Readiness::Test,
        Kind::Builtin(_, subject, _) if known(&call.args[..subject.len()]) => Readiness::Forward,
        Kind::Dispatch(subject, _) if known(&call.args[..=subject.len()]) => Readiness::Forward,
        Kind::Builtin(..) if !variables(&call.args).any(|var| body.binds(var)) => Readiness::Enumeration,
        Kind::Builtin(..) | Kind::Dispatch(..) => Readiness::Inverse,
        Kind::List | Kind::Template if !known(&call.args[call.args.len() - 1..]) => Readiness::Build,
        _ => Readiness::Test,
    }
}

fn predicate(goal: &Goal) -> Option<TermId> {
    match goal {
        Goal::Call(_, predicate) => *predicate,
        Goal::Request { predicate, .. } => Some(*predicate),
        Goal::Scope(scope) => scope.predicate,
        Goal::Cell(_) => Some(vocab::RDF_FIRST),
        _ => None,
    }
}

/// The disjunctive normal form of the goals, or `None` if it has more than [`MAX_ALTERNATIVES`] conjunctions.
fn alternatives(goals: &[Goal]) -> Option<Vec<Vec<&Goal>>> {
    let mut found: Vec<Vec<&Goal>> = vec![Vec::new()];
    for goal in goals {
        let Goal::Either(choices) = goal else {
            found.iter_mut().for_each(|alternative| alternative.push(goal));
            continue;
        };
        let endings = choices.iter().map(|choice| alternatives(choice)).collect::<Option<Vec<_>>>()?.concat();
        if found.len() * endings.len() > MAX_ALTERNATIVES {
            return None;
        }
        found = found.iter().flat_map(|start| endings.iter().map(|end| [&start[..], end].concat())).collect();
    }
    Some(found)
}
