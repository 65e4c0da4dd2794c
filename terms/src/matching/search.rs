//! Matches the triples of a pattern against a formula by backtracking, with conflict-directed backjumping.
//!
//! The pattern is matched against the *opened* formula, in which each local is an ordinary blank node. So a variable
//! can be bound to a local without any special case.

use std::collections::BTreeSet;

use super::bindings::{Bindings, Fit, Locals, Substitution};
use super::plan::PlannedTriple;
use super::target::{Candidates, Target};
use super::{Matcher, TooHard};
use crate::TermId;

struct SearchState<'a> {
    steps: Vec<PlannedTriple>,
    target: Target<'a>,
    locals: Locals,
    /// The positions of the formula's triples that some step has matched.
    covered: Bindings,
}

#[derive(Clone, Copy)]
struct Marks([usize; 4]);

/// The progress of the search at one triple of the pattern.
struct ChoicePoint {
    before: Marks,
    candidates: Candidates,
    /// The untried substitutions for the nested formulas of the present candidate, and the state that they extend.
    nested: Option<(Vec<Substitution>, Marks)>,
    /// The conflict set: the earlier steps whose bindings caused this step, or later ones, to fail.
    conflicts: BTreeSet<usize>,
}

impl Matcher<'_> {
    /// The distinct ways to bind more variables so that `pattern`, which is not empty, fits `formula`.
    pub(super) fn search(&mut self, pattern: TermId, formula: TermId, fit: Fit) -> Result<Vec<Substitution>, TooHard> {
        let target = Target::new(self.terms.open(formula).unwrap_or_default());
        let steps = self.plan(self.terms.triples(pattern).unwrap_or_default(), &target)?;
        // Only this many leading steps bind variables. Other matches for the rest would give the same substitution.
        let deciding_steps = match fit {
            Fit::Whole => steps.iter().rposition(|step| step.binds_variables).map_or(0, |last| last + 1),
            Fit::Within => 0,
        };
        let locals = Locals { fit, formula, values: Bindings::default(), taken: Bindings::default() };
        let mut state = SearchState { steps, target, locals, covered: Bindings::default() };

        let start = self.variables.mark();
        let mut substitutions = BTreeSet::new();
        let mut path = vec![self.begin(&mut state, 0)];
        while let Some(depth) = path.len().checked_sub(1) {
            if !self.advance(&mut state, depth, &mut path[depth])? {
                self.backjump(&mut path, fit)?;
            } else if path.len() < state.steps.len() {
                path.push(self.begin(&mut state, depth + 1));
            } else {
                let substitution = self.variables.since(start);
                self.spend(substitution.len())?;
                substitutions.insert(substitution);
                path.truncate(deciding_steps);
            }
        }
        self.variables.undo(start);
        Ok(substitutions.into_iter().collect())
    }

    fn begin(&self, state: &mut SearchState, depth: usize) -> ChoicePoint {
        let step = &state.steps[depth];
        let candidates = state.target.candidates(self.known(step.triple, &state.locals.values));
        let conflicts =
            if state.locals.fit == Fit::Within { step.sources.iter().copied().collect() } else { BTreeSet::new() };
        ChoicePoint { before: self.marks(state), candidates, nested: None, conflicts }
    }

    /// Moves a step to its next match, if it has one.
    fn advance(&mut self, state: &mut SearchState, depth: usize, choice: &mut ChoicePoint) -> Result<bool, TooHard> {
        loop {
            if let Some((substitutions, marks)) = &mut choice.nested
                && let Some(substitution) = substitutions.pop()
            {
                self.undo(state, *marks);
                self.variables.apply(&substitution);
                return Ok(true);
            }
            self.undo(state, choice.before);
            let Some(position) = state.target.next(&mut choice.candidates) else { return Ok(false) };
            let pairs = state.steps[depth].triple.into_iter().zip(state.target.triples[position as usize]).collect();
            let Some(formulas) = self.walk(pairs, Some(&mut state.locals))? else { continue };
            if state.locals.fit == Fit::Whole {
                state.covered.bind(position, state.locals.formula);
                let steps_left = state.steps.len() - depth - 1;
                if state.covered.mark() + steps_left < state.target.triples.len() {
                    continue;
                }
            }
            if formulas.is_empty() {
                return Ok(true);
            }
            choice.nested = Some((self.substitutions(&formulas)?, self.marks(state)));
        }
    }

    /// Abandons the last step, and jumps back to the latest step in its conflict set.
    fn backjump(&mut self, path: &mut Vec<ChoicePoint>, fit: Fit) -> Result<(), TooHard> {
        let Some(ChoicePoint { mut conflicts, .. }) = path.pop() else { return Ok(()) };
        // In a whole match, steps compete for triples and locals, so any of them may be to blame.
        if fit == Fit::Within {
            self.spend(conflicts.len())?;
            path.truncate(conflicts.pop_last().map_or(0, |latest| latest + 1));
            if let Some(latest) = path.last_mut() {
                latest.conflicts.extend(conflicts);
            }
        }
        Ok(())
    }

    fn marks(&self, state: &SearchState) -> Marks {
        Marks([&self.variables, &state.locals.values, &state.locals.taken, &state.covered].map(Bindings::mark))
    }

    fn undo(&mut self, state: &mut SearchState, marks: Marks) {
        let all = [&mut self.variables, &mut state.locals.values, &mut state.locals.taken, &mut state.covered];
        for (bindings, mark) in all.into_iter().zip(marks.0) {
            bindings.undo(mark);
        }
    }
}
