//! Builds the pipeline for a chosen join order: picks each stage's index and shard, and projects away the variables
//! that no later stage needs.

use super::branches::JoinTree;
use super::order::index_for;
use super::{
    Access, Action, Count, Extension, Head, Lookup, Pipeline, Route, Source, Stage, Statistics, Trigger, View,
};
use crate::ir::{Atom, Call, Clause, Operand, Pace, Var, variables};

#[derive(Clone)]
struct Layout {
    /// The variables of the current binding, after its level.
    live: Vec<Var>,
    bound: Vec<bool>,
    /// For each variable, how often the steps that are left and the heads read it.
    uses: Vec<usize>,
    /// The value by which the current binding was last routed to a shard, if that is known.
    located: Option<Operand>,
}

struct Assembler<'a> {
    clause: &'a Clause,
    changed: Option<usize>,
    /// The size of the table that the pipeline starts from.
    trigger_rows: usize,
    data: &'a mut dyn Statistics,
    /// Each stage, and the step that it comes from.
    stages: Vec<(Stage, usize)>,
}

pub(super) fn assemble(
    clause: &Clause,
    changed: Option<usize>,
    tree: &JoinTree,
    data: &mut dyn Statistics,
) -> Pipeline {
    let mut uses = vec![0; clause.variable_count()];
    clause.operands().filter_map(|operand| operand.var()).for_each(|var| uses[var.0 as usize] += 1);
    let first @ &Atom { relation, below, skips_shortcuts, .. } = &clause.atoms[tree.steps[0]];
    let mut layout = Layout { live: Vec::new(), bound: vec![false; uses.len()], uses, located: Some(first.args[1]) };
    let mut extension = layout.extend(&first.args, &first.args);
    extension.checks.retain(|(place, _)| *place > 0);
    let trigger = Trigger { relation, tag: first.tag(), below, skips_shortcuts, extension };
    let trigger_rows = data.size(relation, first.tag());
    let mut assembler = Assembler { clause, changed, trigger_rows, data, stages: Vec::new() };
    let last = assembler.add(layout, &tree.steps[1..], &tree.branches);
    let (stages, mut order): (Vec<_>, Vec<_>) = assembler.stages.into_iter().unzip();
    order.insert(0, tree.steps[0]);
    Pipeline { trigger, stages, width: last.width(), heads: last.heads(clause), order }
}

impl Assembler<'_> {
    /// Adds the stages of some steps and of the branches after them. Returns the layout at the end of the last branch.
    fn add(&mut self, mut layout: Layout, steps: &[usize], branches: &[JoinTree]) -> Layout {
        let clause = self.clause;
        for &step in steps {
            let view = if self.changed.is_some_and(|changed| step > changed) { View::Before } else { View::After };
            let stage = match clause.atoms.get(step) {
                Some(atom) => layout.lookup(atom, (view, self.trigger_rows), self.data),
                None => layout.call(&clause.calls[step - clause.atoms.len()]),
            };
            self.stages.push((stage, step));
        }
        let counts = self.stages.len();
        for (number, branch) in branches.iter().enumerate() {
            let place = (number == 0, number + 1 == branches.len());
            self.stages.push((layout.count(&clause.atoms[branch.steps[0]], place, self.data), branch.steps[0]));
        }
        let mut last: Option<Layout> = None;
        for (count, branch) in (counts..).zip(branches) {
            if let Some(end) = last {
                let (action, extension) = (Action::Derive(end.heads(clause)), Extension::default());
                self.stages.push((Stage { width: end.width(), route: Route::Stay, action, extension }, 0));
            }
            let start = self.stages.len();
            if let Action::Count(count) = &mut self.stages[count].0.action {
                count.branch = start;
            }
            // A binding may leave for its branch from any of the counts.
            last = Some(self.add(Layout { located: None, ..layout.clone() }, &branch.steps, &branch.branches));
        }
        last.unwrap_or(layout)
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

    fn heads(&self, clause: &Clause) -> Vec<Head> {
        let head = |head: &Atom| Head {
            relation: head.relation,
            columns: head.args.iter().map(|arg| self.source(*arg)).collect(),
            pace: if head.is_of_closure() { head.pace } else { Pace::Next },
        };
        clause.heads.iter().map(head).collect()
    }

    /// Takes the binding to the shard of a value.
    fn route_to(&mut self, owner: Operand) -> Route {
        if self.located.replace(owner) == Some(owner) { Route::Stay } else { Route::Owner(self.source(owner)) }
    }

    fn count(&mut self, atom: &Atom, (is_first, is_last): (bool, bool), data: &mut dyn Statistics) -> Stage {
        let spec = index_for(atom, |var| self.binds(var)).expect("a branch starts with an index");
        let route = self.route_to(atom.args[spec.key[spec.routed_by()]]);
        let key = spec.key.iter().map(|column| self.source(atom.args[*column])).collect();
        let action = Action::Count(Count { index: data.index(spec), key, branch: 0, is_first, is_last });
        let width = self.width() + if is_first { 0 } else { Count::WORDS };
        Stage { width, route, action, extension: Extension::default() }
    }

    fn lookup(&mut self, atom: &Atom, (view, trigger_rows): (View, usize), data: &mut dyn Statistics) -> Stage {
        let args = &atom.args;
        let index = index_for(atom, |var| self.binds(var));
        let (access, key, found, route): (_, Vec<Operand>, Vec<Operand>, _) = match index {
            Some(mut spec) => {
                let owner = args[spec.key[spec.routed_by()]];
                spec.is_replicated = self.located != Some(owner) && data.replicates(&spec, trigger_rows);
                let route = if spec.is_replicated { Route::Stay } else { self.route_to(owner) };
                let key = spec.key.iter().map(|column| args[*column]).collect();
                let found = spec.values().map(|column| args[column]).collect();
                (Access::Index(data.index(spec)), key, found, route)
            }
            None if args.iter().all(|arg| self.knows(*arg)) => {
                (Access::Row, args.to_vec(), Vec::new(), self.route_to(args[1]))
            }
            None => {
                self.located = Some(args[1]);
                (Access::Scan, args[..usize::from(self.knows(args[0]))].to_vec(), args.to_vec(), Route::Everywhere)
            }
        };
        let key = key.into_iter().map(|arg| self.source(arg)).collect();
        let &Atom { relation, below, skips_shortcuts, .. } = atom;
        let action = Action::Lookup(Lookup { relation, access, key, view, below, skips_shortcuts });
        Stage { width: self.width(), route, action, extension: self.extend(args, &found) }
    }

    fn call(&mut self, call: &Call) -> Stage {
        let inputs = call.mode(|var| self.binds(var)).expect("a call is placed where it can run");
        let args = call.args.iter().zip(&inputs);
        let given = args.clone().map(|(arg, input)| input.then(|| self.source(*arg))).collect();
        let found: Vec<Operand> = args.filter(|(_, input)| !**input).map(|(arg, _)| *arg).collect();
        let action = Action::Call(call.function.clone(), given);
        Stage { width: self.width(), route: Route::Stay, action, extension: self.extend(&call.args, &found) }
    }

    /// Ends the step that has these arguments: binds or checks each found value, and drops the variables that no later
    /// step reads.
    fn extend(&mut self, args: &[Operand], found: &[Operand]) -> Extension {
        variables(args).for_each(|var| self.uses[var.0 as usize] -= 1);
        let mut extension = Extension::default();
        let is_needed = |var: Var| self.uses[var.0 as usize] > 0;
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
