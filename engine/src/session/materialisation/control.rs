//! Control rows: derived rows that the engine has to act on outside the dataflow.

use differential_dataflow::consolidation::consolidate;
use foldhash::HashMap;
use n3flow_compiler::{ContextRole, Level, Need, Program, RequestKind, Role, Row, RuleLocation, Schedule, is_rule};
use n3flow_model::internal::*;
use n3flow_runtime::{Diff, Version, WatchedChanges};
use n3flow_terms::{TermId, Terms, Triple, vocab};

use crate::api::Error;
use crate::session::environment::Environment;
use crate::session::requests::{Replies, Request};

/// The optional parts of the program that a stated or derived `sem:` kind enables.
const NEEDS_OF_KINDS: [Need; 2] = [Need::DerivedGraphs, Need::Contexts];

/// A row of a control table: a rule, a kind of graph, a request, a dependency, or a fuse.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::session) struct ControlRow {
    row: Row,
    /// Its level, as far as that matters: whether a rule is given, and when a dependency of a scope was found.
    level: Level,
}

impl ControlRow {
    /// Appends the changes to a control table, each with its version.
    pub(super) fn collect(changes: &WatchedChanges, rows: &mut Vec<((Version, Self), Diff)>) {
        for update in changes.updates() {
            let columns = [update.predicate].into_iter().chain(update.columns.iter().copied().map(TermId::from_bits));
            let level = match changes.relation.role {
                Role::Triple if update.level == Level::GIVEN => Level::GIVEN,
                Role::Feeds | Role::Instance => update.level,
                _ => Level::NEVER,
            };
            rows.push(((update.version, Self { row: Row::new(changes.relation, columns), level }), update.diff));
        }
    }

    /// The rule that it states, and where.
    pub(in crate::session) fn rule(&self) -> Option<([TermId; 3], RuleLocation)> {
        let (home, rule) = match (self.row.relation.role, &self.row.columns[..]) {
            (Role::Pattern, &[p, s, o, vocab::TRUE]) => (RuleLocation::Derived, [s, p, o]),
            (Role::Local | Role::Shared(ContextRole::Local) | Role::Pattern, &[p, s, o, graph]) => {
                (RuleLocation::Context(graph), [s, p, o])
            }
            (Role::Triple, &[p, s, o]) => {
                (if self.level == Level::GIVEN { RuleLocation::Given } else { RuleLocation::Derived }, [s, p, o])
            }
            _ => return None,
        };
        is_rule(rule).then_some((rule, home))
    }

    /// The graph that it gives a semantics.
    pub(super) fn described_graph(&self) -> Option<TermId> {
        (self.row.relation.role == Role::Triple && self.rule().is_none()).then(|| self.row.columns[1])
    }

    /// The regime that it requests.
    pub(super) fn regime(&self) -> Option<TermId> {
        let Row { relation, columns } = &self.row;
        (relation.role == Role::Request && columns[0] == RequestKind::Regime.tag()).then(|| columns[1])
    }

    /// The optional parts of the program that it enables.
    fn needs(&self) -> &'static [Need] {
        match self.row.relation.role {
            Role::Triple if self.rule().is_none() => &NEEDS_OF_KINDS,
            Role::Reading => &[Need::Online],
            _ => &[],
        }
    }

    /// Whether the transaction that changes it has to run alone.
    pub(in crate::session) fn ends_window(&self, program: &Program) -> bool {
        matches!(self.row.relation.role, Role::Request | Role::Fuse | Role::Feeds | Role::Instance)
            || self.row.relation.role == Role::Helper && !program.uses().has_opened(None)
            || self.needs().iter().any(|need| !program.requires(*need))
    }
}

/// Applies control rows, and logs them so that a transaction can be rolled back.
#[derive(Default)]
pub(super) struct Control {
    /// Derived rules that have been retracted. Their guards stop them from firing, so they stay compiled until the
    /// fixpoint, in case they are derived again.
    retracted_rules: Vec<(Triple, RuleLocation)>,
    /// Likewise, the retracted dependencies between predicates that schema rules give rise to.
    retracted_flows: Vec<[TermId; 5]>,
    /// Likewise, the contexts that have lost a base, each with that base.
    retracted_bases: Vec<[TermId; 2]>,
    /// For each fuse that has fired, its count and whether it has been reported.
    fuses: HashMap<[TermId; 5], (Diff, bool)>,
    pub(super) schedule: Schedule,
    /// The rows that the open transaction has applied.
    log: Vec<(ControlRow, Diff)>,
}

impl Control {
    /// Acts on a change to a control table. Returns the request that has to be resolved because of it, if any.
    pub(super) fn apply(
        &mut self,
        terms: &Terms,
        program: &mut Program,
        replies: &mut Replies,
        row: &ControlRow,
        diff: Diff,
    ) -> Option<Request> {
        row.needs().iter().for_each(|need| program.require(*need));
        let columns = &row.row.columns;
        let five = || [0, 1, 2, 3, 4].map(|place| columns[place]);
        match (row.rule(), row.row.relation.role) {
            (Some((rule, home)), _) if diff > 0 || home == RuleLocation::Given => program.hold(terms, rule, home, diff),
            (Some(rule), _) => self.retracted_rules.extend(std::iter::repeat_n(rule, -diff as usize)),
            (_, Role::Request) => {
                let request = (RequestKind::from_tag(columns[0])?, columns[1]);
                return replies.count(request, diff).then_some(request);
            }
            (_, Role::Flow) if diff > 0 => program.flow(five(), diff),
            (_, Role::Flow) => self.retracted_flows.push(five()),
            (_, Role::Base) if diff > 0 => program.inherit(columns[1], columns[2], diff),
            (_, Role::Base) => self.retracted_bases.push([columns[1], columns[2]]),
            (_, Role::Feeds | Role::Instance) => self.schedule.change(&row.row, row.level, diff),
            (_, Role::Unanswered) if diff > 0 => program.warn_unanswered([columns[1], columns[0], columns[2]]),
            // This is the table of true formulas.
            (_, Role::Helper) => program.open_predicate(None),
            (_, Role::Fuse) => self.fuses.entry(five()).or_default().0 += diff,
            _ => {}
        }
        None
    }

    pub(super) fn log(&mut self, row: ControlRow, diff: Diff) {
        self.log.push((row, diff));
    }

    /// The net changes that the open transaction has applied.
    pub(super) fn take_log(&mut self) -> Vec<(ControlRow, Diff)> {
        let mut log = std::mem::take(&mut self.log);
        consolidate(&mut log);
        log
    }

    pub(super) fn commit(&mut self) {
        self.log = Vec::new();
    }

    /// Removes the retracted rules and dependencies from the program.
    pub(super) fn release_rules(&mut self, terms: &Terms, program: &mut Program) {
        self.retracted_rules.drain(..).for_each(|(rule, home)| program.hold(terms, rule, home, -1));
        self.retracted_flows.drain(..).for_each(|flow| program.flow(flow, -1));
        self.retracted_bases.drain(..).for_each(|[graph, base]| program.inherit(graph, base, -1));
    }

    /// Fails on the first fuse that has newly fired, or warns about each if fuses are only warnings.
    pub(super) fn check_fuses(&mut self, terms: &Terms, env: &Environment) -> Result<(), Error> {
        self.fuses.retain(|_, (count, _)| *count > 0);
        let mut new: Vec<_> = self.fuses.iter().filter(|(_, (_, reported))| !reported).map(|(fuse, _)| *fuse).collect();
        new.sort_by_key(|fuse| fuse.map(|term| terms.fingerprint(term)));
        for fuse in new {
            let error = env.describer(terms).fuse(fuse);
            if !env.settings().fuses_as_warnings {
                return Err(error);
            }
            env.warnings.emit(&error.into_warning());
            self.fuses.entry(fuse).or_default().1 = true;
        }
        Ok(())
    }
}
