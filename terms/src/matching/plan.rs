//! Orders the triples of a pattern greedily, so that each has as many bound terms as possible when it is matched.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::bindings::Bindings;
use super::target::{Known, Target};
use super::{Matcher, TooHard};
use crate::term::Leaf;
use crate::walk::each_leaf;
use crate::{Term, TermId, Triple};

pub(super) struct PlannedTriple {
    pub(super) triple: Triple,
    /// The earlier triples of the order that bind this one's unknowns.
    pub(super) sources: SmallVec<[usize; 3]>,
    pub(super) binds_variables: bool,
}

/// A triple without a place in the order yet.
struct Unplaced {
    /// Its locals and unbound variables.
    unknowns: SmallVec<[TermId; 3]>,
    priority: Priority,
}

/// The greatest goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    is_only_a_check: bool,
    shares_an_unknown: bool,
    known_terms: usize,
    candidates: Reverse<usize>,
}

impl Priority {
    fn learn(&mut self, terms: usize) {
        self.known_terms += terms;
        self.is_only_a_check = self.known_terms == 3;
    }
}

impl Matcher<'_> {
    pub(super) fn known(&self, triple: Triple, locals: &Bindings) -> Known {
        triple.map(|id| match self.terms.get(id) {
            Term::Variable(number) => self.variables.get(number),
            Term::Local(number) => locals.get(number),
            _ => (!self.terms.has_variables(id) && !self.terms.has_locals(id)).then_some(id),
        })
    }

    pub(super) fn plan(&mut self, pattern: &[Triple], target: &Target) -> Result<Vec<PlannedTriple>, TooHard> {
        let mut unplaced = Vec::with_capacity(pattern.len());
        let mut users: HashMap<TermId, SmallVec<[usize; 2]>> = HashMap::default();
        let mut queue = BinaryHeap::with_capacity(pattern.len());
        for (position, &triple) in pattern.iter().enumerate() {
            let entry = self.assess(triple, target)?;
            for &unknown in &entry.unknowns {
                users.entry(unknown).or_default().push(position);
            }
            queue.push((entry.priority, position));
            unplaced.push(Some(entry));
        }

        let mut steps = Vec::with_capacity(pattern.len());
        let mut binders: HashMap<TermId, usize> = HashMap::default();
        // Priorities only rise, so a triple's newest entry comes out before its stale ones.
        while let Some((_, position)) = queue.pop() {
            let Some(Unplaced { unknowns, .. }) = unplaced[position].take() else { continue };
            let mut step =
                PlannedTriple { triple: pattern[position], sources: SmallVec::new(), binds_variables: false };
            for unknown in unknowns {
                let binder = *binders.entry(unknown).or_insert(steps.len());
                if binder < steps.len() {
                    step.sources.push(binder);
                    continue;
                }
                step.binds_variables |= self.terms.has_variables(unknown);
                for &user in &users[&unknown] {
                    let Some(Unplaced { priority, .. }) = &mut unplaced[user] else { continue };
                    priority.shares_an_unknown = true;
                    priority.learn(pattern[user].iter().filter(|&&id| id == unknown).count());
                    queue.push((*priority, user));
                }
            }
            steps.push(step);
        }
        Ok(steps)
    }

    fn assess(&mut self, triple: Triple, target: &Target) -> Result<Unplaced, TooHard> {
        let mut unknowns: SmallVec<[TermId; 3]> = SmallVec::new();
        for id in triple {
            each_leaf(self.terms, id, Leaf::Local, |local| unknowns.push(local));
            each_leaf(self.terms, id, Leaf::Variable, |variable| unknowns.push(variable));
        }
        self.spend(4 + unknowns.len())?;
        unknowns.retain(|&mut id| self.terms.has_locals(id) || self.variables.get(self.terms.number_of(id)).is_none());
        unknowns.sort_unstable();
        unknowns.dedup();

        let known = self.known(triple, &Bindings::default());
        let candidates = Reverse(target.estimate(known));
        let mut priority = Priority { is_only_a_check: false, shares_an_unknown: false, known_terms: 0, candidates };
        priority.learn(known.iter().flatten().count());
        Ok(Unplaced { unknowns, priority })
    }
}
