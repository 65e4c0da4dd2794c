//! The state of lowering one rule, which collects the clauses, demands and diagnostics that it produces.

use n3flow_terms::{TermId, Terms};

use super::body::Body;
use super::{LoweredScope, RuleInstance};
use crate::diagnostic::Problem;
use crate::ir::{Atom, Clause, Demand, NO_GRAPH, Operand, SkolemKind, VarSet};
use crate::normalise::{Normaliser, is_rule};
use crate::rewriting::Rewriting;

pub(super) struct Lowering<'a> {
    pub(super) normaliser: Normaliser<'a>,
    pub(super) instance: RuleInstance,
    pub(super) demand: Option<&'a Demand>,
    pub(super) clauses: Vec<Clause>,
    pub(super) demands: Vec<Demand>,
    pub(super) helpers: u32,
    /// How many probes are nested here (see [`Self::is_answerable`]). 0 if the clauses will really be used.
    pub(super) probe_depth: u32,
    /// If the rule is traced, the body that each clause was made from.
    pub(super) bodies: Vec<Body>,
    pub(super) scopes: Vec<LoweredScope>,
    /// The variables that are used after the conjunction in hand: in the conclusion, or in a collected item.
    pub(super) outliving: VarSet,
    /// Whether the head in hand of a backward rule has been found unable to meet the demand.
    pub(super) is_unanswerable: bool,
    /// Whether the rule may be a fuse, which reports all the facts that it has matched.
    pub(super) reports_facts: bool,
    /// The variables whose values nothing uses.
    pub(super) unused: VarSet,
    /// The variables of a backward rule's conclusion that its caller leaves unbound.
    pub(super) unsupplied: VarSet,
}

impl Lowering<'_> {
    /// A tag for a new auxiliary table. It is made from everything that determines the clauses, so lowering the rule
    /// again gives the same tag, and two different versions of the rule never share a table.
    pub(super) fn helper_tag(&mut self) -> Operand {
        let terms = self.normaliser.environment.terms;
        self.helpers += 1;
        let doublings = TermId::number(self.normaliser.environment.patience.of(self.instance.statement).doublings);
        let mut parts = vec![SkolemKind::Helper.term(), terms.integer(self.helpers.into()), doublings];
        parts.extend(self.instance.identity());
        let features = self.normaliser.environment.features;
        parts.extend(features.transparency.then_some(NO_GRAPH));
        parts
            .extend((features.named_cells && self.normaliser.analysis.takes_lists).then_some(SkolemKind::Chain.term()));
        parts.extend(self.demand.map(|demand| demand.tag(terms)));
        parts.extend(self.normaliser.analysis.answered.iter().map(|answered| TermId::number(u16::from(*answered))));
        // With several calls of backward rules, their order depends on the bodies of those rules.
        if self.normaliser.analysis.answered.iter().filter(|answered| **answered).count() > 1 {
            parts.push(terms.integer(self.normaliser.environment.backward.version() as i64));
        }
        terms.made(&parts).into()
    }

    pub(super) fn rewrites(&self, rewriting: Rewriting) -> bool {
        self.normaliser.environment.library.rewrites(rewriting)
    }

    pub(super) fn emit(&mut self, heads: Vec<Atom>, body: &Body) {
        let written = self.normaliser.traced.then(|| body.as_written());
        let Body { atoms, calls, .. } = written.as_ref().unwrap_or(body);
        let clause = Clause::new(heads, atoms.clone(), calls.clone());
        if let Some(written) = written {
            // The clauses of an alternative that can't run have been dropped, so drop their bodies too.
            self.bodies.truncate(self.clauses.len());
            self.bodies.push(written);
        }
        self.clauses.push(clause);
    }

    pub(super) fn report(&mut self, predicate: Option<TermId>, problem: Problem) {
        self.is_unanswerable |= problem == Problem::Unanswerable;
        let is_meant = is_rule(self.instance.statement) && !self.demand.is_some_and(|demand| demand.speculative);
        if problem.is_error() || is_meant || self.probe_depth > 0 {
            self.normaliser.report(predicate, problem);
        }
    }
}

/// The instance that an auxiliary table belongs to, as its [`RuleInstance::identity`], and how often the wait of that
/// rule had been doubled.
pub(crate) fn owner_of(terms: &Terms, tag: TermId) -> Option<([TermId; 4], i64)> {
    let parts = terms.made_from(tag)?;
    Some((parts.get(3..7)?.try_into().ok()?, parts[2].as_small()?))
}
