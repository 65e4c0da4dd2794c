//! One copy of a clause, while it is being built.

use foldhash::HashMap;
use n3flow_terms::Terms;

use super::tracking::{Column, Mask, masked};
use crate::ir::{Atom, Call, Form, Kind, Operand, SkolemKind, Var};
use crate::lower::Body;

#[derive(Clone)]
pub(super) struct ClauseCopy {
    pub(super) body: Body,
    /// The calls that name its possible premises and its instances, as nodes of the graph.
    pub(super) sources: Vec<Call>,
    /// Whether it can hold where the real clause doesn't hold yet.
    pub(super) is_ahead: bool,
    /// The most rounds that the real clause takes after its last source.
    pub(super) rounds: u32,
    waiting_calls: Vec<Call>,
    /// For a variable whose node is unknown, the variable that has its stand-in.
    stand_ins: HashMap<Operand, Var>,
    next_variable: u32,
}

impl ClauseCopy {
    /// A copy without atoms, of a clause with these calls whose variables are all below `fresh`.
    pub(super) fn new(calls: &[Call], fresh: Var) -> Self {
        let (body, sources, is_ahead, stand_ins) = Default::default();
        Self { body, sources, is_ahead, rounds: 2, waiting_calls: calls.to_vec(), stand_ins, next_variable: fresh.0 }
    }

    pub(super) fn fresh(&mut self) -> Var {
        self.next_variable += 1;
        Var(self.next_variable - 1)
    }

    pub(super) fn run_calls(&mut self) {
        self.body.call_all(&mut self.waiting_calls);
    }

    /// Gives a stand-in to each node that would be made from an unknown value. The facts about one such node then still
    /// join with each other, and not with those about every other.
    pub(super) fn make_stand_ins(&mut self, terms: &Terms) {
        for call in std::mem::take(&mut self.waiting_calls) {
            let name = match &call.function.0 {
                Kind::Made => SkolemKind::Node.term(),
                Kind::Builtin(builtin, _, Form::Term)
                    if ["log#skolem", "log#uuid"].iter().any(|it| builtin.0.iri().ends_with(it)) =>
                {
                    terms.iri(builtin.0.iri())
                }
                _ => continue,
            };
            let Some((node, parts)) = call.args.split_last().filter(|(node, _)| !self.body.knows(**node)) else {
                continue;
            };
            let (parts, mask) = self.columns(parts);
            let (name, stand_in) = ([SkolemKind::Possible.term(), name].map(Operand::from), self.fresh());
            let parts = masked(&parts, &mask);
            self.body.call(Call::giving(1, Kind::Made, name.into_iter().chain(parts).chain([stand_in.into()])));
            self.stand_ins.insert(*node, stand_in);
        }
    }

    /// The operands with which it reads a possible row of this mask.
    pub(super) fn reading(&mut self, args: &[Operand], mask: &[Column]) -> Vec<Operand> {
        let operand = |(arg, column): (&Operand, &Column)| {
            if *column != Column::StandIn {
                return *arg;
            }
            let fresh = self.fresh();
            (*self.stand_ins.entry(*arg).or_insert(fresh)).into()
        };
        args.iter().zip(mask).map(operand).collect()
    }

    pub(super) fn join_possible(&mut self, atom: Atom) {
        let node = self.fresh();
        self.sources.push(node_of(&atom, node));
        self.body.join(atom);
        self.is_ahead = true;
    }

    /// Which of some operands it knows.
    pub(super) fn mask(&self, args: &[Operand]) -> Mask {
        args.iter().map(|arg| if self.body.knows(*arg) { Column::Known } else { Column::Unknown }).collect()
    }

    /// As [`Self::mask`], with stand-ins in place of the unknown operands that have one.
    pub(super) fn columns(&self, args: &[Operand]) -> (Vec<Operand>, Mask) {
        let column = |(arg, column): (&Operand, Column)| match self.stand_ins.get(arg) {
            Some(stand_in) if column == Column::Unknown => ((*stand_in).into(), Column::StandIn),
            _ => (*arg, column),
        };
        args.iter().zip(self.mask(args)).map(column).unzip()
    }
}

/// The call that names a possible row as a node of the graph.
pub(super) fn node_of(possible: &Atom, node: Var) -> Call {
    Call::new(Kind::Made, possible.args.iter().copied().chain([node.into()]))
}
