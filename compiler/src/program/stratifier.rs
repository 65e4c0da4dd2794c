//! Gathers the dependencies of one set of rules, the default graph's or a context's, and runs [`stratify`] on them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use n3flow_terms::vocab;

use super::entry::{RuleEntry, RuleKey, RuleLocation, Settings, StratificationInput, TableSizes, instance};
use super::recursions::Recursion;
use super::schema_edges::SchemaEdge;
use super::{ActiveRules, Edit};
use crate::diagnostic::{Diagnostic, Problem};
use crate::lower::{FactKind, edge_dependencies, fact_kind_of, rule_dependencies};
use crate::normalise::{Dependencies, Environment, Pattern, Rule, unifiable};
use crate::spacing::{Occupant, space};
use crate::stratify::{Condensation, Stratum, stratify};

pub(super) struct Stratifier<'a> {
    pub(super) environment: Environment<'a>,
    pub(super) settings: Settings,
    pub(super) entries: &'a mut HashMap<RuleKey, RuleEntry>,
    pub(super) active_rules: &'a mut ActiveRules,
    pub(super) edit: &'a mut Edit,
}

/// What it takes to keep the default graph's strata where they are.
#[derive(Clone, Copy)]
pub(super) struct Standing<'a> {
    pub(super) sizes: TableSizes<'a>,
    /// The stratum after which those of contexts have begun so far.
    pub(super) base: u32,
}

type Cycle = (Vec<(RuleKey, Stratum)>, Vec<Pattern>);

#[derive(Default)]
pub(super) struct Stratification {
    pub(super) scoped: Vec<(RuleKey, Stratum)>,
    /// For each stratum whose scopes are ordered by instance, the rules of its recursion and what they conclude.
    recursions: BTreeMap<u32, Cycle>,
    /// The conclusions of all the rules that a scope leads to, or that stand for isolated graphs.
    pub(super) affected: HashSet<Pattern>,
    /// The strata of the pseudo-rules for the compiler's own clauses.
    pub(super) axioms: Vec<Stratum>,
    /// The kinds of fact that scoped rules can affect, from which schema edges are followed. Empty if there are no
    /// schema rules.
    pub(super) reached: BTreeSet<FactKind>,
}

impl Stratification {
    /// Its recursions, with the strata counted from `base`.
    pub(super) fn recursions(&self, settings: Settings, local: bool, base: u32) -> Vec<Arc<Recursion>> {
        let placed = |(key, own): &(RuleKey, Stratum)| {
            instance(settings, *key, Stratum { number: if own.number > 0 { base + own.number } else { 0 }, ..*own })
        };
        let recursion = |(stratum, (rules, writes)): (&u32, &Cycle)| {
            let (mut rules, mut writes) = (rules.clone(), writes.clone());
            rules.sort_unstable_by_key(|(key, _)| *key);
            writes.sort_unstable();
            Recursion { local, stratum: base + stratum, rules: rules.iter().map(placed).collect(), writes }
        };
        self.recursions.iter().map(recursion).map(Arc::new).collect()
    }
}

fn input(environment: Environment<'_>, settings: Settings, key: RuleKey, rule: Rule) -> StratificationInput {
    let place = instance(settings, key, Stratum::default()).place;
    let (mut dependencies, edge_clauses) = rule_dependencies(environment, key.0, rule, place);
    // A derived rule depends on the rules that can derive its statement.
    dependencies.reads.extend((key.1 != Some(RuleLocation::Given)).then(|| key.0.map(Some)));
    // A formula that is said to be true may state anything.
    let is_truth = |written: &Pattern| written[1..] == [Some(vocab::RDF_TYPE), Some(vocab::LOG_TRUTH)];
    dependencies.writes.extend(dependencies.writes.iter().any(is_truth).then_some([None; 3]));
    StratificationInput { dependencies, edge_clauses, handles: Vec::new() }
}

impl Stratifier<'_> {
    /// Whether adding or removing a rule without a scope can change any stratum, given what scopes can affect.
    pub(super) fn may_move_strata(&self, key: RuleKey, rule: Rule, affected: &HashSet<Pattern>) -> bool {
        let StratificationInput { dependencies, edge_clauses, .. } = input(self.environment, self.settings, key, rule);
        let is_affected = |read: &Pattern| affected.iter().any(|written| unifiable(written, read));
        // A backward rule changes which premises ask, and may answer for a recursion.
        rule.backward || !edge_clauses.is_empty() || dependencies.reads.iter().any(is_affected)
    }

    /// Renumbers strata with gaps. They are those of the rules with these keys, of all contexts, which take `height`,
    /// and of other pseudo-rules.
    fn leave_gaps(
        &self,
        keys: &[RuleKey],
        height: u32,
        strata: &mut [Stratum],
        order: &Condensation,
        standing: Standing<'_>,
    ) {
        let (mut places, mut occupants) = (Vec::new(), Vec::new());
        for (place, (stratum, &component)) in strata.iter().zip(&order.component_of_rule).enumerate() {
            let (number, entry) = (stratum.number, keys.get(place).map(|key| &self.entries[key]));
            let (strata, previous) = if place == keys.len() && height > 0 {
                (number + 1..=number + height, Some(standing.base + 1).filter(|first| *first > 1))
            } else if stratum.ordered || entry.is_some_and(|entry| entry.scoped) {
                let previous = entry.and_then(|entry| entry.instance).map(|instance| instance.place.stratum);
                (number..=number + u32::from(stratum.ordered), previous.filter(|stratum| *stratum > 0))
            } else {
                continue;
            };
            places.push(place);
            occupants.push(Occupant { component, strata, previous });
        }
        let asked = |instance| self.active_rules.keys_asked(instance, standing.sizes);
        let cost = |occupant: usize| match keys.get(places[occupant]) {
            Some(key) => self.entries[key].instance.map_or(0, asked),
            None if places[occupant] > keys.len() => 0,
            None => self.active_rules.all().filter(|it| it.place.local && it.depth > 0).copied().map(asked).sum(),
        };
        let numbers = space(&occupants, &order.sources, &cost);
        for ((place, occupant), first) in places.iter().zip(&occupants).zip(numbers.into_iter().flatten()) {
            strata[*place].number = strata[*place].number + first - occupant.strata.start();
        }
    }

    pub(super) fn stratify(
        &mut self,
        keys: &[RuleKey],
        edges: &[SchemaEdge],
        axioms: &[(&Dependencies, u32)],
        standing: Option<Standing<'_>>,
    ) -> Stratification {
        let mut has_edges = false;
        for key in keys {
            let entry = self.entries.get_mut(key).expect("a held rule");
            let input = || Box::new(input(self.environment, self.settings, *key, entry.rule));
            let stratification = entry.stratification.get_or_insert_with(input);
            stratification.handles.extend(
                stratification.edge_clauses.drain(..).map(|clause| self.active_rules.catalog.acquire(clause, None)),
            );
            has_edges |= !stratification.handles.is_empty();
        }
        let all_dependencies: Vec<&Dependencies> =
            keys.iter().filter_map(|key| Some(&self.entries[key].stratification.as_ref()?.dependencies)).collect();
        let edges: Vec<Dependencies> = edges.iter().copied().filter_map(edge_dependencies).collect();
        let rules = all_dependencies.iter().map(|dependencies| (*dependencies, 0)).chain(axioms.iter().copied());
        let rules: Vec<_> = rules.chain(edges.iter().map(|edge| (edge, 0))).collect();
        let (mut strata, order) = stratify(&rules);
        if let Some(standing) = standing {
            self.leave_gaps(keys, axioms.first().map_or(0, |(_, height)| *height), &mut strata, &order, standing);
        }

        let mut stratified =
            Stratification { axioms: strata[keys.len()..][..axioms.len()].to_vec(), ..Stratification::default() };
        let led_to = rules.iter().zip(&strata).filter(|((_, inside), stratum)| stratum.depth + inside > 0);
        stratified.affected = led_to.flat_map(|((dependencies, _), _)| &dependencies.writes).copied().collect();
        let is_schema_rule =
            |key: &&RuleKey| self.entries[*key].stratification.as_ref().is_some_and(|it| !it.handles.is_empty());
        for (edge, stratum) in edges.iter().zip(&strata[keys.len() + axioms.len()..]).filter(|(_, it)| it.ordered) {
            // The edge stands for schema rules, so those are on the cycle.
            let (rules, writes) = stratified.recursions.entry(stratum.number).or_default();
            if rules.is_empty() {
                rules.extend(keys.iter().filter(is_schema_rule).map(|key| (*key, Stratum::default())));
            }
            writes.extend(&edge.writes);
        }
        for ((key, dependencies), stratum) in keys.iter().zip(all_dependencies).zip(strata) {
            let entry = &self.entries[key];
            stratified.scoped.extend(entry.scoped.then_some((*key, stratum)));
            if stratum.ordered {
                let (rules, writes) = stratified.recursions.entry(stratum.number).or_default();
                rules.push((*key, if entry.scoped { stratum } else { Stratum::default() }));
                writes.extend(dependencies.writes.iter().filter(|pattern| !dependencies.is_weak(pattern)));
            } else if stratum.unordered && stratum.recursive {
                self.edit.warnings.push(Diagnostic { rule: key.0, predicate: None, problem: Problem::RecursiveScope });
            }
            if has_edges && stratum.follows_scope {
                let firm = dependencies.writes.iter().filter(|pattern| !dependencies.is_weak(pattern));
                stratified.reached.extend(firm.copied().filter_map(fact_kind_of));
            }
        }
        stratified
    }
}
