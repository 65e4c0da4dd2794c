//! Runs the costly part of a join once for each key, where many rows share a key and differ only in what the head takes.
//!
//! In the first clause below, `?c` plays no part in the search for `?x`. So if a thousand rows of `link` have the same
//! `?r` and `?f`, the same search is made a thousand times. The three clauses after it make it once:
//!
//! ```text
//! head(?c, ?x)       :- link(?c, ?r, ?f), under(?f, ?d), some(?x, ?r, ?d).
//!
//! keys(?f, ?r)       :- link(?c, ?r, ?f).
//! found(?f, ?r, ?x)  :- keys(?f, ?r), under(?f, ?d), some(?x, ?r, ?d).
//! head(?c, ?x)       :- link(?c, ?r, ?f), found(?f, ?r, ?x).
//! ```
//!
//! Each row of `found` leads to a derivation of the head, so the table is never larger than the work that it replaces.

use foldhash::HashMap;
use n3flow_terms::TermId;
use smallvec::SmallVec;

use super::Statistics;
use crate::ir::{Atom, Clause, Level, Operand, Role, Var, VarSet, variables};

/// The average number of rows with one key from which it pays to search once for the key.
const MIN_ROWS_OF_A_KEY: f64 = 8.0;
/// The new clauses take two steps for each row, so the old one has to take more.
const MIN_LOOKUPS_OF_A_ROW: u64 = 3;
const SAMPLE_ROWS: usize = 4096;

/// Three clauses that together derive what this one does, if the data shows that they would do less work.
///
/// `lookups` is its work so far. They take up to two rounds more for a derivation. `fresh_tag` names a new auxiliary table.
pub fn factorise(
    clause: &Clause,
    lookups: u64,
    mut fresh_tag: impl FnMut() -> TermId,
    data: &dyn Statistics,
) -> Option<[Clause; 3]> {
    let is_plain =
        |atom: &Atom| matches!(atom.relation.role, Role::Triple | Role::Answer) && atom.below == Level::NEVER;
    let reads_plainly = clause.atoms.iter().all(|atom| is_plain(atom) || atom.relation.role == Role::Helper);
    if clause.atoms.len() < 3 || clause.invents() || !reads_plainly || !clause.heads.iter().all(is_plain) {
        return None;
    }
    let size = |place: usize| data.size(clause.atoms[place].relation, clause.atoms[place].tag());
    let candidates = (0..clause.atoms.len()).filter_map(|place| {
        let key = key_of(clause, place).filter(|_| lookups >= MIN_LOOKUPS_OF_A_ROW * size(place) as u64)?;
        (rows_of_a_key(&clause.atoms[place], &key, data) >= MIN_ROWS_OF_A_KEY).then_some((place, key))
    });
    let (place, key) = candidates.max_by_key(|(place, _)| size(*place))?;

    let mut others = clause.atoms.clone();
    let atom = others.remove(place);
    let concluded: VarSet = clause.heads.iter().flat_map(|head| variables(&head.args)).collect();
    let sought = concluded.into_iter().filter(|var| !atom.args.contains(&Operand::Var(*var)));
    let mut table = |columns: Vec<Var>| {
        Atom::new(Role::Helper, [fresh_tag().into()].into_iter().chain(columns.into_iter().map(Operand::Var)))
    };
    let (keys, found) = (table(key.clone()), table(key.into_iter().chain(sought).collect()));
    others.push(keys.clone());
    Some([
        Clause::new(vec![keys], vec![atom.clone()], Vec::new()),
        Clause::new(vec![found.clone()], others, clause.calls.clone()),
        Clause::new(clause.heads.clone(), vec![atom, found], Vec::new()),
    ])
}

/// The variables that an atom shares with the rest of the body, if it has some of those and also some others.
fn key_of(clause: &Clause, place: usize) -> Option<Vec<Var>> {
    let others = clause.atoms.iter().enumerate().filter(|(other, _)| *other != place).map(|(_, atom)| &atom.args);
    let elsewhere: VarSet =
        others.chain(clause.calls.iter().map(|call| &call.args)).flat_map(|args| variables(args)).collect();
    let args = &clause.atoms[place].args;
    let own: VarSet = variables(args).collect();
    let mut key: Vec<Var> = own.intersection(&elsewhere).copied().collect();
    // A table is sharded by its first column, and there are too few predicates to spread the work.
    key.sort_by_key(|var| args[0].var() == Some(*var));
    (1..own.len()).contains(&key.len()).then_some(key)
}

/// About how many of an atom's rows have the same key as one that is picked at random.
fn rows_of_a_key(atom: &Atom, key: &[Var], data: &dyn Statistics) -> f64 {
    let sample = data.sample(atom.relation, atom.tag(), SAMPLE_ROWS);
    let rows = sample.0.chunks_exact(atom.args.len());
    let scale = data.size(atom.relation, atom.tag()) as f64 / rows.len().max(1) as f64;
    let mut counts: HashMap<SmallVec<[TermId; 4]>, usize> = HashMap::default();
    for row in rows.map(|row| row.iter().zip(&atom.args)) {
        if row.clone().all(|(term, arg)| arg.constant().is_none_or(|constant| constant == *term)) {
            let own = row.filter(|(_, arg)| arg.var().is_some_and(|var| key.contains(&var)));
            *counts.entry(own.map(|(term, _)| *term).collect()).or_default() += 1;
        }
    }
    let pairs: usize = counts.values().map(|count| count * (count - 1)).sum();
    1.0 + scale * pairs as f64 / counts.values().sum::<usize>().max(1) as f64
}
