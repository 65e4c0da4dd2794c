//! Lowers a premise: multiplies out its disjunctions, and orders the goals so that each has its inputs bound.
//!
//! This order is the *sideways information passing* of the rule. It decides which arguments each builtin gets as
//! inputs, and which are bound in each scope or call of backward rules. It is not the join order, which the planner
//! chooses later from statistics.

use n3flow_terms::{TermId, Terms, vocab};

use super::aggregates::aggregates;
use super::demand::{ask, solve};
use super::links::index_members;
use super::locality::own_variables;
use super::named_cells::with_lists;
use super::origins::GoalOrigins;
use super::pattern_arguments::{ask_with_patterns, has_open_formula};
use super::projection::emit_projection;
use super::range_join::join_by_range;
use super::readiness::{Readiness, readiness};
use super::thresholds::{self, SLOT_ROUNDS, join_bound};
use super::unused::bind_placeholder;
use super::value_join::join_by_value;
use super::{Body, Lowering, Question};
use crate::diagnostic::Problem;
use crate::ir::{Atom, Call, Kind, Operand, Role, SkolemKind, VarSet, variables};
use crate::normalise::{BoundedStep, Goal, Need, Subquery, keeping_unbound};

/// The most conjunctions that a premise may have in disjunctive normal form.
const MAX_ALTERNATIVES: usize = 512;

/// Why a conjunction has no body.
enum Failure {
    /// The inputs of a goal, which has this predicate, are never bound.
    Unbound(Option<TermId>),
    /// A `log:bound` rules it out.
    RuledOut,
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
            match self.rewritten(alternative, start) {
                Ok(body) => bodies.push(body),
                Err(failure) => {
                    if let Failure::Unbound(predicate) = failure {
                        stuck.get_or_insert(predicate);
                    }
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

    /// Lowers a conjunction that has no disjunctions, with threshold joins in place of its inequalities where that helps.
    fn rewritten(&mut self, goals: Vec<&Goal>, start: &Body) -> Result<Body, Failure> {
        let Some(conjunct) = thresholds::rewrite(self, &goals, start) else {
            return self.conjunction(goals, start.clone());
        };
        let mut body = self.conjunction(conjunct.goals.iter().collect(), start.clone())?;
        body.delay_rounds += SLOT_ROUNDS * conjunct.slots.len() as u32;
        body.slots.extend(conjunct.slots);
        body.replaced.extend(conjunct.replaced);
        Ok(body)
    }

    fn conjunction(&mut self, mut goals: Vec<&Goal>, mut body: Body) -> Result<Body, Failure> {
        let (origins, terms) = (GoalOrigins::of(&goals), self.normaliser.environment.terms);
        goals.retain(|goal| match goal {
            Goal::Stored(atom) => {
                origins.note(goal, &mut body, |body| body.join(atom.clone()));
                false
            }
            Goal::Origin(_) | Goal::Removed => false,
            _ => true,
        });
        body.speculative |= goals.iter().any(|goal| is_dispatch(goal));
        let own = |goal: &&Goal| {
            if let Goal::Scope(scope) = goal { own_variables(scope, &goals, &body) } else { VarSet::new() }
        };
        let locals: Vec<(&Goal, VarSet)> =
            goals.iter().map(|goal| (*goal, own(goal))).filter(|(_, own)| !own.is_empty()).collect();
        let none = VarSet::new();
        let own =
            |goal: &Goal| locals.iter().find(|(other, _)| std::ptr::eq(*other, goal)).map_or(&none, |(_, own)| own);
        while !goals.is_empty() {
            let readiness = |place: usize| Some((readiness(goals[place], &goals, own(goals[place]), &body)?, place));
            let mut ready: Vec<_> = (0..goals.len()).filter_map(readiness).collect();
            ready.sort_unstable();
            let next = ready.first().map(|(_, place)| goals[*place]);
            if goals.iter().any(|goal| self.rules_out(goal, &body, next.is_none_or(|next| std::ptr::eq(next, *goal)))) {
                return Err(Failure::RuledOut);
            }
            let quoted = ready.iter().position(|(readiness, _)| *readiness == Readiness::Quoted);
            let calls = ready.iter().map_while(|(_, place)| {
                if let Goal::Subquery(subquery) = goals[*place] { Some(subquery) } else { None }
            });
            let (choice, with_patterns) = self.choose_call(&calls.collect::<Vec<_>>(), quoted, &goals, &body);
            let (readiness, place) = *ready
                .get(choice)
                .ok_or_else(|| Failure::Unbound(goals.iter().find_map(|goal| predicate(terms, goal))))?;
            let goal = goals.remove(place);
            // A builtin that a variable may name can't take its inputs from rules that need those inputs themselves.
            if let Goal::Subquery(call) = goal
                && goals.iter().any(|other| is_dispatch(other))
                && !(with_patterns || self.is_answerable(call, &body))
            {
                return Err(Failure::Unbound(None));
            }
            origins.note(goal, &mut body, |body| {
                match goal {
                    Goal::Subquery(call) if with_patterns => ask_with_patterns(self, call, &mut goals, body),
                    Goal::Scope(scope) => {
                        self.aggregated(scope, own(goal), aggregates(self, scope, &goals, &body.bound), body)
                    }
                    _ => self.take(goal, readiness, body),
                }
                index_members(self, body);
            });
        }
        Ok(body)
    }

    /// Of the calls of backward rules that could come next, the place of the one to make, and whether it has to pass
    /// its formulas as patterns. If none can be answered yet, the goal at `quoted` may bind what they need.
    fn choose_call(&self, calls: &[&Subquery], quoted: Option<usize>, goals: &[&Goal], body: &Body) -> (usize, bool) {
        let with_formula = calls.iter().position(|call| has_open_formula(call, goals));
        if calls.is_empty() || calls.len() == 1 && with_formula.or(quoted).is_none() {
            return (0, false);
        }
        let answerable = calls.iter().position(|call| self.is_answerable(call, body));
        // A variable predicate asks every rule, and it is enough that some of them answer. With nothing bound, though,
        // it would ask them for all their answers, which may never end.
        let is_narrowed = |call: &&Subquery| {
            let parts = [call.subject.whole, call.predicate, call.object.whole];
            call.predicate.var().is_some() && parts.into_iter().any(|part| body.knows(part))
        };
        let answerable = answerable.or_else(|| calls.iter().position(is_narrowed));
        (answerable.or(with_formula).or(quoted).unwrap_or(0), answerable.is_none() && with_formula.is_some())
    }

    fn are_bound(&self, names: &VarSet, body: &Body) -> bool {
        names.is_subset(&body.bound) && names.is_disjoint(&self.unsupplied)
    }

    /// Whether a goal is a `log:bound` that is sure to fail. Until it `is_due`, other goals may still bind its subject.
    fn rules_out(&self, goal: &Goal, body: &Body, is_due: bool) -> bool {
        match goal {
            Goal::Bound(names, Operand::Const(vocab::FALSE)) => self.are_bound(names, body),
            Goal::Bound(names, Operand::Const(vocab::TRUE)) => {
                !names.is_disjoint(&self.unsupplied) || is_due && !self.are_bound(names, body)
            }
            _ => false,
        }
    }

    fn take(&mut self, goal: &Goal, readiness: Readiness, body: &mut Body) {
        match goal {
            Goal::Stored(atom) => body.join(atom.clone()),
            Goal::Quoted(call) if readiness == Readiness::Quoted => {
                body.call(keeping_unbound(self.normaliser.environment.terms, call, |var| body.binds(var)));
            }
            Goal::Call(call, _) if let Some((_, substitute)) = body.substitutes.iter().find(|(it, _)| it == call) => {
                body.call(substitute.clone());
            }
            Goal::Item(call) => body.call(call.clone()),
            Goal::Call(call, _) | Goal::Quoted(call) => {
                let call = with_lists(self, call, body);
                self.guard_dispatch(&call, body);
                join_by_value(self, &call, body);
                body.call(call);
                join_by_range(self, body);
            }
            Goal::Request { question, input, output, .. } => {
                let asks = vec![Atom::new(Role::Request, [question.tag().into(), *input])];
                self.emit(asks.clone(), body);
                body.answer(Question::new(asks, Atom::new(Role::Reply, [question.tag().into(), *input, *output]), 0));
            }
            Goal::Cell(triple) => self.cell(*triple, body),
            Goal::Subquery(subquery) => ask(self, subquery, body),
            Goal::Solve(pattern) => solve(self, pattern, body),
            Goal::Placeholder(variable, _) if body.binds(*variable) => {}
            Goal::Placeholder(variable, others) => bind_placeholder(self, *variable, others, body),
            Goal::Bound(names, result) => {
                let is_bound = self.are_bound(names, body);
                body.call(Call::new(Kind::Same, [if is_bound { vocab::TRUE } else { vocab::FALSE }.into(), *result]));
            }
            Goal::Bounded(bounded) => join_bound(self, bounded, body),
            Goal::Either(_) | Goal::Origin(_) | Goal::Removed | Goal::Scope(_) => {
                unreachable!("the caller has dealt with these")
            }
        }
    }

    fn cell(&mut self, triple: [Operand; 3], body: &mut Body) {
        let (local, graph) = (self.instance.place.local, self.normaliser.graph);
        self.normaliser.analysis.needs.push(Need::Cells { local });
        let mut asks = Vec::new();
        if body.knows(triple[0]) {
            let wanted = [SkolemKind::Wanted.term().into(), triple[0]].into_iter().chain(graph);
            // Asking for too many cells is harmless. So any one atom that binds the list is enough, which saves a join.
            let wanted = Atom::new(Role::Helper, wanted);
            asks.push(wanted.clone());
            let has_all = |atom: &&Atom| variables(&wanted.args).all(|var| atom.args.contains(&var.into()));
            match body.atoms.iter().filter(has_all).min_by_key(|atom| atom.tag().is_none()) {
                Some(atom) => self.emit(vec![wanted], &Body::of(atom.clone())),
                None => emit_projection(self, wanted, body),
            }
            body.delay_rounds += 2;
        } else {
            self.normaliser.analysis.needs.push(Need::Lists { local });
        }
        body.answer(Question::new(asks, Atom::triple(Role::Cell, triple, graph), 2));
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

fn is_dispatch(goal: &Goal) -> bool {
    matches!(goal, Goal::Call(call, _) if matches!(call.function.0, Kind::Dispatch(..)))
}

fn predicate(terms: &Terms, goal: &Goal) -> Option<TermId> {
    match goal {
        Goal::Bounded(bounded) => match &bounded.step {
            BoundedStep::Test(test) => Some(terms.iri(test.builtin.0.iri())),
            BoundedStep::Derive { .. } => None,
        },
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
