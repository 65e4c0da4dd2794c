//! Cost-based join ordering, by beam search.
//!
//! An order is extended one atom at a time, and only the cheapest prefixes of each length are kept. The cost counts
//! lookups, intermediate bindings, and the entries of any index that would have to be built. A cross product is only
//! considered when no connected atom is left, and calls run early. The order in which the premises were
//! written plays no part.
//!
//! For example, take a change to `?v :patient ?p` in `?v :patient ?p . ?p :takes ?d . ?p a :Child`. If a patient takes
//! five drugs and one in ten is a child, checking `:Child` first costs 1 + 0.1 lookups for each change, and joining
//! `:takes` first costs 1 + 5.

use std::sync::Arc;

use foldhash::HashSet;

use super::estimate::Profile;
use super::{Estimator, IndexSpec, Statistics};
use crate::ir::{Atom, Call, Clause, Kind, Role, Var, variables};

/// The costs of an intermediate binding and of an entry in a new index, in units of one lookup.
const BINDING_COST: f64 = 0.5;
pub(super) const ENTRY_COST: f64 = 6.0;
/// In the life of a plan, even a small table is taken to change once for so many rows of the clause's largest.
const ROWS_FOR_A_CHANGE: f64 = 8.0;

/// An atom that finds fewer rows than this for a binding is a filter.
const FILTER_FANOUT: f64 = 0.5;

/// What has bound a variable so far.
#[derive(Clone, Copy, PartialEq)]
enum Binder {
    None,
    Call,
    /// The smallest atom so far that has the variable, and its column: the best guess at the variable's values.
    Atom(usize, usize),
}

/// A partial join order. A step is the index of an atom or, counting on from the atoms, of a call.
#[derive(Clone)]
pub(super) struct JoinPrefix {
    pub(super) steps: Vec<usize>,
    taken: Vec<bool>,
    binders: Vec<Binder>,
    pub(super) bindings: f64,
    cost: f64,
}

impl JoinPrefix {
    pub(super) fn binds(&self, var: Var) -> bool {
        self.binders[var.0 as usize] != Binder::None
    }
}

/// A prefix and one more atom.
struct Candidate {
    prefix: usize,
    atom: usize,
    bindings: f64,
    cost: f64,
}

pub(super) struct Search<'a> {
    clause: &'a Clause,
    profiles: Vec<Arc<Profile>>,
    estimator: &'a mut Estimator,
    data: &'a dyn Statistics,
    /// The cost of an entry in a new index, spread over the changes that it will serve.
    entry_cost: f64,
}

/// The estimated number of a clause's derivations.
pub(super) fn cardinality(clause: &Clause, estimator: &mut Estimator, data: &dyn Statistics) -> f64 {
    Search::new(clause, None, estimator, data).best(None).bindings
}

impl<'a> Search<'a> {
    pub(super) fn new(
        clause: &'a Clause,
        changed: Option<usize>,
        estimator: &'a mut Estimator,
        data: &'a dyn Statistics,
    ) -> Self {
        let profile = |(number, atom)| estimator.profile(atom, changed == Some(number), data);
        let profiles: Vec<Arc<Profile>> =
            if clause.atoms.len() > 1 { clause.atoms.iter().enumerate().map(profile).collect() } else { Vec::new() };
        let changes = profiles.iter().map(|it| it.table_rows).max().unwrap_or(0) as f64 / ROWS_FOR_A_CHANGE;
        let start = changed.filter(|_| data.is_lasting()).and_then(|atom| profiles.get(atom));
        let entry_cost = ENTRY_COST * start.map_or(1.0, |start| (start.rows / changes).min(1.0));
        Self { clause, profiles, estimator, data, entry_cost }
    }

    pub(super) fn profile(&self, atom: usize) -> &Profile {
        &self.profiles[atom]
    }

    /// The cheapest order that is found. Its first step is an atom: the changed one, if any.
    pub(super) fn best(&mut self, changed: Option<usize>) -> JoinPrefix {
        let first = changed.map_or(0..self.clause.atoms.len(), |atom| atom..atom + 1);
        self.search(self.empty(), first.map(|atom| self.first(atom)).collect())
    }

    /// The prefix that starts from an atom.
    pub(super) fn start(&self, atom: usize) -> JoinPrefix {
        self.extend(&self.empty(), &self.first(atom))
    }

    /// A prefix with one more atom, and the calls that can then run.
    pub(super) fn take(&mut self, prefix: &JoinPrefix, atom: usize) -> JoinPrefix {
        let candidate = self.candidate(0, prefix, atom);
        self.extend(prefix, &candidate)
    }

    /// The cheapest order that is found with this prefix.
    pub(super) fn complete(&mut self, prefix: JoinPrefix) -> JoinPrefix {
        let candidates = self.candidates(0, &prefix);
        self.search(prefix, candidates)
    }

    /// Moves each atom that rejects most bindings ahead of the calls before it, as far as it doesn't need their results.
    /// A call costs more than a lookup, unless it compares two numbers.
    pub(super) fn put_filters_first(&mut self, steps: &[usize]) -> Vec<usize> {
        let Clause { atoms, calls, .. } = self.clause;
        let args = |step: usize| atoms.get(step).map_or_else(|| &calls[step - atoms.len()].args, |atom| &atom.args);
        let mut prefix = self.start(steps[0]);
        let mut order = prefix.steps.clone();
        while let Some(&atom) = steps.get(prefix.steps.len()) {
            let can_precede = |place: &usize| {
                let Some(call) = order[*place].checked_sub(atoms.len()).map(|number| &calls[number]) else {
                    return false;
                };
                let mut shared = call.args.iter().filter(|arg| arg.var().is_some() && atoms[atom].args.contains(arg));
                call.function.comparison().is_none()
                    && shared.all(|arg| order[..*place].iter().any(|earlier| args(*earlier).contains(arg)))
            };
            let is_filter = self.fanout(&prefix, atom) < FILTER_FANOUT;
            let passed = (0..order.len()).rev().take_while(|place| is_filter && can_precede(place)).count();
            order.insert(order.len() - passed, atom);
            prefix = self.take(&prefix, atom);
            order.extend(&prefix.steps[order.len()..]);
        }
        order
    }

    fn search(&mut self, prefix: JoinPrefix, mut candidates: Vec<Candidate>) -> JoinPrefix {
        let (mut beam, breadth) = (vec![prefix], (4096 / self.clause.atoms.len().pow(2)).clamp(1, 64));
        while !candidates.is_empty() {
            candidates.sort_by(|a, b| (a.cost + a.bindings).total_cmp(&(b.cost + b.bindings)));
            let mut seen = HashSet::default();
            let extended = candidates.iter().map(|candidate| self.extend(&beam[candidate.prefix], candidate));
            beam = extended.filter(|prefix| seen.insert(prefix.taken.clone())).take(breadth).collect();
            candidates = beam.iter().enumerate().flat_map(|(number, prefix)| self.candidates(number, prefix)).collect();
        }
        beam.swap_remove(0)
    }

    fn empty(&self) -> JoinPrefix {
        JoinPrefix {
            steps: Vec::new(),
            taken: vec![false; self.clause.atoms.len() + self.clause.calls.len()],
            binders: vec![Binder::None; self.clause.variable_count()],
            bindings: 1.0,
            cost: 0.0,
        }
    }

    fn first(&self, atom: usize) -> Candidate {
        let (bindings, scanned) = self.profiles.get(atom).map_or((1.0, 1), |it| (it.rows, it.table_rows));
        Candidate { prefix: 0, atom, bindings, cost: BINDING_COST * (bindings + scanned as f64 / 4.0) }
    }

    pub(super) fn remaining<'p>(&self, prefix: &'p JoinPrefix) -> impl Iterator<Item = usize> + use<'p> {
        (0..self.clause.atoms.len()).filter(|atom| !prefix.taken[*atom])
    }

    /// Whether the atom can be joined without making a cross product.
    fn is_connected(&self, prefix: &JoinPrefix, atom: usize) -> bool {
        let atom = &self.clause.atoms[atom];
        let mut own = variables(&atom.args).peekable();
        // Few contexts state a rule themselves, and those are a better start than all the contexts of a base.
        let is_guard = atom.relation.role == Role::Local
            && variables(&atom.args[..3]).next().is_none()
            && self.clause.atoms.iter().any(|other| other.relation.role == Role::Base);
        own.peek().is_none() || is_guard || own.any(|var| prefix.binds(var))
    }

    fn candidates(&mut self, number: usize, prefix: &JoinPrefix) -> Vec<Candidate> {
        let mut atoms: Vec<usize> = self.remaining(prefix).filter(|atom| self.is_connected(prefix, *atom)).collect();
        if atoms.is_empty() {
            atoms = self.remaining(prefix).collect();
        }
        atoms.into_iter().map(|atom| self.candidate(number, prefix, atom)).collect()
    }

    fn candidate(&mut self, number: usize, prefix: &JoinPrefix, atom: usize) -> Candidate {
        let (rows, fanout) = (self.profiles[atom].table_rows, self.fanout(prefix, atom));
        let index = index_for(&self.clause.atoms[atom], |var| prefix.binds(var));
        let building = if index.is_some_and(|spec| !self.data.has_index(&spec)) { rows } else { 0 };
        let bindings = prefix.bindings * fanout;
        let cost = prefix.cost + prefix.bindings + BINDING_COST * bindings + self.entry_cost * building as f64;
        Candidate { prefix: number, atom, bindings, cost }
    }

    /// How many rows of an atom one binding finds.
    fn fanout(&mut self, prefix: &JoinPrefix, atom: usize) -> f64 {
        let profile = &self.profiles[atom];
        let (mut together, mut alone, mut whole) = (profile.rows, profile.rows, true);
        for (column, arg) in self.clause.atoms[atom].args.iter().enumerate() {
            let source = match arg.var().map(|var| prefix.binders[var.0 as usize]) {
                None => continue,
                Some(Binder::None) => {
                    whole = false;
                    continue;
                }
                Some(Binder::Call) => (&**profile, column),
                Some(Binder::Atom(other, place)) => (&*self.profiles[other], place),
            };
            let agreement = self.estimator.agreement(source, (profile, column));
            together *= agreement;
            alone = alone.min(profile.rows * agreement);
        }
        // Columns are seldom as independent as their product says.
        let fanout = together.max(alone.min(1.0) / 10.0).max(1e-3);
        if whole { fanout.min(1.0) } else { fanout }
    }

    fn extend(&self, prefix: &JoinPrefix, candidate: &Candidate) -> JoinPrefix {
        let mut prefix = JoinPrefix { bindings: candidate.bindings, cost: candidate.cost, ..prefix.clone() };
        let rows = |atom: usize| self.profiles.get(atom).map_or(0.0, |profile| profile.rows);
        prefix.steps.push(candidate.atom);
        prefix.taken[candidate.atom] = true;
        for (column, arg) in self.clause.atoms[candidate.atom].args.iter().enumerate() {
            let Some(binder) = arg.var().map(|var| &mut prefix.binders[var.0 as usize]) else { continue };
            if !matches!(*binder, Binder::Atom(other, _) if rows(other) <= rows(candidate.atom)) {
                *binder = Binder::Atom(candidate.atom, column);
            }
        }
        while let Some(step) = self.next_call(&prefix) {
            let call = &self.clause.calls[step - self.clause.atoms.len()];
            let is_test = variables(&call.args).all(|var| prefix.binds(var));
            prefix.cost += prefix.bindings * BINDING_COST;
            prefix.bindings *= if is_test { 0.5 } else { 1.0 };
            prefix.steps.push(step);
            prefix.taken[step] = true;
            for var in variables(&call.args) {
                if !prefix.binds(var) {
                    prefix.binders[var.0 as usize] = Binder::Call;
                }
            }
        }
        prefix
    }

    /// The next call to run, if any. A call that only builds a term is put off, so that nothing is interned for a
    /// binding that later fails.
    fn next_call(&self, prefix: &JoinPrefix) -> Option<usize> {
        let atoms = self.clause.atoms.len();
        let calls = self.clause.calls.iter().zip(atoms..).filter(|(_, step)| !prefix.taken[*step]);
        let mut ready = calls.filter(|(call, _)| call.mode(|var| prefix.binds(var)).is_some());
        let only_makes = |call: &Call| {
            let made = call.args.last().and_then(|arg| arg.var()).filter(|var| !prefix.binds(*var));
            let is_sought =
                |var: Var| self.remaining(prefix).any(|atom| self.clause.atoms[atom].args.contains(&var.into()));
            matches!(
                call.function.0,
                Kind::List | Kind::TripleTerm | Kind::Prepend | Kind::Template | Kind::Made | Kind::Normalise
            ) && made.is_some_and(|var| !is_sought(var))
        };
        let eager = ready.clone().find(|(call, _)| !only_makes(call));
        let blocked = || !self.remaining(prefix).any(|atom| self.is_connected(prefix, atom));
        eager.or_else(|| ready.next().filter(|_| blocked())).map(|(_, step)| step)
    }
}

/// The index that finds an atom's rows from the bound variables, unless a whole row or only a tag is known.
pub(super) fn index_for(atom: &Atom, binds: impl Fn(Var) -> bool) -> Option<IndexSpec> {
    let is_known = |column: &usize| atom.args[*column].var().is_none_or(&binds);
    let (first, width) = (usize::from(atom.tag().is_some()), atom.args.len());
    let key = (first..width).filter(is_known).collect();
    let spec = IndexSpec { relation: atom.relation, tag: atom.tag(), key, is_replicated: false };
    (spec.key.len() < width - first && spec.key.iter().any(|column| *column > 0)).then_some(spec)
}
