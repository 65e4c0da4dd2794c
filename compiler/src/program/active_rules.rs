//! The rule instances in force: their clauses, and the demands that they make of backward rules.
//!
//! Lowering a rule can make new demands, and lowering a backward rule for a demand can make more.
//! [`ActiveRules::meet_demands`] works through these until none is left, which completes the magic-set transformation.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use n3flow_terms::{TermId, Terms, vocab};
use smallvec::SmallVec;

use super::entry::TableSizes;
use super::families::{Catalog, Handle};
use super::variants::Variants;
use super::{Edit, GraphInput};
use crate::diagnostic::{Diagnostic, Problem};
use crate::explain::RuleIndex;
use crate::ir::{Demand, Level, Role};
use crate::lower::{Lowered, RuleInstance, analyse, axioms, conclude_transparently, lower, regime_copy};
use crate::normalise::{Environment, Features, Need, Rule};
use crate::sharing;
use crate::transitive::Closures;

struct ActiveRule {
    rule: Rule,
    users: usize,
    clauses: SmallVec<[Handle; 2]>,
}

#[derive(Default)]
pub(super) struct ActiveRules {
    active: HashMap<RuleInstance, ActiveRule>,
    backward: HashSet<RuleInstance>,
    /// Each demand, with the clause that answers it from stored triples. Demands are kept until the backward rules
    /// change. A recursive rule demands itself, so reference counting would never free them.
    demands: HashMap<Demand, Option<Handle>>,
    new_demands: Vec<Demand>,
    needs: BTreeSet<Need>,
    new_needs: Vec<Need>,
    refusals: HashMap<RuleInstance, Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// The parts of the named graphs that instances read, and the changes to those since the flush.
    inputs: HashMap<RuleInstance, Vec<GraphInput>>,
    input_changes: Vec<(GraphInput, i32)>,
    /// Whether any scope has read more than the given facts of the default graph, or a formula.
    depends_on_order: bool,
    once: bool,
    /// What the clauses are lowered for.
    pub(super) features: Features,
    generation: u64,
    closures: Closures,
    pub(super) catalog: Catalog,
    /// The clause that copies regimes to their contexts, until they are shared.
    regime_copy: Option<Handle>,
    pub(super) variants: Variants,
}

impl ActiveRules {
    pub(super) fn require(&mut self, need: Need) {
        if self.needs.insert(need) {
            self.new_needs.push(need);
        }
    }

    pub(super) fn requires(&self, need: Need) -> bool {
        self.needs.contains(&need)
    }

    /// Turns on the features that have just become necessary, and returns whether there were any. Every rule must then
    /// be lowered again.
    pub(super) fn begins_features(&mut self) -> bool {
        let transparency = self.requires(Need::Records) && self.requires(Need::Substitution);
        if transparency {
            self.require(Need::Transparency);
        }
        let features = Features { transparency, named_cells: self.requires(Need::NamedCells) };
        std::mem::replace(&mut self.features, features) != features
    }

    /// A number that changes whenever the clauses of rules that are in force may have.
    pub(super) fn generation(&self) -> u64 {
        self.generation
    }

    /// The rule of an instance, unless it is refused.
    pub(super) fn accepted(&self, instance: RuleInstance) -> Option<Rule> {
        self.active.get(&instance).filter(|_| !self.refusals.contains_key(&instance)).map(|active| active.rule)
    }

    pub(super) fn demands(&self) -> impl Iterator<Item = &Demand> {
        self.demands.keys()
    }

    /// The backward rules that can meet a demand.
    pub(super) fn answering(&self, terms: &Terms, demand: &Demand) -> impl Iterator<Item = (RuleInstance, Rule)> {
        self.backward.iter().filter_map(move |instance| Some((*instance, self.meets(terms, *instance, demand)?)))
    }

    fn meets(&self, terms: &Terms, instance: RuleInstance, demand: &Demand) -> Option<Rule> {
        let fits = |predicate: Option<TermId>| predicate.zip(demand.predicate).is_none_or(|(own, asked)| own == asked);
        let rule = self.accepted(instance).filter(|_| instance.place.local == demand.local)?;
        rule.answers(terms).any(|head| fits(head[1])).then_some(rule)
    }

    pub(super) fn is_stale(&self) -> bool {
        !self.new_needs.is_empty()
    }

    pub(super) fn acquire(&mut self, environment: Environment<'_>, instance: RuleInstance, rule: Rule) {
        match self.active.get_mut(&instance) {
            Some(active) => active.users += 1,
            None => self.activate(environment, instance, rule, initial_clauses(environment, instance, rule)),
        }
    }

    /// Activates the instance and returns true, unless the rule has a scope and so must be stratified first.
    pub(super) fn acquire_unless_scoped(
        &mut self,
        environment: Environment<'_>,
        (instance, rule): (RuleInstance, Rule),
        lowered: Lowered,
    ) -> bool {
        let plain = lowered.analysis.dependencies.scope.is_none() || instance.place.once;
        if plain {
            self.activate(environment, instance, rule, lowered);
        }
        plain
    }

    pub(super) fn release(&mut self, instance: RuleInstance) {
        let active = self.active.get_mut(&instance).expect("an acquired usage");
        active.users -= 1;
        if active.users == 0 {
            active.clauses.iter().for_each(|handle| self.catalog.release(*handle));
            self.active.remove(&instance);
            self.generation += u64::from(self.backward.remove(&instance));
            self.refusals.remove(&instance);
            self.closures.forget(instance);
            self.input_changes.extend(self.inputs.remove(&instance).into_iter().flatten().map(|input| (input, -1)));
        }
    }

    fn activate(&mut self, environment: Environment<'_>, instance: RuleInstance, rule: Rule, lowered: Lowered) {
        self.once |= instance.place.once;
        self.active.entry(instance).or_insert(ActiveRule { rule, users: 1, clauses: SmallVec::new() });
        self.install(environment, instance, lowered);
        if rule.backward {
            self.backward.insert(instance);
            self.generation += 1;
            let demands: Vec<Demand> = self.demands.keys().cloned().collect();
            demands.iter().for_each(|demand| self.answer_demand(environment, instance, demand));
        }
    }

    fn answer_demand(&mut self, environment: Environment<'_>, instance: RuleInstance, demand: &Demand) {
        if let Some(rule) = self.meets(environment.terms, instance, demand) {
            self.install(environment, instance, lower(environment, instance, rule, Some(demand)));
        }
    }

    fn install(&mut self, environment: Environment<'_>, instance: RuleInstance, lowered: Lowered) {
        let Lowered { mut clauses, demands, analysis } = lowered;
        for input in clauses.iter().flat_map(|clause| &clause.atoms).filter_map(GraphInput::read_by) {
            self.inputs.entry(instance).or_default().push(input);
            self.input_changes.push((input, 1));
        }
        if instance.place.ordered {
            // The rule's recursion installs these, in the form that its schedule needs.
            clauses.retain(|clause| !matches!(clause.heads[0].relation.role, Role::Ask(_)));
        }
        if self.features.transparency {
            clauses.iter_mut().for_each(conclude_transparently);
        }
        if !self.active[&instance].rule.backward {
            self.closures.rewrite(environment, instance, &mut clauses);
        }
        let reads_stated = || {
            let mut matching = clauses.iter().filter(|clause| matches!(clause.heads[0].relation.role, Role::Found(_)));
            matching
                .any(|clause| instance.place.local || clause.atoms.iter().any(|atom| atom.relation.role == Role::Reply))
        };
        self.depends_on_order |= analysis.dependencies.scope.is_some() || reads_stated();
        let handles = clauses.into_iter().map(|clause| self.catalog.acquire(clause, Some(instance.statement)));
        self.active.get_mut(&instance).expect("an active usage").clauses.extend(handles);
        self.new_demands.extend(demands);
        analysis.needs.into_iter().for_each(|need| self.require(need));
        for diagnostic in analysis.diagnostics {
            if diagnostic.problem.is_error() {
                self.refusals.entry(instance).or_insert(diagnostic);
            } else {
                self.warnings.push(diagnostic);
            }
        }
    }

    /// Lowers every rule again, after a change to the environment. Clauses that come out the same keep running.
    pub(super) fn lower_again(&mut self, environment: Environment<'_>) {
        self.demands.drain().filter_map(|(_, handle)| handle).for_each(|handle| self.catalog.release(handle));
        self.refusals.clear();
        self.input_changes.extend(self.inputs.drain().flat_map(|(_, inputs)| inputs).map(|input| (input, -1)));
        self.generation += 1;
        let mut instances = Vec::new();
        for (instance, active) in &mut self.active {
            active.clauses.drain(..).for_each(|handle| self.catalog.release(handle));
            instances.push((*instance, active.rule));
        }
        for (instance, rule) in instances {
            self.activate(environment, instance, rule, initial_clauses(environment, instance, rule));
        }
    }

    /// Lowers again the rules that can gain from a relation that has become transitive.
    fn follow_transitivity(&mut self, environment: Environment<'_>) {
        for instance in self.closures.take_outdated() {
            let active = self.active.get_mut(&instance).expect("an active usage");
            active.clauses.drain(..).for_each(|handle| self.catalog.release(handle));
            let lowered = initial_clauses(environment, instance, active.rule);
            self.install(environment, instance, lowered);
        }
        self.meet_demands(environment);
    }

    /// Adds the clauses for new demands.
    pub(super) fn meet_demands(&mut self, environment: Environment<'_>) {
        while let Some(demand) = self.new_demands.pop() {
            if self.demands.contains_key(&demand) {
                continue;
            }
            let stored = demand.stored(environment.terms, self.once).map(|clause| self.catalog.acquire(clause, None));
            self.demands.insert(demand.clone(), stored);
            self.generation += 1;
            let rules: Vec<RuleInstance> = self.backward.iter().copied().collect();
            rules.into_iter().for_each(|instance| self.answer_demand(environment, instance, &demand));
        }
    }

    /// Adds the clauses for new features, and records all changes to the clauses in `edit`.
    pub(super) fn flush(&mut self, environment: Environment<'_>, edit: &mut Edit) {
        self.follow_transitivity(environment);
        for need in self.new_needs.drain(..) {
            for clause in axioms(need).into_iter().chain(sharing::axioms(environment, need)) {
                let is_copy = clause == regime_copy();
                let handle = self.catalog.acquire(clause, None);
                self.regime_copy = self.regime_copy.or(is_copy.then_some(handle));
            }
            edit.needs.push(need);
            match need {
                Need::Signatures => edit.inputs.push((GraphInput::Predicate(vocab::SWP_SIGNATURE), 1)),
                Need::Transparency => edit.inputs.push((GraphInput::Readings, 1)),
                _ => {}
            }
        }
        edit.inputs.append(&mut self.input_changes);
        if self.requires(Need::SharedRegimes) {
            self.regime_copy.take().into_iter().for_each(|handle| self.catalog.release(handle));
            self.variants.update(environment.terms, &mut self.catalog);
        }
        edit.warnings.append(&mut self.warnings);
        self.catalog.flush(environment.terms, edit);
    }

    /// How many keys the scopes of an instance are asked for.
    pub(super) fn keys_asked(&self, instance: RuleInstance, sizes: TableSizes<'_>) -> usize {
        let mut tables = HashSet::default();
        for handle in self.active.get(&instance).iter().flat_map(|active| &active.clauses) {
            let (clause, _) = self.catalog.clause(*handle);
            let asks = clause.atoms.iter().chain(&clause.heads).filter(|it| matches!(it.relation.role, Role::Ask(_)));
            tables.extend(asks.filter_map(|atom| Some((atom.relation, atom.tag()?))));
        }
        tables.into_iter().map(|(relation, tag)| sizes(relation, tag)).sum()
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &RuleInstance> {
        self.active.keys()
    }

    pub(super) fn rule_index(&self, terms: &Terms) -> RuleIndex {
        let rules = self.active.iter().map(|(instance, active)| (*instance, active.rule));
        RuleIndex::new(terms, rules, self.demands.keys().cloned().collect(), self.needs.iter().copied(), self.once)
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

/// The clauses of a forward rule. A backward rule has none until it is demanded, so it only gets its diagnostics.
pub(super) fn initial_clauses(environment: Environment<'_>, instance: RuleInstance, rule: Rule) -> Lowered {
    let last = Level::LAST_STRATUM - 1;
    if instance.place.stratum + u32::from(instance.place.ordered) > last && !instance.query {
        let mut refused = Lowered::default();
        let problem = Problem::TooManyStrata(last);
        refused.analysis.diagnostics.push(Diagnostic { rule: instance.statement, predicate: None, problem });
        refused
    } else if rule.backward {
        Lowered { analysis: analyse(environment, instance.statement, rule, instance.place), ..Lowered::default() }
    } else {
        lower(environment, instance, rule, None)
    }
}
