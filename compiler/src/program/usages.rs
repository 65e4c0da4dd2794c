//! The usages of rules that are in force, their clauses, and the demands that they make of backward rules.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use n3flow_terms::{TermId, Terms};
use smallvec::SmallVec;

use super::Edit;
use super::catalog::{Catalog, Handle};
use crate::diagnostic::{Diagnostic, Problem};
use crate::explain::Rulebook;
use crate::ir::{Level, Role};
use crate::lower::{Demand, Lowered, Usage, conclude_transparently, lower, support, survey};
use crate::normalise::{Environment, Need, Rule};

struct Active {
    rule: Rule,
    users: usize,
    clauses: SmallVec<[Handle; 2]>,
}

#[derive(Default)]
pub(super) struct Usages {
    active: HashMap<Usage, Active>,
    backward: HashSet<Usage>,
    /// Demands stay until the backward rules change: a recursive rule asks itself, so counting would not free them.
    demands: HashMap<Demand, Option<Handle>>,
    new_demands: Vec<Demand>,
    needs: BTreeSet<Need>,
    new_needs: Vec<Need>,
    refusals: HashMap<Usage, Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// Whether any scope has read more than the given facts of the default graph, or a formula.
    depends_on_order: bool,
    once: bool,
    /// Whether the clauses are lowered for [`Need::Transparency`].
    pub(super) transparency: bool,
    pub(super) catalog: Catalog,
}

impl Usages {
    pub(super) fn require(&mut self, need: Need) {
        if self.needs.insert(need) {
            self.new_needs.push(need);
        }
    }

    pub(super) fn requires(&self, need: Need) -> bool {
        self.needs.contains(&need)
    }

    /// Turns transparency on if it has become due, and says so. Every rule must then be read again.
    pub(super) fn begins_transparency(&mut self) -> bool {
        let is_due =
            !self.transparency && self.needs.contains(&Need::Records) && self.needs.contains(&Need::Substitution);
        if is_due {
            self.transparency = true;
            [Need::Transparency, Need::Readings].into_iter().for_each(|need| self.require(need));
        }
        is_due
    }

    pub(super) fn is_stale(&self) -> bool {
        !self.new_needs.is_empty()
    }

    pub(super) fn acquire(&mut self, environment: Environment<'_>, usage: Usage, rule: Rule) {
        match self.active.get_mut(&usage) {
            Some(active) => active.users += 1,
            None => self.activate(environment, usage, rule, first_reading(environment, usage, rule)),
        }
    }

    /// Acquires the usage and returns true, unless the rule turns out to need a stratum.
    pub(super) fn acquire_unless_scoped(&mut self, environment: Environment<'_>, usage: Usage, rule: Rule) -> bool {
        let lowered = first_reading(environment, usage, rule);
        let plain = lowered.notes.outline.scope.is_none() || usage.place.once;
        if plain {
            self.activate(environment, usage, rule, lowered);
        }
        plain
    }

    pub(super) fn release(&mut self, usage: Usage) {
        let active = self.active.get_mut(&usage).expect("an acquired usage");
        active.users -= 1;
        if active.users == 0 {
            active.clauses.iter().for_each(|handle| self.catalog.release(*handle));
            self.active.remove(&usage);
            self.backward.remove(&usage);
            self.refusals.remove(&usage);
        }
    }

    fn activate(&mut self, environment: Environment<'_>, usage: Usage, rule: Rule, lowered: Lowered) {
        self.once |= usage.place.once;
        self.active.entry(usage).or_insert(Active { rule, users: 1, clauses: SmallVec::new() });
        self.install(usage, lowered);
        if rule.backward {
            self.backward.insert(usage);
            let demands: Vec<Demand> = self.demands.keys().cloned().collect();
            demands.iter().for_each(|demand| self.meet(environment, usage, demand));
        }
    }

    fn meet(&mut self, environment: Environment<'_>, usage: Usage, demand: &Demand) {
        let rule = self.active[&usage].rule;
        let fits = |predicate: Option<TermId>| predicate.zip(demand.predicate).is_none_or(|(own, asked)| own == asked);
        let usable = usage.place.local == demand.local && !self.refusals.contains_key(&usage);
        if usable && rule.answers(environment.terms).any(|head| fits(head[1])) {
            self.install(usage, lower(environment, usage, rule, Some(demand)));
        }
    }

    fn install(&mut self, usage: Usage, Lowered { mut clauses, demands, notes }: Lowered) {
        if self.transparency {
            clauses.iter_mut().for_each(conclude_transparently);
        }
        let reads_stated = || {
            let mut matching = clauses.iter().filter(|clause| matches!(clause.heads[0].relation.role, Role::Found(_)));
            matching
                .any(|clause| usage.place.local || clause.atoms.iter().any(|atom| atom.relation.role == Role::Reply))
        };
        self.depends_on_order |= notes.outline.scope.is_some() || reads_stated();
        let handles = clauses.into_iter().map(|clause| self.catalog.acquire(clause, Some(usage.statement)));
        self.active.get_mut(&usage).expect("an active usage").clauses.extend(handles);
        self.new_demands.extend(demands);
        notes.needs.into_iter().for_each(|need| self.require(need));
        for diagnostic in notes.diagnostics {
            if diagnostic.problem.is_error() {
                self.refusals.entry(usage).or_insert(diagnostic);
            } else {
                self.warnings.push(diagnostic);
            }
        }
    }

    /// Reads every rule again, as what backward rules answer has changed. Clauses that come out the same stay as they are.
    pub(super) fn lower_again(&mut self, environment: Environment<'_>) {
        self.demands.drain().filter_map(|(_, handle)| handle).for_each(|handle| self.catalog.release(handle));
        self.refusals.clear();
        let mut usages = Vec::new();
        for (usage, active) in &mut self.active {
            active.clauses.drain(..).for_each(|handle| self.catalog.release(handle));
            usages.push((*usage, active.rule));
        }
        for (usage, rule) in usages {
            self.activate(environment, usage, rule, first_reading(environment, usage, rule));
        }
    }

    /// Meets the new demands and needs, and reports what has changed.
    pub(super) fn flush(&mut self, environment: Environment<'_>, edit: &mut Edit) {
        while let Some(demand) = self.new_demands.pop() {
            if self.demands.contains_key(&demand) {
                continue;
            }
            let stored = demand.stored(environment.terms, self.once).map(|clause| self.catalog.acquire(clause, None));
            self.demands.insert(demand.clone(), stored);
            let rules: Vec<Usage> = self.backward.iter().copied().collect();
            rules.into_iter().for_each(|usage| self.meet(environment, usage, &demand));
        }
        for need in self.new_needs.drain(..) {
            for clause in support(need) {
                self.catalog.acquire(clause, None);
            }
            edit.needs.push(need);
        }
        edit.warnings.append(&mut self.warnings);
        self.catalog.flush(environment.terms, edit);
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Usage> {
        self.active.keys()
    }

    pub(super) fn rulebook(&self, terms: &Terms) -> Rulebook {
        let rules = self.active.iter().map(|(usage, active)| (*usage, active.rule));
        Rulebook::new(terms, rules, self.demands.keys().cloned().collect(), self.needs.iter().copied(), self.once)
    }

    pub(super) fn refusals(&self) -> impl Iterator<Item = &Diagnostic> {
        self.refusals.values()
    }

    pub(super) fn depends_on_order(&self) -> bool {
        self.depends_on_order
    }

    pub(super) fn roots(&self, visit: &mut dyn FnMut(TermId)) {
        self.demands.keys().filter_map(|demand| demand.predicate).for_each(&mut *visit);
        self.catalog.roots(visit);
    }
}

/// The clauses of a forward rule. A backward rule has none until it is asked, but it has its diagnostics.
fn first_reading(environment: Environment<'_>, usage: Usage, rule: Rule) -> Lowered {
    let last = Level::LAST_STRATUM - 1;
    if usage.place.stratum > last && !usage.query {
        let mut refused = Lowered::default();
        let problem = Problem::TooManyStrata(last);
        refused.notes.diagnostics.push(Diagnostic { rule: usage.statement, predicate: None, problem });
        refused
    } else if rule.backward {
        Lowered { notes: survey(environment, usage.statement, rule, usage.place), ..Lowered::default() }
    } else {
        lower(environment, usage, rule, None)
    }
}
