//! Keeps the strata of scoped rules up to date as rules change, in the default graph and in every isolated graph.
//!
//! Each isolated graph, or *context*, is stratified by its own rules, since nothing passes between contexts. For the
//! default graph, all contexts together count as one rule that contains several strata. Those begin once the contexts'
//! entailment regimes are known, and a scope that reads a context waits for the last of them.
//!
//! The algorithm itself is in `stratify.rs`.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use n3flow_terms::{TermId, Triple};

use super::entry::{RuleEntry, RuleKey, RuleLocation, Settings, TableSizes, instance};
use super::recursions::{Recursion, Recursions};
use super::schema_edges::{SchemaEdge, SchemaEdges};
use super::stratifier::{Standing, Stratification, Stratifier};
use super::{ActiveRules, Edit};
use crate::ir::{Level, NO_GRAPH, Relation, Role, Row};
use crate::lower::{RuleInstance, axiom_dependencies};
use crate::normalise::{Environment, Pattern, Rule};
use crate::stratify::Stratum;

#[derive(Default)]
pub(super) struct Strata {
    contexts: HashMap<TermId, Context>,
    changed_contexts: HashSet<TermId>,
    /// The contexts that have each base. A base is stratified as a context too, which serves all that add no rule.
    heirs: HashMap<TermId, HashSet<TermId>>,
    /// How many contexts have each number of strata.
    heights: BTreeMap<u32, usize>,
    /// The stratum of the default graph after which the strata of contexts begin.
    base: u32,
    scoped_rules: i64,
    default_changed: bool,
    /// The rules without a scope that have come or gone in the default graph.
    plain_rules: Vec<(RuleKey, Rule)>,
    /// What the default graph's scoped rules can affect, by any chain of rules.
    affected: HashSet<Pattern>,
    new_queries: Vec<RuleKey>,
    schema_edges: SchemaEdges,
    default_recursions: Vec<Arc<Recursion>>,
    pub(super) recursions: Recursions,
}

#[derive(Default)]
struct Context {
    rules: Vec<Triple>,
    /// The bases whose rules it has as well.
    bases: Vec<TermId>,
    /// The strata of its scoped rules, counted from the base. `None` if it has no such rule.
    stratified: Option<Arc<Stratification>>,
    recursions: Vec<Arc<Recursion>>,
    /// Their present instances, each with the tag of the table that enables it in this context.
    instances: Vec<(RuleInstance, TermId)>,
}

impl Context {
    fn height(&self) -> u32 {
        self.scoped().map(|(_, stratum)| stratum.number + u32::from(stratum.ordered)).max().unwrap_or(0)
    }

    fn scoped(&self) -> impl Iterator<Item = &(RuleKey, Stratum)> {
        self.stratified.iter().flat_map(|stratified| &stratified.scoped)
    }
}

impl Strata {
    pub(super) fn hold(&mut self, graph: TermId, statement: Triple, diff: i32) {
        let rules = &mut self.contexts.entry(graph).or_default().rules;
        if diff > 0 {
            rules.push(statement);
        } else if let Some(place) = rules.iter().rposition(|rule| *rule == statement) {
            rules.swap_remove(place);
        }
        self.changed_contexts.insert(graph);
    }

    pub(super) fn inherit(&mut self, graph: TermId, base: TermId, diff: i32) {
        let bases = &mut self.contexts.entry(graph).or_default().bases;
        if diff > 0 {
            bases.push(base);
        } else if let Some(place) = bases.iter().position(|other| *other == base) {
            bases.swap_remove(place);
        }
        let heirs = self.heirs.entry(base).or_default();
        if bases.contains(&base) {
            heirs.insert(graph);
        } else if heirs.remove(&graph) && heirs.is_empty() {
            self.heirs.remove(&base);
        }
        self.changed_contexts.insert(graph);
    }

    /// The contexts whose rules have changed, each after its bases.
    fn take_changed_contexts(&mut self) -> Vec<TermId> {
        let changed = std::mem::take(&mut self.changed_contexts);
        let (mut bases, mut others): (Vec<_>, HashSet<_>) = Default::default();
        for graph in changed {
            match self.heirs.get(&graph) {
                Some(heirs) => others.extend(heirs),
                None => _ = others.insert(graph),
            }
            bases.extend(self.heirs.contains_key(&graph).then_some(graph));
        }
        bases.extend(others);
        bases
    }

    /// Notes that an entry has come or gone.
    pub(super) fn count(&mut self, key: RuleKey, entry: &RuleEntry, diff: i64) {
        let scoped = entry.scoped;
        match key.1 {
            Some(RuleLocation::Query) => self.new_queries.extend((scoped && diff > 0).then_some(key)),
            Some(_) => {
                self.scoped_rules += diff * i64::from(scoped);
                self.default_changed |= scoped;
                self.plain_rules.extend((!scoped && self.scoped_rules > 0).then_some((key, entry.rule)));
            }
            None => {}
        }
    }

    pub(super) fn is_stale(&self) -> bool {
        !self.changed_contexts.is_empty() || self.default_changed
    }

    pub(super) fn flow(&mut self, graph: TermId, edge: SchemaEdge, diff: i32) {
        self.schema_edges.count(graph, edge, diff);
        if graph == NO_GRAPH {
            self.default_changed = true;
        } else {
            self.contexts.entry(graph).or_default();
            self.changed_contexts.insert(graph);
        }
    }

    fn height(&self) -> u32 {
        self.heights.last_key_value().map_or(0, |(height, _)| *height)
    }

    pub(super) fn assign(
        &mut self,
        environment: Environment<'_>,
        settings: Settings,
        entries: &mut HashMap<RuleKey, RuleEntry>,
        active_rules: &mut ActiveRules,
        sizes: Option<TableSizes<'_>>,
        edit: &mut Edit,
    ) {
        let (height, base) = (self.height(), self.base);
        let mut changed = self.take_changed_contexts();
        let mut stratifier = Stratifier { environment, settings, entries, active_rules, edit };
        self.stratify_contexts(&mut stratifier, &changed);
        let last = Stratum { number: Level::LAST_STRATUM, depth: Level::LAST_STRATUM, ..Stratum::default() };
        let mut stratified: Vec<_> = self.new_queries.drain(..).map(|key| (key, last)).collect();
        // Strata are paths between scopes, so a rule that no scope leads to changes none.
        for (key, rule) in std::mem::take(&mut self.plain_rules) {
            self.default_changed = self.default_changed || stratifier.may_move_strata(key, rule, &self.affected);
        }
        if std::mem::take(&mut self.default_changed) || height != self.height() {
            stratified.extend(self.stratify_default(&mut stratifier, sizes));
        }
        for (key, stratum) in stratified {
            let entry = entries.get_mut(&key).expect("a stratified entry");
            let instance = instance(settings, key, stratum);
            active_rules.acquire(environment, instance, entry.rule);
            entry.instance.replace(instance).into_iter().for_each(|old| active_rules.release(old));
        }
        if base != self.base {
            let scoped = self.contexts.iter().filter(|(_, context)| context.stratified.is_some());
            changed.extend(scoped.map(|(graph, _)| *graph));
            changed.sort_unstable();
            changed.dedup();
        }
        for graph in changed {
            let context = self.contexts.get_mut(&graph).expect("a changed context");
            let mut row = |tag, diff| edit.rows.push((Row::new(Relation::new(Role::Helper, 2), [tag, graph]), diff));
            let mut now = Vec::new();
            for ((statement, _), own) in context.scoped() {
                let instance =
                    instance(settings, (*statement, None), Stratum { number: self.base + own.number, ..*own });
                active_rules.acquire(environment, instance, entries[&(*statement, None)].rule);
                now.push((instance, instance.stratum_tag(environment)));
            }
            now.iter().filter(|new| !context.instances.contains(new)).for_each(|(_, tag)| row(*tag, 1));
            context.instances.iter().filter(|old| !now.contains(old)).for_each(|(_, tag)| row(*tag, -1));
            std::mem::replace(&mut context.instances, now).into_iter().for_each(|(old, _)| active_rules.release(old));
            let now = context.stratified.as_ref().map(|stratified| stratified.recursions(settings, true, self.base));
            self.recursions.replace(&mut context.recursions, now.unwrap_or_default());
            if context.rules.is_empty() && context.bases.is_empty() {
                self.contexts.remove(&graph);
            }
        }
    }

    fn stratify_contexts(&mut self, stratifier: &mut Stratifier<'_>, changed: &[TermId]) {
        // Contexts with the same regime have the same rules, so each set of rules is stratified only once.
        let mut known: HashMap<(Vec<RuleKey>, Vec<SchemaEdge>), Arc<Stratification>> = HashMap::default();
        let unscoped = Stratification::default();
        for graph in changed {
            let context = &self.contexts[graph];
            let bases: Vec<&Context> = context.bases.iter().filter_map(|base| self.contexts.get(base)).collect();
            let is_scoped = context.rules.iter().any(|rule| stratifier.entries[&(*rule, None)].scoped)
                || bases.iter().any(|base| base.stratified.is_some());
            let stratified = match (is_scoped.then(|| self.schema_edges.edges(Some(*graph))), &bases[..]) {
                (None, _) => None,
                (Some(edges), [base]) if context.rules.is_empty() && edges.is_empty() => base.stratified.clone(),
                (Some(edges), _) => {
                    let rules = bases.iter().flat_map(|base| &base.rules).chain(&context.rules);
                    let mut keys: Vec<RuleKey> = rules.map(|rule| (*rule, None)).collect();
                    keys.sort_unstable();
                    keys.dedup();
                    let stratify =
                        |(keys, edges): &(Vec<_>, Vec<_>)| Arc::new(stratifier.stratify(keys, edges, &[], None));
                    Some(known.entry((keys, edges)).or_insert_with_key(stratify).clone())
                }
            };
            let context = self.contexts.get_mut(graph).expect("a changed context");
            count_height(&mut self.heights, context.height(), false);
            context.stratified = stratified;
            let stratified = context.stratified.as_deref().unwrap_or(&unscoped);
            self.schema_edges.start_from(Some(*graph), &stratified.reached, stratifier.edit);
            count_height(&mut self.heights, context.height(), true);
        }
    }

    fn stratify_default(
        &mut self,
        stratifier: &mut Stratifier<'_>,
        sizes: Option<TableSizes<'_>>,
    ) -> Vec<(RuleKey, Stratum)> {
        let (mut keys, mut edges) = (Vec::new(), Vec::new());
        if self.scoped_rules > 0 {
            let is_default = |key: &&RuleKey| matches!(key.1, Some(RuleLocation::Given | RuleLocation::Derived));
            keys.extend(stratifier.entries.keys().filter(is_default));
            edges = self.schema_edges.edges(None);
        }
        let [contexts, accepted, stated, reports] = axiom_dependencies();
        let axioms = [(&contexts, self.height()), (&accepted, 0), (&stated, 0), (&reports, 0)];
        let axioms = if stratifier.environment.sem { &axioms[..] } else { &[] };
        let standing = sizes.map(|sizes| Standing { sizes, base: self.base });
        let stratified = stratifier.stratify(&keys, &edges, axioms, standing);
        self.base = stratified.axioms.first().map_or(0, |contexts| contexts.number);
        self.schema_edges.start_from(None, &stratified.reached, stratifier.edit);
        self.recursions.replace(&mut self.default_recursions, stratified.recursions(stratifier.settings, false, 0));
        self.affected = stratified.affected;
        stratified.scoped
    }

    pub(super) fn roots(&self, visit: &mut dyn FnMut(TermId)) {
        for (graph, context) in &self.contexts {
            context.bases.iter().chain([graph]).for_each(|term| visit(*term));
            context.instances.iter().for_each(|(_, tag)| visit(*tag));
        }
    }
}

fn count_height(heights: &mut BTreeMap<u32, usize>, height: u32, add: bool) {
    if height > 0 {
        let count = heights.entry(height).or_default();
        *count = if add { *count + 1 } else { *count - 1 };
        heights.retain(|_, count| *count > 0);
    }
}
