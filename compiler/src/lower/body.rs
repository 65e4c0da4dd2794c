//! The body of a clause while it is being built.

use std::ops::Range;

use n3flow_terms::TermId;

use super::inequalities::is_any_inequality;
use crate::ir::{Atom, BACKWARD_ROUNDS, Call, Demand, Operand, Var, VarSet, variables};
use crate::normalise::Goal;

/// The atoms and calls that one goal added to a body.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// The number of the premise's triple that the goal comes from.
    pub(crate) premise: usize,
    pub(crate) atoms: Range<usize>,
    pub(crate) calls: Range<usize>,
}

/// A stored pattern or a call that a rewriting has taken out of a body, and that a proof puts back.
#[derive(Clone, Debug)]
pub(crate) struct Replaced {
    /// The number of the premise's triple that it comes from, unless it is inside a scope.
    pub(super) premise: Option<usize>,
    pub(super) goal: Goal,
}

/// An atom of a body that reads answers, with the rows that have to be derived to ask for them.
#[derive(Clone, Debug)]
pub(crate) struct Question {
    pub(crate) asks: Vec<Atom>,
    pub(crate) answer: Atom,
    /// The demand, if it is put to backward rules.
    pub(crate) demand: Option<Demand>,
    /// The rounds from asking to the answer, apart from those of backward rules.
    delay: u32,
}

impl Question {
    pub(super) fn new(asks: Vec<Atom>, answer: Atom, delay: u32) -> Self {
        Self { asks, answer, demand: None, delay }
    }

    /// The rounds to allow for it in a rule of this stratum.
    pub(crate) fn rounds(&self, stratum: u32) -> u32 {
        2 + self.delay + if self.demand.is_some() { BACKWARD_ROUNDS * stratum } else { 0 }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub(crate) atoms: Vec<Atom>,
    pub(crate) calls: Vec<Call>,
    pub(crate) bound: VarSet,
    /// Inside a scope: the most rounds that its auxiliary clauses add between the question and a match.
    pub(crate) delay_rounds: u32,
    /// The part of `delay_rounds` that is spent waiting for backward rules.
    pub(crate) backward_rounds: u32,
    /// The calls on the lists of aggregated collections, each with the call that takes its place.
    pub(crate) substitutes: Vec<(Call, Call)>,
    /// The variables that have been passed unbound to backward rules, inside a pattern.
    pub(crate) passed: VarSet,
    /// The tags of the tables that only pick a demand's own answers.
    pub(crate) filters: Vec<TermId>,
    /// The questions that it asks, in order.
    pub(crate) questions: Vec<Question>,
    /// Whether it asks backward rules, whose answers can take any number of rounds.
    pub(crate) asks_backward: bool,
    /// Whether it is speculative, and asks backward rules of which some can't answer.
    pub(crate) may_miss_answers: bool,
    /// Whether it reads a variable predicate as a builtin.
    pub(crate) speculative: bool,
    /// Which premises its atoms and calls come from. Only filled for explanations.
    pub(crate) origins: Vec<Origin>,
    pub(crate) replaced: Vec<Replaced>,
    /// The variables that stand for the values of parameters.
    pub(crate) slots: Vec<Var>,
}

impl Body {
    pub(crate) fn of(atom: Atom) -> Self {
        let mut body = Self::default();
        body.join(atom);
        body
    }

    pub(crate) fn join(&mut self, atom: Atom) {
        self.bound.extend(variables(&atom.args));
        self.atoms.push(atom);
    }

    /// Joins the answers to a question.
    pub(crate) fn answer(&mut self, question: Question) {
        self.join(question.answer.clone());
        self.questions.push(question);
    }

    /// Adds a call that can run, fixing its inputs as those known now.
    pub(crate) fn call(&mut self, mut call: Call) {
        if call.inputs.is_empty() && !call.function.is_exact() {
            call.inputs = call.args.iter().map(|arg| self.knows(*arg)).collect();
        }
        self.bound.extend(variables(&call.args));
        self.calls.push(call);
    }

    /// Adds what another body has gained since it was `before`, which this one also started from.
    pub(super) fn extend(&mut self, mut other: Self, before: &Self) {
        other.atoms.drain(before.atoms.len()..).for_each(|atom| self.join(atom));
        other.calls.drain(before.calls.len()..).for_each(|call| self.call(call));
        self.questions.extend(other.questions.drain(before.questions.len()..));
        self.delay_rounds = self.delay_rounds.max(other.delay_rounds);
        self.backward_rounds = self.backward_rounds.max(other.backward_rounds);
    }

    /// Adds calls, each as soon as it can run. Those that never can are left in `calls`.
    pub(crate) fn call_all(&mut self, calls: &mut Vec<Call>) {
        while let Some(place) = calls.iter().position(|call| self.can_run(call)) {
            self.call(calls.remove(place));
        }
    }

    /// The body with the goals that rewritings have taken out. It has the same matches, with more variables bound.
    pub(super) fn as_written(&self) -> Self {
        let mut body = self.clone();
        let mut waiting = std::mem::take(&mut body.replaced);
        let is_ready = |body: &Self, it: &Replaced| matches!(&it.goal, Goal::Call(call, _) if body.can_run(call));
        while let Some(place) = (waiting.iter().position(|it| matches!(it.goal, Goal::Stored(_))))
            .or_else(|| waiting.iter().position(|it| is_ready(&body, it)))
        {
            let (Replaced { premise, goal }, atoms, calls) =
                (waiting.remove(place), body.atoms.len(), body.calls.len());
            match goal {
                Goal::Stored(atom) => body.join(atom),
                Goal::Call(call, _) => body.call(call),
                _ => {}
            }
            let (atoms, calls) = (atoms..body.atoms.len(), calls..body.calls.len());
            body.origins.extend(premise.map(|premise| Origin { premise, atoms, calls }));
        }
        body
    }

    /// The atoms and calls that are connected to the `reached` variables through shared variables. The variable of the
    /// context, `graph`, is in every atom and so does not count as a connection.
    pub(crate) fn connected(&self, mut reached: VarSet, graph: Option<Operand>) -> Self {
        let context = graph.and_then(Operand::var);
        reached.retain(|var| Some(*var) != context);
        let touches = |reached: &VarSet, args: &[Operand]| variables(args).any(|var| reached.contains(&var));
        loop {
            let before = reached.len();
            for args in self.atoms.iter().map(|atom| &atom.args).chain(self.calls.iter().map(|call| &call.args)) {
                if touches(&reached, args) {
                    reached.extend(variables(args).filter(|var| Some(*var) != context));
                }
            }
            if reached.len() == before {
                break;
            }
        }
        let mut part = Self::default();
        self.atoms.iter().filter(|atom| touches(&reached, &atom.args)).for_each(|atom| part.join(atom.clone()));
        self.calls.iter().filter(|call| touches(&reached, &call.args)).for_each(|call| part.call(call.clone()));
        part
    }

    /// The body without its inequalities between two variables. They connect parts that no lookup can cross.
    pub(super) fn without_inequalities(&self) -> Self {
        let mut body = self.clone();
        body.calls.retain(|call| !is_any_inequality(call) || variables(&call.args).count() < 2);
        body
    }

    /// The calls that compute some variables from those of the atoms, in order.
    pub(crate) fn computing(&self, mut wanted: VarSet) -> Vec<&Call> {
        let mut known: VarSet = self.atoms.iter().flat_map(|atom| variables(&atom.args)).collect();
        let outputs = |call: &Call| variables(&call.args).filter(|var| known.insert(*var)).collect::<VarSet>();
        let outputs: Vec<VarSet> = self.calls.iter().map(outputs).collect();
        let mut calls = Vec::new();
        for (call, outputs) in self.calls.iter().zip(outputs).rev() {
            if !outputs.is_disjoint(&wanted) {
                wanted.extend(variables(&call.args));
                calls.insert(0, call);
            }
        }
        calls
    }

    /// The variables of its atoms that some variables are, or are computed from.
    pub(crate) fn sources(&self, mut wanted: VarSet) -> VarSet {
        wanted.extend(self.computing(wanted.clone()).into_iter().flat_map(|call| variables(&call.args)));
        &wanted & &self.atoms.iter().flat_map(|atom| variables(&atom.args)).collect()
    }

    pub(crate) fn knows(&self, operand: Operand) -> bool {
        operand.var().is_none_or(|var| self.binds(var))
    }

    pub(crate) fn binds(&self, var: Var) -> bool {
        self.bound.contains(&var)
    }

    pub(crate) fn can_run(&self, call: &Call) -> bool {
        call.mode(|var| self.binds(var)).is_some()
    }
}
