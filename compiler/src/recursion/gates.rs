//! The clauses that ask each instance of a recursive scope at its scheduled level.
//!
//! ```text
//! wanted(?key)       :- the body before the scope, or its possible copy.
//! instance(node)     :- wanted(?key).                   read by the schedule
//! ask(?key, ?timing) :- wanted(?key), gate(node, ?timing).
//! ```

use foldhash::HashMap;
use n3flow_terms::TermId;

use super::Tracking;
use super::tracking::{Column, Mask, masked};
use crate::ir::{Atom, Call, Clause, Kind, Level, Operand, Reducer, Role, SkolemKind, Timing, Var};
use crate::lower::{Body, LoweredScope};

/// A scope that can match what its own recursion concludes, or that is nested in such a scope.
pub(super) struct RecursiveScope {
    pub(super) scope: LoweredScope,
    /// The tag of the outermost scope around it, or its own. Only outermost scopes are scheduled.
    pub(super) outermost: TermId,
    /// The columns of its key that may be unknown. Instances that differ only in those are scheduled as one.
    pub(super) mask: Mask,
    /// Whether it has to wait for backward rules that could not be asked ahead of time.
    pub(super) waits_for_answers: bool,
    /// The bodies of its matches that need only stored facts, if it is a negation.
    pub(super) plain_matches: Vec<Body>,
}

pub(super) type RecursiveScopes = HashMap<TermId, RecursiveScope>;

impl RecursiveScope {
    pub(super) fn is_outermost(&self) -> bool {
        self.scope.outer.is_none()
    }

    /// Whether each instance is scheduled on its own.
    pub(super) fn is_exact(&self) -> bool {
        !self.mask.contains(&Column::Unknown)
    }

    /// The atom for the keys that may come to be asked for.
    pub(super) fn wanted(&self, tracking: &Tracking<'_>) -> Atom {
        tracking.possible(&self.scope.key, &self.mask, None)
    }

    /// The call that names an instance in the schedule's graph.
    pub(super) fn node(&self, node: Var) -> Call {
        Call::new(Kind::Made, masked(&self.scope.key, &self.mask).chain([node.into()]))
    }

    /// If some instances can be ruled out beforehand, the atom that holds for the others.
    ///
    /// A negation that already has a match before the recursion begins is false, and feeds nothing. Leaving it out
    /// keeps it off the cycles of the graph, and lets it end a recursion that makes new terms.
    pub(super) fn unrefuted(&self, tracking: &Tracking<'_>) -> Option<Atom> {
        let can_refute = self.is_outermost() && self.is_exact() && !self.plain_matches.is_empty();
        can_refute.then(|| self.preliminary(tracking, Role::Decided, None))
    }

    fn preliminary(&self, tracking: &Tracking<'_>, role: Role, last: Option<Operand>) -> Atom {
        let tag = tracking.terms.made(&[SkolemKind::Possible.term(), self.scope.tag()]);
        Atom::new(role, [tag.into()].into_iter().chain(self.scope.key[1..].iter().copied()).chain(last))
    }

    /// The clauses that decide [`Self::unrefuted`].
    pub(super) fn refutation(&self, tracking: &Tracking<'_>, fresh: Var) -> Vec<Clause> {
        if self.unrefuted(tracking).is_none() {
            return Vec::new();
        }
        let asked = |timing: Operand| self.preliminary(tracking, Role::Ask(Reducer::Absent), Some(timing));
        let timing = Timing { stratum: tracking.stratum, delay: 2, strict: false };
        let mut clauses = vec![Clause::new(vec![asked(timing.encode().into())], vec![self.wanted(tracking)], vec![])];
        for body in &self.plain_matches {
            let earlier = |atom: &Atom| match atom.relation.role {
                Role::Ask(_) => asked(fresh.into()),
                _ => atom.clone().seeing_below(atom.below.min(Level::start_of(tracking.stratum))),
            };
            let found = self.preliminary(tracking, Role::Found(self.scope.key.len() as u32), None);
            clauses.push(Clause::new(vec![found], body.atoms.iter().map(earlier).collect(), body.calls.clone()));
        }
        clauses
    }

    /// The clauses that replace `ask :- body`. `rule` names the scope's rule, and the variables from `fresh` on are
    /// unused.
    pub(super) fn asking(
        &self,
        tracking: &Tracking<'_>,
        timing: Timing,
        body: &Body,
        rule: TermId,
        fresh: Var,
    ) -> Vec<Clause> {
        let asked =
            |timing: Operand| Atom::new(Role::Ask(self.scope.reducer), self.scope.key.iter().copied().chain([timing]));
        let written = |head| Clause::new(vec![head], body.atoms.clone(), body.calls.clone());
        if !self.is_outermost() {
            return vec![written(asked(timing.encode().into()))];
        }
        let (wanted, node, scheduled) = (self.wanted(tracking), fresh, Operand::from(Var(fresh.0 + 1)));
        let about = [timing.encode(), rule, TermId::number(self.is_exact().into())].map(Operand::from);
        let instance = Atom::new(Role::Instance, [tracking.tag().into(), node.into()].into_iter().chain(about));
        let mut gated = match self.is_exact() {
            true => Clause::new(vec![asked(scheduled)], vec![wanted.clone()], Vec::new()),
            false => written(asked(scheduled)),
        };
        gated.atoms.push(Atom::new(Role::Gate, [tracking.tag().into(), node.into(), scheduled]));
        gated.calls.push(self.node(node));
        // The real body can hold where no copy does, through a rule with a variable predicate.
        vec![written(wanted.clone()), Clause::new(vec![instance], vec![wanted], vec![self.node(node)]), gated]
    }
}
