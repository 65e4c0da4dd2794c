//! Shows the search each context whole, although what it inherits from its regimes is stored once for all contexts.
//!
//! An inherited row holds in a context from the level at which both the row and the context's base do. So a context
//! that gets its base late has all those rows at one level. To find a well-founded proof of such a row, the search is
//! confined to the rows of that base which lie below it there.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::ControlFlow;

use foldhash::{HashMap, HashSet};
use n3flow_compiler::{CallContext, Level, Relation, Role, Row, Rows, Values};
use n3flow_dataset::Withheld;
use n3flow_terms::{TermId, vocab};

use super::State;
use super::stored::StoredRows;

/// Where a context has a row from: a base or a regime, and the level that the row has there.
pub(super) type Origin = (TermId, Level);

/// The rows that the search reads.
pub(super) struct Tables<'a> {
    state: State<'a>,
    stored: StoredRows<'a>,
    withheld: Withheld<'a>,
    sees_withheld: Cell<bool>,
    confined: Cell<Option<Origin>>,
    bases: OnceCell<HashSet<TermId>>,
    /// For each auxiliary table that has been read, the column of its context if any base has rows in it.
    context_columns: RefCell<HashMap<(Relation, TermId), Option<usize>>>,
}

/// How the rows of a context's table are found in those that it inherits.
#[derive(Clone, Copy)]
struct Inheritance {
    /// The relation that pairs a context with a base or a regime, and the one that has their rows.
    link: Relation,
    source: Relation,
    /// The column of the context.
    column: usize,
}

impl<'a> Tables<'a> {
    pub(super) fn new(state: State<'a>) -> Self {
        let (sees_withheld, confined, bases, context_columns) = Default::default();
        let withheld = Withheld::new(state.runtime.terms, state.dataset, state.withheld);
        Self { state, stored: StoredRows::new(state), withheld, sees_withheld, confined, bases, context_columns }
    }

    /// Lets the search take this many more steps.
    pub(super) fn allow(&self, steps: usize) {
        self.stored.allow(steps);
    }

    pub(super) fn spent(&self) -> usize {
        self.stored.spent()
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.stored.is_exhausted()
    }

    /// The lowest level at which a row holds, and its origin if it is inherited at that level.
    pub(super) fn level(&self, row: &Row) -> Option<(Level, Option<Origin>)> {
        let words: Vec<u32> = row.columns[1..].iter().map(|term| term.bits()).collect();
        let mut lowest = self.state.facts.level(row.relation, row.columns[0], &words).map(|level| (level, None));
        let pattern: Vec<_> = row.columns.iter().copied().map(Some).collect();
        if lowest.is_none()
            && as_triple(row.relation, &pattern).is_some_and(|it| !self.withheld.matching(it).is_empty())
        {
            return Some((Level::GIVEN, None));
        }
        _ = self.each_inherited(row.relation, &pattern, &mut |level, origin, _| {
            let key = |(level, origin): (Level, Option<Origin>)| (level, origin.map(|(_, level)| level));
            let found = (level, Some(origin).filter(|_| row.relation != Relation::STATED));
            lowest = lowest.filter(|lowest| key(*lowest) <= key(found)).or(Some(found));
            ControlFlow::Continue(())
        });
        lowest
    }

    /// Runs a search that also sees the given triples which the dataflow lacks. They are in no match of a whole premise,
    /// so a proof needs none. But one may be the goal, or match a part of a premise.
    pub(super) fn with_withheld<T>(&self, search: impl FnOnce() -> T) -> T {
        self.sees_withheld.set(!self.state.withheld.is_empty());
        let result = search();
        self.sees_withheld.set(false);
        result
    }

    /// Runs a search in which a context has only the facts that lie below an origin in its base.
    pub(super) fn confined_to<T>(&self, origin: Option<Origin>, search: impl FnOnce() -> T) -> T {
        self.confined.set(origin);
        let result = search();
        self.confined.set(None);
        result
    }

    fn inheritance(&self, relation: Relation, tag: Option<TermId>) -> Option<Inheritance> {
        if self.state.facts.size(Relation::ENTAILMENT) == 0 {
            return None;
        } else if relation == Relation::STATED {
            return Some(Inheritance { link: Relation::ENTAILMENT, source: Relation::REGIME, column: 3 });
        }
        let source = relation.shared()?;
        let column = if relation.role == Role::Helper { self.context_column(source, tag?)? } else { 3 };
        Some(Inheritance { link: Relation::BASE, source, column })
    }

    fn context_column(&self, source: Relation, tag: TermId) -> Option<usize> {
        *self.context_columns.borrow_mut().entry((source, tag)).or_insert_with(|| {
            let bases = self.bases.get_or_init(|| {
                let mut bases = HashSet::default();
                self.state.facts.facts(Relation::BASE, |_, _, row| _ = bases.insert(TermId::from_bits(row[1])));
                bases
            });
            let (pattern, mut column) = (Vec::from_iter((0..source.width).map(|at| (at == 0).then_some(tag))), None);
            _ = self.state.facts.candidates(source, &pattern, |_, row| {
                column = row.iter().position(|term| bases.contains(term));
                ControlFlow::Break(())
            });
            column
        })
    }

    /// Visits each context that fits a pattern with each of its bases or regimes, and the pattern for that one's rows.
    fn each_link(
        &self,
        Inheritance { link, column, .. }: Inheritance,
        pattern: &Values,
        visit: &mut dyn FnMut(Level, TermId, &Values) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (links, mut there) = ([Some(vocab::SEM_ENTAILMENT), pattern[column], None], pattern.to_vec());
        self.stored.missed(link, &links, self.stored.breadth(link, &links));
        self.stored.each(link, &links, Level::NEVER, &mut |level, row| {
            there[column] = Some(row[2]);
            visit(level, row[1], &there)
        })
    }

    fn each_inherited(
        &self,
        relation: Relation,
        pattern: &Values,
        visit: &mut impl FnMut(Level, Origin, &[TermId]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let Some(inheritance @ Inheritance { source, column, .. }) = self.inheritance(relation, pattern[0]) else {
            return ControlFlow::Continue(());
        };
        let mut own = Vec::new();
        self.each_link(inheritance, pattern, &mut |linked, graph, there| {
            self.stored.each(source, there, Level::NEVER, &mut |level, row| {
                row.clone_into(&mut own);
                own[column] = graph;
                // What a regime states is stated in the context one round later.
                let held = if source == Relation::REGIME { level.next() } else { level };
                visit(held.max(linked), (row[column], level), &own)
            })
        })
    }
}

/// A pattern of the default graph, with its subject first.
fn as_triple(relation: Relation, pattern: &Values) -> Option<[Option<TermId>; 3]> {
    (relation == Relation::TRIPLE).then(|| [pattern[1], pattern[0], pattern[2]])
}

impl Rows for Tables<'_> {
    fn runtime(&self) -> CallContext<'_> {
        self.state.runtime
    }

    fn breadth(&self, relation: Relation, pattern: &Values) -> usize {
        let mut breadth = self.stored.breadth(relation, pattern);
        if let Some(pattern) = as_triple(relation, pattern).filter(|_| self.sees_withheld.get()) {
            breadth += self.withheld.breadth(pattern);
        }
        match self.inheritance(relation, pattern[0]) {
            Some(Inheritance { link, source, column }) if pattern[column].is_none() => {
                breadth += self.state.facts.size(link).saturating_mul(self.stored.breadth(source, pattern));
            }
            Some(inheritance) => {
                _ = self.each_link(inheritance, pattern, &mut |_, _, there| {
                    breadth += self.stored.breadth(inheritance.source, there);
                    ControlFlow::Continue(())
                });
            }
            None => {}
        }
        breadth
    }

    fn missed(&self, relation: Relation, pattern: &Values, work: usize) {
        self.stored.missed(relation, pattern, work);
        if let Some(Inheritance { source, column, .. }) = self.inheritance(relation, pattern[0]) {
            // Only which columns are known matters.
            let mut there = pattern.to_vec();
            there[column] = Some(vocab::TRUE);
            self.stored.missed(source, &there, work);
        }
    }

    fn each(
        &self,
        relation: Relation,
        pattern: &Values,
        below: Level,
        visit: &mut dyn FnMut(&[TermId]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let has_proof = matches!(relation.role, Role::Local | Role::Proved | Role::Private | Role::Cell);
        let confined = self.confined.get().filter(|_| has_proof);
        if confined.is_none() {
            self.stored.each(relation, pattern, below, &mut |_, row| visit(row))?;
        }
        if let Some(pattern) = as_triple(relation, pattern).filter(|_| self.sees_withheld.get() && below > Level::GIVEN)
        {
            self.withheld.each(pattern, |triples| {
                triples.iter().try_for_each(|&[s, p, o]| visit(&[p, s, o]))?;
                self.stored.spend(1)
            })?;
        }
        // A base has the triples of its regimes as early as a context has them stated.
        let below = if self.confined.get().is_some() && relation == Relation::STATED { below.next() } else { below };
        self.each_inherited(relation, pattern, &mut |level, (base, there), row| {
            let is_seen = confined.map_or(level < below, |(only, limit)| base == only && there < limit);
            if is_seen { visit(row) } else { ControlFlow::Continue(()) }
        })
    }

    fn spend(&self, work: usize) -> ControlFlow<()> {
        self.stored.spend(work)
    }
}
