//! Finds the bindings of one clause by a backtracking search, starting from a bound head.
//!
//! The join order is chosen as the search goes: each step takes the atom that has the fewest candidate rows for the
//! values bound so far. That costs more for each binding than a planned pipeline does, but needs no statistics and no
//! new index.

use std::ops::ControlFlow;

use n3flow_terms::TermId;
use smallvec::SmallVec;

use crate::ir::{Atom, Call, CallContext, Clause, Kind, Level, Operand, Relation, Role, Row, Var};

/// The value of each variable of a clause, where it has one.
pub type Values = [Option<TermId>];

type Columns = SmallVec<[Option<TermId>; 8]>;

/// The stored rows, as a search sees them. A pattern has a place for each column, tag first.
pub trait Rows {
    /// What calls may use.
    fn runtime(&self) -> CallContext<'_>;

    /// At most how many rows [`Self::each`] would visit.
    fn breadth(&self, relation: Relation, pattern: &Values) -> usize;

    /// Reports that an index for this pattern might have saved visiting `work` rows.
    fn missed(&self, relation: Relation, pattern: &Values, work: usize);

    /// Visits the rows below a level that match a pattern. Breaks when the search has used up its budget.
    fn each(
        &self,
        relation: Relation,
        pattern: &Values,
        below: Level,
        visit: &mut dyn FnMut(&[TermId]) -> ControlFlow<()>,
    ) -> ControlFlow<()>;

    /// Charges work to the search's budget, and breaks when that is used up.
    fn spend(&self, work: usize) -> ControlFlow<()>;
}

/// A lookup of up to this many rows is not reported as needing an index.
const NARROW: usize = 16;
/// The stack grows when less than this is left. The search recurses once for each premise, and a rule can have any
/// number.
const STACK_MARGIN: usize = 256 << 10;

pub(super) fn value(operand: Operand, values: &Values) -> Option<TermId> {
    operand.var().map_or(operand.constant(), |var| values.get(var.0 as usize).copied().flatten())
}

pub(super) fn row(atom: &Atom, values: &Values) -> Option<Row> {
    let columns = atom.args.iter().map(|arg| value(*arg, values)).collect::<Option<_>>()?;
    Some(Row { relation: atom.relation, columns })
}

pub(super) struct Solver<'a> {
    rows: &'a dyn Rows,
    clause: &'a Clause,
    below: Level,
    values: Vec<Option<TermId>>,
    /// The variables in the order in which they were bound.
    bound: Vec<Var>,
    /// Which atoms and calls are still to be satisfied.
    pub(super) atoms: Vec<bool>,
    pub(super) calls: Vec<bool>,
}

type Found<'f> = dyn FnMut(&Values) -> ControlFlow<()> + 'f;

impl<'a> Solver<'a> {
    /// Binds the head to the `known` values of its first columns. `None` if they don't unify.
    pub(super) fn new(
        rows: &'a dyn Rows,
        clause: &'a Clause,
        head: &Atom,
        known: &Values,
        below: Level,
    ) -> Option<Self> {
        let (atoms, calls) = (vec![true; clause.atoms.len()], vec![true; clause.calls.len()]);
        let values = vec![None; clause.variable_count()];
        let mut solver = Self { rows, clause, below, values, bound: Vec::new(), atoms, calls };
        let fits = head.args.iter().zip(known).all(|(arg, term)| term.is_none_or(|term| solver.bind(*arg, term)));
        fits.then_some(solver)
    }

    /// Visits each binding. A call whose inputs nothing binds is passed over.
    pub(super) fn run(&mut self, found: &mut Found<'_>) -> ControlFlow<()> {
        self.rows.spend(1)?;
        stacker::maybe_grow(STACK_MARGIN, 16 * STACK_MARGIN, || {
            let calls = self.clause.calls.iter().enumerate().filter(|(place, _)| self.calls[*place]);
            let is_bound = |var: Var| self.values[var.0 as usize].is_some();
            if let Some((place, inputs)) = calls.clone().find_map(|(place, call)| Some((place, call.mode(is_bound)?))) {
                self.call(place, &inputs, found)
            } else if let Some(implied) = calls.clone().find_map(|(_, call)| self.inputs_implied(call)) {
                self.assuming(implied, found)
            } else if let Some(place) = self.narrowest() {
                self.join(place, found)
            } else {
                found(&self.values)
            }
        })
    }

    fn bind(&mut self, operand: Operand, term: TermId) -> bool {
        match (value(operand, &self.values), operand) {
            (None, Operand::Var(var)) => {
                self.values[var.0 as usize] = Some(term);
                self.bound.push(var);
                true
            }
            (known, _) => known == Some(term),
        }
    }

    fn assuming(
        &mut self,
        pairs: impl IntoIterator<Item = (Operand, TermId)>,
        found: &mut Found<'_>,
    ) -> ControlFlow<()> {
        let before = self.bound.len();
        let fits = pairs.into_iter().all(|(operand, term)| self.bind(operand, term));
        let flow = if fits { self.run(found) } else { ControlFlow::Continue(()) };
        self.bound.drain(before..).for_each(|var| self.values[var.0 as usize] = None);
        flow
    }

    fn columns(&self, args: &[Operand]) -> Columns {
        args.iter().map(|arg| value(*arg, &self.values)).collect()
    }

    /// Evaluates a call in the same mode as the dataflow does, since a builtin may treat a bound result differently.
    fn call(&mut self, place: usize, inputs: &[bool], found: &mut Found<'_>) -> ControlFlow<()> {
        let call = &self.clause.calls[place];
        let known = self.columns(&call.args);
        let shown: Columns = known.iter().zip(inputs).map(|(term, is_input)| term.filter(|_| *is_input)).collect();
        let outputs = call.args.iter().zip(inputs).filter(|(_, is_input)| !**is_input).map(|(arg, _)| *arg);
        let mut results = Vec::new();
        let count = call.function.eval(self.rows.runtime(), &shown, &mut results).unwrap_or(0);
        self.rows.spend(count)?;
        let width = outputs.clone().count();
        self.calls[place] = false;
        let flow = (0..count).try_for_each(|solution| {
            self.assuming(outputs.clone().zip(results[solution * width..].iter().copied()), found)
        });
        self.calls[place] = true;
        flow
    }

    /// Inverts a call that builds part of a conclusion: the inputs that its bound result implies, if any of them is
    /// still unbound.
    fn inputs_implied(&self, call: &Call) -> Option<Vec<(Operand, TermId)>> {
        let (terms, known) = (self.rows.runtime().terms, self.columns(&call.args));
        let inputs = call.args.iter().copied();
        let implied: Vec<_> = match (&call.function.0, &known[..]) {
            (Kind::Made, [.., Some(node)]) => match terms.made_from(*node) {
                Some(parts) if parts.len() + 1 == known.len() => inputs.zip(parts.iter().copied()).collect(),
                // This call can't have made the node. Binding every input to the node itself makes the call fail at
                // once.
                _ => inputs.map(|input| (input, *node)).collect(),
            },
            // Normalising changes only variables, so a result without any is equal to its input.
            (Kind::Normalise, [_, _, _, results @ ..]) => {
                let plain = results.iter().map(|result| result.filter(|term| !terms.has_variables(*term)));
                inputs.zip(plain).filter_map(|(input, term)| Some((input, term?))).collect()
            }
            _ => return None,
        };
        implied.iter().any(|(input, _)| value(*input, &self.values).is_none()).then_some(implied)
    }

    fn narrowest(&self) -> Option<usize> {
        let pending = self.clause.atoms.iter().enumerate().filter(|(place, _)| self.atoms[*place]);
        let mut best: Option<(usize, usize)> = None;
        for (place, atom) in pending.clone() {
            let breadth = self.rows.breadth(atom.relation, &self.columns(&atom.args));
            if breadth == 0 {
                return Some(place);
            }
            best = best.filter(|(least, _)| *least <= breadth).or(Some((breadth, place)));
        }
        let (least, place) = best?;
        if least > NARROW {
            pending.for_each(|(_, atom)| self.rows.missed(atom.relation, &self.columns(&atom.args), least));
        }
        Some(place)
    }

    fn join(&mut self, place: usize, found: &mut Found<'_>) -> ControlFlow<()> {
        let (rows, atom) = (self.rows, &self.clause.atoms[place]);
        let is_premise = is_fact(atom) || atom.relation.role == Role::Decided;
        let below = if is_premise { atom.below.min(self.below) } else { atom.below };
        self.atoms[place] = false;
        let flow = rows.each(atom.relation, &self.columns(&atom.args), below, &mut |columns| {
            self.assuming(atom.args.iter().copied().zip(columns.iter().copied()), found)
        });
        self.atoms[place] = true;
        flow
    }
}

/// Whether an atom reads facts, which have proofs of their own, rather than auxiliary rows.
pub(super) fn is_fact(atom: &Atom) -> bool {
    atom.relation.role.holds_triples() || atom.relation.role == Role::Reading
}
