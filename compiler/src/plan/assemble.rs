//! Builds the pipeline for a chosen join order: picks each stage's index and shard, and projects away the variables
//! that no later stage needs.

use super::order::index_for;
use super::{Access, Action, Extension, Head, Lookup, Pipeline, Route, Source, Stage, Statistics, Trigger, View};
use crate::ir::{Atom, Call, Clause, Operand, Var, variables};

struct Layout {
    /// The variables of the current binding, after its level.
    live: Vec<Var>,
    bound: Vec<bool>,
    /// For each variable, the last step that reads it; heads come after all steps.
    last_use: Vec<usize>,
    /// The value by which the current binding was last routed to a shard, if that is known.
    located: Option<Operand>,
}

pub(super) fn assemble(
    clause: &Clause,
    changed: Option<usize>,
    steps: &[usize],
    data: &mut dyn Statistics,
) -> Pipeline {
    let args = |step: usize| {
        clause.atoms.get(step).map_or_else(|| &clause.calls[step - clause.atoms.len()].args, |atom| &atom.args)
    };
    let mut last_use = vec![0; clause.variable_count()];
    let uses = steps.iter().map(|step| args(*step)).enumerate();
    for (number, args) in uses.chain(clause.heads.iter().map(|head| (steps.len(), &head.args))) {
        variables(args).for_each(|var| last_use[var.0 as usize] = number);
    }
    let first = &clause.atoms[steps[0]];
    let mut layout =
        Layout { live: Vec::new(), bound: vec![false; last_use.len()], last_use, located: Some(first.args[1]) };
    let mut extension = layout.extend(0, &first.args);
    extension.checks.retain(|(place, _)| *place > 0);
    let trigger = Trigger { relation: first.relation, tag: first.tag(), below: first.below, extension };
    let stage = |(number, step): (usize, &usize)| match clause.atoms.get(*step) {
        Some(atom) => {
            let view = if changed.is_some_and(|changed| *step > changed) { View::Before } else { View::After };
            layout.lookup(number, atom, view, data)
        }
        None => layout.call(number, &clause.calls[step - clause.atoms.len()]),
    };
    let stages = steps.iter().enumerate().skip(1).map(stage).collect();
    let head = |head: &Atom| Head {
        relation: head.relation,
        columns: head.args.iter().map(|arg| layout.source(*arg)).collect(),
    };
    Pipeline {
        trigger,
        stages,
        width: layout.width(),
        heads: clause.heads.iter().map(head).collect(),
        order: steps.to_vec(),
    }
}

impl Layout {
    fn width(&self) -> usize {
        1 + self.live.len()
    }

    fn binds(&self, var: Var) -> bool {
        self.bound[var.0 as usize]
    }

    fn knows(&self, operand: Operand) -> bool {
        operand.var().is_none_or(|var| self.binds(var))
    }

    fn source(&self, operand: Operand) -> Source {
        match operand {
            Operand::Const(term) => Source::Const(term),
            Operand::Var(var) => {
                Source::Binding(1 + self.live.iter().position(|live| *live == var).expect("a bound variable"))
            }
        }
    }

    fn lookup(&mut self, number: usize, atom: &Atom, view: View, data: &mut dyn Statistics) -> Stage {
        let args = &atom.args;
        let (access, key, found, owner): (_, Vec<Operand>, Vec<Operand>, _) = match index_for(atom, |var| {
            self.binds(var)
        }) {
            Some(spec) => {
                let (key, owner) =
                    (spec.key.iter().map(|column| args[*column]).collect(), args[spec.key[spec.routed_by()]]);
                let found = spec.values().map(|column| args[column]).collect();
                (Access::Index(data.index(spec)), key, found, Some(owner))
            }
            None if args.iter().all(|arg| self.knows(*arg)) => (Access::Row, args.to_vec(), Vec::new(), Some(args[1])),
            None => (Access::Scan, args[..usize::from(self.knows(args[0]))].to_vec(), args.to_vec(), None),
        };
        let route = match owner {
            None => Route::Everywhere,
            Some(_) if owner == self.located => Route::Stay,
            Some(owner) => Route::Owner(self.source(owner)),
        };
        self.located = owner.or(Some(args[1]));
        let key = key.into_iter().map(|arg| self.source(arg)).collect();
        let action = Action::Lookup(Lookup { relation: atom.relation, access, key, view, below: atom.below });
        Stage { width: self.width(), route, action, extension: self.extend(number, &found) }
    }

    fn call(&mut self, number: usize, call: &Call) -> Stage {
        let inputs = call.mode(|var| self.binds(var)).expect("a call is placed where it can run");
        let args = call.args.iter().zip(&inputs);
        let given = args.clone().map(|(arg, input)| input.then(|| self.source(*arg))).collect();
        let found: Vec<Operand> = args.filter(|(_, input)| !**input).map(|(arg, _)| *arg).collect();
        let action = Action::Call(call.function.clone(), given);
        Stage { width: self.width(), route: Route::Stay, action, extension: self.extend(number, &found) }
    }

    /// Binds or checks each found value, and drops the variables that no later step reads.
    fn extend(&mut self, number: usize, found: &[Operand]) -> Extension {
        let mut extension = Extension::default();
        let is_needed = |var: Var| self.last_use[var.0 as usize] > number;
        let mut taken = Vec::new();
        for (place, operand) in found.iter().enumerate() {
            match (operand, found[..place].iter().position(|earlier| earlier == operand)) {
                _ if self.knows(*operand) => extension.checks.push((place, self.source(*operand))),
                (_, Some(earlier)) => extension.checks.push((place, Source::Found(earlier))),
                (Operand::Var(var), None) if is_needed(*var) => {
                    extension.take.push(place);
                    taken.push(*var);
                }
                _ => {}
            }
        }
        extension.keep =
            (0..self.live.len()).filter(|place| is_needed(self.live[*place])).map(|place| place + 1).collect();
        self.live = self.live.iter().copied().filter(|var| is_needed(*var)).chain(taken).collect();
        variables(found).for_each(|var| self.bound[var.0 as usize] = true);
        extension
    }
}
