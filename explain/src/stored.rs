//! Looks up stored rows for the search, and counts its work against a limit.
//!
//! The plan's indexes serve rules that run forwards, so a backward lookup may have none. It then scans the table, and
//! counts the cost. Once the scans have cost as much as sorting the table would, it sorts a private copy.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;
use std::ops::ControlFlow;
use std::rc::Rc;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use n3flow_compiler::{Level, Relation, Values};
use n3flow_terms::TermId;
use smallvec::SmallVec;

use super::State;

/// About how many scans of a table cost as much as sorting it.
const SORT_COST: usize = 8;
/// About how many rows can be passed over in the time of one step of the search.
const ROWS_PER_STEP: usize = 32;

/// A table, or all of a relation, and which columns are known.
type Shape = (Relation, Option<TermId>, SmallVec<[bool; 8]>);

fn shape(relation: Relation, pattern: &Values) -> Shape {
    (relation, pattern[0], pattern.iter().map(Option::is_some).collect())
}

fn key(known: impl Iterator<Item = TermId>) -> u64 {
    known.fold(0, |key, term| FixedState::default().hash_one((key, term)))
}

/// Rows by the hash of their known columns and then by level.
struct Sorted {
    entries: Vec<(u64, Level, usize)>,
    columns: Vec<TermId>,
}

impl Sorted {
    fn find(&self, pattern: &Values, below: Level) -> &[(u64, Level, usize)] {
        let key = key(pattern.iter().flatten().copied());
        let end = self.entries.partition_point(|entry| (entry.0, entry.1) < (key, below));
        &self.entries[self.entries[..end].partition_point(|entry| entry.0 < key)..end]
    }
}

pub(super) struct StoredRows<'a> {
    state: State<'a>,
    missed: RefCell<HashMap<Shape, usize>>,
    sorted: RefCell<HashMap<Shape, Rc<Sorted>>>,
    spent: Cell<usize>,
    limit: Cell<usize>,
}

impl<'a> StoredRows<'a> {
    pub(super) fn new(state: State<'a>) -> Self {
        let (missed, sorted, spent) = Default::default();
        Self { state, missed, sorted, spent, limit: Cell::new(usize::MAX) }
    }

    /// Lets the search take this many more steps.
    pub(super) fn allow(&self, steps: usize) {
        self.limit.set(self.spent.get().saturating_add(steps));
    }

    pub(super) fn spent(&self) -> usize {
        self.spent.get()
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.spent.get() > self.limit.get()
    }

    fn sorted(&self, relation: Relation, pattern: &Values) -> Option<Rc<Sorted>> {
        let sorted = self.sorted.borrow();
        if sorted.is_empty() { None } else { sorted.get(&shape(relation, pattern)).cloned() }
    }

    pub(super) fn breadth(&self, relation: Relation, pattern: &Values) -> usize {
        match self.sorted(relation, pattern) {
            Some(sorted) => sorted.find(pattern, Level::NEVER).len(),
            None => self.state.facts.count_candidates(relation, pattern),
        }
    }

    pub(super) fn missed(&self, relation: Relation, pattern: &Values, work: usize) {
        if self.sorted(relation, pattern).is_some() {
            return;
        }
        let whole: Vec<_> = (0..pattern.len()).map(|column| pattern[0].filter(|_| column == 0)).collect();
        let mut missed = self.missed.borrow_mut();
        let missed = missed.entry(shape(relation, pattern)).or_default();
        *missed += work;
        if *missed / SORT_COST < self.state.facts.count_candidates(relation, &whole) {
            return;
        }
        let mut sorted = Sorted { entries: Vec::new(), columns: Vec::new() };
        let _ = self.state.facts.candidates(relation, &whole, |level, row| {
            let known = row.iter().zip(pattern).filter_map(|(term, known)| known.and(Some(*term)));
            sorted.entries.push((key(known), level, sorted.columns.len()));
            sorted.columns.extend_from_slice(row);
            ControlFlow::Continue(())
        });
        sorted.entries.sort_unstable();
        self.sorted.borrow_mut().insert(shape(relation, pattern), Rc::new(sorted));
    }

    pub(super) fn each(
        &self,
        relation: Relation,
        pattern: &Values,
        below: Level,
        visit: &mut dyn FnMut(Level, &[TermId]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut passed = 0;
        let mut offer = |level: Level, row: &[TermId]| {
            passed += 1;
            let agrees = row.iter().zip(pattern).all(|(term, known)| known.is_none_or(|known| known == *term));
            if agrees && level < below { visit(level, row) } else { ControlFlow::Continue(()) }
        };
        let flow = match self.sorted(relation, pattern) {
            // The highest levels come first, because a fact has a premise just below its own level.
            Some(sorted) => (sorted.find(pattern, below).iter().rev())
                .try_for_each(|&(_, level, start)| offer(level, &sorted.columns[start..][..pattern.len()])),
            None => self.state.facts.candidates(relation, pattern, &mut offer),
        };
        self.spend(passed / ROWS_PER_STEP)?;
        flow
    }

    pub(super) fn spend(&self, work: usize) -> ControlFlow<()> {
        self.spent.set(self.spent.get().saturating_add(work));
        if self.is_exhausted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
