//! Finds the atoms of a clause that form cycles, by GYO reduction.
//!
//! An atom is an *ear* if one other atom has all the variables that it shares with the rest. Taking ears away until none
//! is left empties an acyclic clause. A variable that every atom has, such as that of the context, makes no cycle.

use crate::ir::{Clause, VarSet, variables};

/// Larger clauses count as acyclic, as the reduction takes the fourth power of their size at worst.
const MAX_ATOMS: usize = 32;

/// For each atom, the variables by which it lies on a cycle. They are none for an atom that doesn't.
pub(super) fn cycle_variables(clause: &Clause) -> Vec<VarSet> {
    let count = clause.atoms.len();
    if !(3..=MAX_ATOMS).contains(&count) {
        return Vec::new();
    }
    let mut sets: Vec<VarSet> = clause.atoms.iter().map(|atom| variables(&atom.args).collect()).collect();
    let others = |atom: usize| (0..count).filter(move |other| *other != atom);
    let is_ear = |sets: &[VarSet], atom: usize| {
        let shared = sets[atom].iter().filter(|var| others(atom).any(|other| sets[other].contains(var)));
        let shared: VarSet = shared.copied().collect();
        !sets[atom].is_empty() && others(atom).any(|other| shared.is_subset(&sets[other]))
    };
    while let Some(ear) = (0..count).find(|atom| is_ear(&sets, *atom)) {
        sets[ear].clear();
    }
    let everywhere = sets.iter().filter(|set| !set.is_empty()).cloned().reduce(|a, b| &a & &b).unwrap_or_default();
    sets.iter().map(|set| set - &everywhere).collect()
}

impl Clause {
    /// Whether some of its atoms form a cycle.
    pub fn is_cyclic(&self) -> bool {
        cycle_variables(self).iter().any(|set| !set.is_empty())
    }
}
