//! Clauses, and the atoms, calls and operands that they are made of.

use std::collections::BTreeSet;

use n3flow_terms::TermId;
use smallvec::SmallVec;

use super::{Function, Kind, Level, Pace, Reducer, Relation, Role};

/// A variable of a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

/// A variable or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// A variable.
    Var(Var),
    /// A term.
    Const(TermId),
}

pub(crate) type Operands = SmallVec<[Operand; 4]>;
pub(crate) type VarSet = BTreeSet<Var>;

impl Operand {
    /// A dummy value for rows that would have only a tag, since every row has at least two columns.
    pub(crate) const PADDING: Self = Self::Const(TermId::number(0));

    pub(crate) fn var(self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(var),
            Self::Const(_) => None,
        }
    }

    pub(crate) fn constant(self) -> Option<TermId> {
        match self {
            Self::Var(_) => None,
            Self::Const(term) => Some(term),
        }
    }
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

impl From<TermId> for Operand {
    fn from(term: TermId) -> Self {
        Self::Const(term)
    }
}

pub(crate) fn variables(operands: &[Operand]) -> impl Iterator<Item = Var> + '_ {
    operands.iter().filter_map(|operand| operand.var())
}

/// A pattern over the rows of a relation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    /// The relation.
    pub relation: Relation,
    pub(crate) args: Operands,
    /// Only rows below this level match: this is how a scope sees the closure as it stood before its stratum.
    pub(crate) below: Level,
    /// Whether it passes over the triples that are [shortcuts](Level::is_shortcut).
    pub(crate) skips_shortcuts: bool,
    /// If it is a head that concludes a triple of a closure, when its derivations count.
    pub(crate) pace: Pace,
}

impl Atom {
    pub(crate) fn new(role: Role, args: impl IntoIterator<Item = Operand>) -> Self {
        let mut args: Operands = args.into_iter().collect();
        if args.len() < 2 {
            args.push(Operand::PADDING);
        }
        let relation = Relation::new(role, args.len());
        Self { relation, args, below: Level::NEVER, skips_shortcuts: false, pace: Pace::Edge }
    }

    /// The atom for `subject predicate object`, in a graph or not.
    pub(crate) fn triple(role: Role, [subject, predicate, object]: [Operand; 3], graph: Option<Operand>) -> Self {
        Self::new(role, [predicate, subject, object].into_iter().chain(graph))
    }

    pub(crate) fn unit() -> Self {
        Self::new(Role::Unit, [Operand::PADDING])
    }

    pub(crate) fn seeing_below(self, below: Level) -> Self {
        Self { below, ..self }
    }

    /// The operand for the isolated graph whose facts it reads, if it does.
    pub(crate) fn context(&self) -> Option<Operand> {
        let is_of_context =
            matches!(self.relation.role, Role::Local | Role::Stated | Role::Proved | Role::Private | Role::Cell);
        self.args.get(3).copied().filter(|_| is_of_context)
    }

    /// Whether it is about the closure of the default graph, or that of a context.
    pub(crate) fn is_of_closure(&self) -> bool {
        self.relation.role.is_closure()
    }

    /// Whether it reads just the triples of one predicate that have a given object, as `?x a :Class` does.
    pub fn selects_by_object(&self) -> bool {
        self.relation.role.holds_triples()
            && matches!(self.args[..], [Operand::Const(_), Operand::Var(_), Operand::Const(_), ..])
    }

    /// The level that its matches stay below.
    pub fn below(&self) -> Level {
        self.below
    }

    /// The tag of the table that it reads, or `None` if the tag is a variable and it reads all tables of the relation.
    pub fn tag(&self) -> Option<TermId> {
        self.args[0].constant()
    }
}

/// A function applied to operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub(crate) function: Function,
    pub(crate) args: Operands,
    /// Which arguments are passed as inputs. Empty if the function gives the same rows whichever are bound.
    ///
    /// The mode can change the result: `(1 1) math:sum ?x` accepts a bound `2.0`, but only ever produces `2`. Every
    /// join order has to find the same derivations, so lowering fixes the mode and the planner must respect it.
    pub(crate) inputs: SmallVec<[bool; 8]>,
}

impl Call {
    pub(crate) fn new(kind: Kind, args: impl IntoIterator<Item = Operand>) -> Self {
        Self { function: Function(kind), args: args.into_iter().collect(), inputs: SmallVec::new() }
    }

    /// A call that computes its last `outputs` arguments from the others.
    pub(crate) fn giving(outputs: usize, kind: Kind, args: impl IntoIterator<Item = Operand>) -> Self {
        let mut call = Self::new(kind, args);
        call.inputs = (0..call.args.len()).map(|place| place + outputs < call.args.len()).collect();
        call
    }

    /// Which arguments would be inputs if these variables were bound, or `None` if the call can't run yet.
    pub(crate) fn mode(&self, bound: impl Fn(Var) -> bool) -> Option<SmallVec<[bool; 8]>> {
        let known: SmallVec<[bool; 8]> = self.args.iter().map(|arg| arg.var().is_none_or(&bound)).collect();
        if self.inputs.is_empty() {
            self.function.accepts(&known).then_some(known)
        } else {
            self.inputs.iter().zip(&known).all(|(input, known)| *known || !input).then(|| self.inputs.clone())
        }
    }
}

/// A Datalog rule: the heads hold for every binding that satisfies all the atoms and calls. There is always at least
/// one atom.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clause {
    pub(crate) heads: Vec<Atom>,
    pub(crate) atoms: Vec<Atom>,
    pub(crate) calls: Vec<Call>,
    /// The variable for the context, if the clause runs inside isolated graphs.
    pub(crate) context: Option<Var>,
}

impl Clause {
    pub(crate) fn new(heads: Vec<Atom>, mut atoms: Vec<Atom>, calls: Vec<Call>) -> Self {
        if atoms.is_empty() {
            atoms.push(Atom::unit());
        }
        Self { heads, atoms, calls, context: None }
    }

    /// Notes that the clause runs inside the isolated graph `graph`, if there is one.
    pub(crate) fn set_context(&mut self, graph: Option<Operand>) {
        let named = || self.atoms.iter().chain(&self.heads).find_map(Atom::context);
        self.context = graph.and_then(|graph| named().unwrap_or(graph).var());
    }

    /// The stored patterns of its body.
    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    /// The same clause with one more atom, which has a single row. A join that starts there looks up all the others.
    #[must_use]
    pub fn with_unit(&self) -> Self {
        Self { atoms: self.atoms.iter().cloned().chain([Atom::unit()]).collect(), ..self.clone() }
    }

    /// What it concludes.
    pub fn heads(&self) -> &[Atom] {
        &self.heads
    }

    /// Whether it can create a term that is not in the data. Only such a clause can keep a fixpoint from being reached.
    pub fn invents(&self) -> bool {
        let makes = |call: &Call| {
            matches!(call.function.0, Kind::List | Kind::TripleTerm | Kind::Prepend) || call.inputs.contains(&false)
        };
        let outside = |atom: &Atom| matches!(atom.relation.role, Role::Reply);
        let collects = |atom: &Atom| matches!(atom.relation.role, Role::Ask(reducer) if reducer != Reducer::Absent);
        self.calls.iter().any(makes) || self.atoms.iter().any(outside) || self.heads.iter().any(collects)
    }

    pub(crate) fn operands(&self) -> impl Iterator<Item = &Operand> {
        let atoms = self.atoms.iter().chain(&self.heads).flat_map(|atom| &atom.args);
        atoms.chain(self.calls.iter().flat_map(|call| &call.args))
    }

    /// The same operands as [`Self::operands`], each with whether it is a tag.
    pub(crate) fn operands_mut(&mut self) -> impl Iterator<Item = (bool, &mut Operand)> {
        let atoms = self.atoms.iter_mut().chain(&mut self.heads);
        let atoms = atoms.flat_map(|atom| atom.args.iter_mut().enumerate().map(|(place, arg)| (place == 0, arg)));
        atoms.chain(self.calls.iter_mut().flat_map(|call| &mut call.args).map(|arg| (false, arg)))
    }

    /// One more than the highest variable.
    pub(crate) fn variable_count(&self) -> usize {
        self.operands().filter_map(|operand| operand.var()).map(|var| var.0 as usize + 1).max().unwrap_or(0)
    }
}
