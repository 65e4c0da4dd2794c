//! Cost-based join ordering, by beam search.
//!
//! An order is extended one atom at a time, and only the cheapest prefixes of each length are kept. The cost counts
//! lookups, intermediate bindings, and the entries of any index that would have to be built. A cross product is only
//! considered when no connected atom is left, and calls run as early as they can. The order in which the premises were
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
const ENTRY_COST: f64 = 6.0;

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
    bindings: f64,
    cost: f64,
}

impl JoinPrefix {
    fn binds(&self, var: Var) -> bool {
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

struct Search<'a> {
    clause: &'a Clause,
    profiles: Vec<Arc<Profile>>,
    estimator: &'a mut Estimator,
    data: &'a dyn Statistics,
}

/// The steps of the cheapest pipeline that is found. The first is an atom: the changed one, if any.
pub(super) fn choose(
    clause: &Clause,
    changed: Option<usize>,
    estimator: &mut Estimator,
    data: &dyn Statistics,
) -> JoinPrefix {
    let atoms = clause.atoms.len();
    let profile = |(number, atom)| estimator.profile(atom, changed == Some(number), data);
    let profiles = if atoms > 1 { clause.atoms.iter().enumerate().map(profile).collect() } else { Vec::new() };
    let mut search = Search { clause, profiles, estimator, data };
    let breadth = (4096 / (atoms * atoms)).clamp(1, 64);
    let empty = JoinPrefix {
        steps: Vec::new(),
        taken: vec![false; atoms + clause.calls.len()],
        binders: vec![Binder::None; clause.variable_count()],
        bindings: 1.0,
        cost: 0.0,
    };
    let start = |atom: usize| {
        let (bindings, scanned) =
            search.profiles.get(atom).map_or((1.0, 1), |profile| (profile.rows, profile.table_rows));
        Candidate { prefix: 0, atom, bindings, cost: BINDING_COST * (bindings + scanned as f64 / 4.0) }
    };
    let mut candidates: Vec<Candidate> = changed.map_or(0..atoms, |atom| atom..atom + 1).map(start).collect();
    let mut beam = vec![empty];
    while !candidates.is_empty() {
        candidates.sort_by(|a, b| (a.cost + a.bindings).total_cmp(&(b.cost + b.bindings)));
        let mut seen = HashSet::default();
        let extended = candidates.iter().map(|candidate| search.extend(&beam[candidate.prefix], candidate));
        beam = extended.filter(|prefix| seen.insert(prefix.taken.clone())).take(breadth).collect();
        candidates = beam.iter().enumerate().flat_map(|(number, prefix)| search.candidates(number, prefix)).collect();
    }
    beam.swap_remove(0)
}

/// The estimated number of a clause's derivations.
pub(super) fn cardinality(clause: &Clause, estimator: &mut Estimator, data: &dyn Statistics) -> f64 {
    choose(clause, None, estimator, data).bindings
}

impl Search<'_> {
    fn remaining<'p>(&self, prefix: &'p JoinPrefix) -> impl Iterator<Item = usize> + use<'p> {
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
        let candidate = |atom: usize| {
            let (profile, fanout) = (self.profiles[atom].clone(), self.fanout(prefix, atom));
            let index = index_for(&self.clause.atoms[atom], |var| prefix.binds(var));
            let building = if index.is_some_and(|spec| !self.data.has_index(&spec)) { profile.table_rows } else { 0 };
            let bindings = prefix.bindings * fanout;
            let cost = prefix.cost + prefix.bindings + BINDING_COST * bindings + ENTRY_COST * building as f64;
            Candidate { prefix: number, atom, bindings, cost }
        };
        atoms.into_iter().map(candidate).collect()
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
    let spec = IndexSpec { relation: atom.relation, tag: atom.tag(), key: (first..width).filter(is_known).collect() };
    (spec.key.len() < width - first && spec.key.iter().any(|column| *column > 0)).then_some(spec)
}
