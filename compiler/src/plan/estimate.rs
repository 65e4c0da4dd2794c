//! Cardinality estimation from samples.
//!
//! The selectivity of a join is the chance that two rows agree on the joined columns, which is the inner product of the
//! columns' value frequencies. If both columns are 90% `:Patient` and 10% `:Doctor`, it is 0.9² + 0.1² = 0.82, where
//! counting distinct values would give 0.5. So the estimate accounts for skew, and for columns that barely overlap.

use foldhash::HashMap;
use n3flow_terms::TermId;
use smallvec::SmallVec;
use std::sync::Arc;

use super::IndexSpec;
use crate::ir::{Atom, Relation};
use crate::rewriting::Rewriting;

/// What the planner needs to know of the data.
pub trait Statistics {
    /// The number of rows in a table, or in all tables of a relation.
    fn size(&self, relation: Relation, tag: Option<TermId>) -> usize;
    /// An even sample of about `rows` rows of that table or relation.
    fn sample(&self, relation: Relation, tag: Option<TermId>, rows: usize) -> Sample;
    /// If the coming round changes many rows of that table or relation: their number, and a sample of about `rows` of
    /// them.
    fn changes(&self, relation: Relation, tag: Option<TermId>, rows: usize) -> Option<(usize, Sample)>;
    /// Whether an index is there already.
    fn has_index(&self, spec: &IndexSpec) -> bool;
    /// Whether to copy an index to every shard, so that about this many bindings needn't travel to it.
    fn replicates(&self, spec: &IndexSpec, bindings: usize) -> bool;
    /// The number of an index, which is built if it isn't there.
    fn index(&mut self, spec: IndexSpec) -> usize;
    /// Whether the plan has to serve changes that are not known yet, and not just those of the coming round.
    fn is_lasting(&self) -> bool;
    /// Whether a rewriting is turned on.
    fn rewrites(&self, rewriting: Rewriting) -> bool;
}

/// Some rows of a relation, tag first, one after the other.
#[derive(Debug, Default)]
pub struct Sample(pub Vec<TermId>);

/// The values of a column, sorted, each with how many of the even and of the odd sampled rows have it.
type Frequencies = Vec<(TermId, [f32; 2])>;

/// What a sample says about the rows that match an atom's constants.
pub(super) struct Profile {
    id: u64,
    /// The table that was sampled, unless it was only some changes to it.
    table: Option<(Relation, Option<TermId>)>,
    /// The size of the table when it was sampled.
    pub(super) table_rows: usize,
    /// The estimated number of matches.
    pub(super) rows: f64,
    sampled: f64,
    complete: bool,
    columns: Vec<Frequencies>,
}

impl Profile {
    /// About the most rows that have the same values in these columns.
    pub(super) fn most_rows(&self, columns: &[usize]) -> f64 {
        let most = |values: &Frequencies| values.iter().map(|(_, [even, odd])| even + odd).reduce(f32::max);
        let sampled = columns.iter().filter_map(|column| most(&self.columns[*column])).reduce(f32::min).unwrap_or(0.0);
        // Among thousands of values, some are drawn a few times by chance.
        f64::from(if self.complete { sampled } else { sampled - CHANCE_REPEATS }) * self.rows / self.sampled.max(1.0)
    }
}

type ProfileKey = (Relation, SmallVec<[Option<TermId>; 4]>);

/// Profiles and selectivities, kept for as long as their tables stay about the same size.
#[derive(Default)]
pub struct Estimator {
    profiles: HashMap<ProfileKey, Arc<Profile>>,
    /// The profiles of the coming round's changes.
    changes: HashMap<ProfileKey, Option<Arc<Profile>>>,
    agreements: HashMap<[(u64, usize); 2], f64>,
    made: u64,
}

const MAX_KEPT: usize = 20_000;
const MIN_SAMPLE: usize = 2048;
const CHANCE_REPEATS: f32 = 4.0;
/// The rows that a lookup is taken to find in an atom that no sampled row matches.
const RARE_MATCHES: f64 = 0.02;

impl Estimator {
    /// Forgets the last round's changes.
    pub fn next_round(&mut self) {
        self.changes.clear();
    }

    /// Forgets the samples of some atoms' tables.
    pub fn forget(&mut self, atoms: &[Atom]) {
        let is_of = |(relation, args): &ProfileKey, atom: &Atom| *relation == atom.relation && args[0] == atom.tag();
        self.profiles.retain(|pattern, _| !atoms.iter().any(|atom| is_of(pattern, atom)));
    }

    /// The profile of an atom's table or, if `changed`, of the coming changes to it. The two can differ widely, since
    /// each round of a recursion produces different values.
    pub(super) fn profile(&mut self, atom: &Atom, changed: bool, data: &dyn Statistics) -> Arc<Profile> {
        let pattern: ProfileKey = (atom.relation, atom.args.iter().map(|arg| arg.constant()).collect());
        if self.profiles.len() + self.agreements.len() > MAX_KEPT {
            *self = Self { made: self.made, ..Self::default() };
        }
        if changed && !self.changes.contains_key(&pattern) {
            let changes = data.changes(atom.relation, atom.tag(), MIN_SAMPLE);
            let profile = changes.map(|(size, sample)| self.measure(&pattern, size, &sample, false));
            self.changes.insert(pattern.clone(), profile);
        }
        if let Some(Some(profile)) = self.changes.get(&pattern).filter(|_| changed) {
            return profile.clone();
        }
        let size = data.size(atom.relation, atom.tag());
        let is_fresh = |profile: &&Arc<Profile>| 2 * size.max(profile.table_rows) <= 3 * size.min(profile.table_rows);
        if let Some(profile) = self.profiles.get(&pattern).filter(is_fresh) {
            return profile.clone();
        }
        // By the birthday bound, two samples of about √size rows are enough to have some keys in common.
        let sample = data.sample(atom.relation, atom.tag(), (8 * size.isqrt()).max(MIN_SAMPLE));
        let profile = self.measure(&pattern, size, &sample, true);
        self.profiles.insert(pattern, profile.clone());
        profile
    }

    fn measure(&mut self, pattern: &ProfileKey, size: usize, sample: &Sample, of_table: bool) -> Arc<Profile> {
        let all = sample.0.chunks_exact(pattern.1.len());
        let scale = size as f64 / all.len().max(1) as f64;
        let matches =
            |row: &&[TermId]| row.iter().zip(&pattern.1).all(|(term, own)| own.is_none_or(|own| own == *term));
        let rows: Vec<(usize, &[TermId])> = all.enumerate().filter(|(_, row)| matches(row)).collect();
        let column = |(place, constant): (usize, &Option<TermId>)| match constant {
            Some(_) => Vec::new(),
            None => frequencies(rows.iter().map(|(number, row)| (row[place], number % 2)).collect()),
        };
        self.made += 1;
        Arc::new(Profile {
            id: self.made,
            table: of_table.then_some((pattern.0, pattern.1[0])),
            table_rows: size,
            rows: ((rows.len() as f64).max(0.5) * scale).max(0.5),
            sampled: rows.len() as f64,
            complete: scale <= 1.0,
            columns: pattern.1.iter().enumerate().map(column).collect(),
        })
    }

    /// The chance that a row of each profile has the same value in the given column.
    pub(super) fn agreement(&mut self, (a, a_column): (&Profile, usize), (b, b_column): (&Profile, usize)) -> f64 {
        *self.agreements.entry([(a.id, a_column), (b.id, b_column)]).or_insert_with(|| {
            // A class that the sample has missed is rare, and few of the values that are tried will be in it.
            if b.sampled == 0.0 {
                return RARE_MATCHES / b.rows;
            }
            let pairs = (a.sampled * b.sampled).max(1.0);
            let (left, right) = (&a.columns[a_column], &b.columns[b_column]);
            if a.table.is_some() && a.table == b.table && a_column == b_column && !a.complete {
                // In a self-join both samples are the same rows, and pairing each with itself would inflate the
                // estimate. So only even rows are paired with odd ones.
                let crossed = product(left, right, |x, y| x[0] * y[1] + x[1] * y[0]);
                return 2.0 * crossed / pairs + 1.0 / a.rows.max(b.rows);
            }
            let seen = product(left, right, |x, y| (x[0] + x[1]) * (y[0] + y[1]));
            // If the samples share no value, matches are rare but may still come. Assume at most one for each row.
            if seen > 0.0 { seen / pairs } else { (0.5 / pairs).min(1.0 / b.rows) }
        })
    }
}

fn frequencies(mut values: Vec<(TermId, usize)>) -> Frequencies {
    values.sort_unstable_by_key(|(term, _)| *term);
    let count = |run: &[(TermId, usize)]| {
        let odd = run.iter().map(|(_, half)| half).sum::<usize>();
        (run[0].0, [(run.len() - odd) as f32, odd as f32])
    };
    values.chunk_by(|a, b| a.0 == b.0).map(count).collect()
}

fn product(left: &Frequencies, right: &Frequencies, times: impl Fn([f32; 2], [f32; 2]) -> f32) -> f64 {
    let mut right = right.iter().peekable();
    let mut sum = 0.0;
    for (term, counts) in left {
        while right.next_if(|(other, _)| other < term).is_some() {}
        if let Some((_, others)) = right.next_if(|(other, _)| other == term) {
            sum += f64::from(times(*counts, *others));
        }
    }
    sum
}
