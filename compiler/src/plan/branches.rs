//! Worst-case optimal joins: on a cycle of atoms, each binding is extended by the atom with the fewest matches.
//!
//! In `?a :refers ?b . ?b :refers ?c . ?c :refers ?a`, a change to the first atom can find `?c` from `?b` or from `?a`.
//! Any fixed choice is slow if that node has many links and the other has few. So the pipeline counts the matches of
//! both, and branches: one atom finds `?c`, and the other is then a mere check. Each branch has a join order of its
//! own, which may branch again. All branches find the same derivations, so the choice needs to be neither exact nor
//! the same when a binding is retracted.
//!
//! A branch may need an index of its own. So a pipeline branches only where the samples show a key with many rows.

use super::cycles::cycle_variables;
use super::order::{ENTRY_COST, JoinPrefix, Search, index_for};
use super::{Estimator, Statistics};
use crate::ir::{Clause, VarSet};
use crate::rewriting::Rewriting;

/// The number of rows with one key from which it is worth looking for an atom with fewer.
const MANY_MATCHES: f64 = 128.0;
/// The most join orders in one pipeline.
const MAX_ORDERS: usize = 32;

/// Some steps, and then a choice between ways to go on, if there is any step left.
pub(super) struct JoinTree {
    pub(super) steps: Vec<usize>,
    /// Each starts with an atom that is found through an index. The first is that of the cheapest fixed order.
    pub(super) branches: Vec<JoinTree>,
}

struct Brancher<'a> {
    search: Search<'a>,
    clause: &'a Clause,
    cycles: Vec<VarSet>,
    data: &'a dyn Statistics,
    /// Whether the pipeline has to serve any later change, and not only the rows that the samples stand for.
    is_lasting: bool,
}

pub(super) fn choose(
    clause: &Clause,
    changed: Option<usize>,
    estimator: &mut Estimator,
    data: &dyn Statistics,
) -> JoinTree {
    let mut search = Search::new(clause, changed, estimator, data);
    let steps = search.best(changed).steps;
    let cycles = if data.rewrites(Rewriting::CyclicJoins) { cycle_variables(clause) } else { Vec::new() };
    if cycles.iter().all(VarSet::is_empty) {
        let steps = if clause.calls.is_empty() { steps } else { search.put_filters_first(&steps) };
        return JoinTree { steps, branches: Vec::new() };
    }
    let start = search.start(steps[0]);
    let is_lasting = changed.is_some() && data.is_lasting();
    Brancher { search, clause, cycles, data, is_lasting }.grow(start, 0, &steps, MAX_ORDERS)
}

impl Brancher<'_> {
    /// The tree for the steps of `order` from number `from` on. `prefix` has taken at least the first of those.
    fn grow(&mut self, mut prefix: JoinPrefix, from: usize, order: &[usize], orders: usize) -> JoinTree {
        while let Some(&next) = order.get(prefix.steps.len()) {
            let mut atoms = self.alternatives(&prefix, next);
            atoms.truncate(orders - 1);
            if atoms.is_empty() {
                prefix = self.search.take(&prefix, next);
                continue;
            }
            let (taken, orders) = (prefix.steps.len(), orders / (1 + atoms.len()));
            let planned = self.search.take(&prefix, next);
            let mut branches = vec![self.grow(planned, taken, order, orders)];
            for atom in atoms {
                let prefix = self.search.take(&prefix, atom);
                let order = self.search.complete(prefix.clone()).steps;
                branches.push(self.grow(prefix, taken, &order, orders));
            }
            return JoinTree { steps: order[from..taken].to_vec(), branches };
        }
        JoinTree { steps: order[from..].to_vec(), branches: Vec::new() }
    }

    /// The atoms that are worth trying in place of the one that is planned next.
    fn alternatives(&mut self, prefix: &JoinPrefix, planned: usize) -> Vec<usize> {
        let index = |atom: usize| {
            let is_reached = self.cycles[atom].iter().any(|var| prefix.binds(*var));
            index_for(&self.clause.atoms[atom], |var| prefix.binds(var)).filter(|_| is_reached)
        };
        if index(planned).is_none_or(|spec| self.search.profile(planned).most_rows(&spec.key) < MANY_MATCHES) {
            return Vec::new();
        }
        let found = self.search.take(prefix, planned).bindings;
        let is_affordable = |atom: &usize| {
            let building = ENTRY_COST * self.search.profile(*atom).table_rows as f64;
            let Some(spec) = index(*atom) else { return false };
            // An index on all tables is large, so one is built only to find the rows of a known predicate, and only if
            // the samples show that it pays.
            let is_worth_building = match spec.tag {
                Some(_) => self.is_lasting || found > building,
                None => spec.key.contains(&0) && found > building,
            };
            is_worth_building || self.data.has_index(&spec)
        };
        self.search.remaining(prefix).filter(|atom| *atom != planned).filter(is_affordable).collect()
    }
}
