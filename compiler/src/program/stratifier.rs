//! Gathers the dependencies of one set of rules, the default graph's or a context's, and runs [`stratify`] on them.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::entry::{RuleEntry, RuleKey, RuleLocation, Settings, StratificationInput, instance};
use super::schema_edges::SchemaEdge;
use super::{ActiveRules, Edit};
use crate::diagnostic::{Diagnostic, Problem};
use crate::lower::{FactKind, edge_dependencies, fact_kind_of, rule_dependencies};
use crate::normalise::{Dependencies, Environment};
use crate::stratify::{Stratum, stratify};

pub(super) struct Stratifier<'a> {
    pub(super) environment: Environment<'a>,
    pub(super) settings: Settings,
    pub(super) entries: &'a mut HashMap<RuleKey, RuleEntry>,
    pub(super) active_rules: &'a mut ActiveRules,
    pub(super) edit: &'a mut Edit,
}

#[derive(Default)]
pub(super) struct Stratification {
    pub(super) scoped: Vec<(RuleKey, Stratum)>,
    /// The strata of the pseudo-rules for the compiler's own clauses.
    pub(super) axioms: Vec<Stratum>,
    /// The kinds of fact that scoped rules can affect, from which schema edges are followed. Empty if there are no
    /// schema rules.
    pub(super) reached: BTreeSet<FactKind>,
}

impl Stratifier<'_> {
    pub(super) fn stratify(
        &mut self,
        keys: &[RuleKey],
        edges: &[SchemaEdge],
        axioms: &[(&Dependencies, u32)],
    ) -> Stratification {
        // Schema edges only serve to order scoped rules, so they are not computed for fewer than two.
        let has_order = keys.iter().filter(|key| self.entries[*key].scoped).count() > 1;
        let mut has_edges = false;
        for key in keys {
            let entry = self.entries.get_mut(key).expect("a held rule");
            let stratification = entry.stratification.get_or_insert_with(|| {
                let place = instance(self.settings, *key, Stratum::default()).place;
                let (mut dependencies, edge_clauses) = rule_dependencies(self.environment, key.0, entry.rule, place);
                // A derived rule depends on the rules that can derive its statement.
                dependencies.reads.extend((key.1 != Some(RuleLocation::Given)).then(|| key.0.map(Some)));
                Box::new(StratificationInput { dependencies, edge_clauses, handles: Vec::new() })
            });
            if has_order {
                stratification.handles.extend(
                    stratification.edge_clauses.drain(..).map(|clause| self.active_rules.catalog.acquire(clause, None)),
                );
                has_edges |= !stratification.handles.is_empty();
            }
        }
        let all_dependencies: Vec<&Dependencies> =
            keys.iter().filter_map(|key| Some(&self.entries[key].stratification.as_ref()?.dependencies)).collect();
        let edges: Vec<Dependencies> = edges.iter().copied().filter_map(edge_dependencies).collect();
        let rules = all_dependencies.iter().map(|dependencies| (*dependencies, 0)).chain(axioms.iter().copied());
        let strata = stratify(&rules.chain(edges.iter().map(|edge| (edge, 0))).collect::<Vec<_>>());

        let mut stratified =
            Stratification { axioms: strata[keys.len()..][..axioms.len()].to_vec(), ..Stratification::default() };
        for ((key, dependencies), stratum) in keys.iter().zip(all_dependencies).zip(strata) {
            let entry = &self.entries[key];
            stratified.scoped.extend(entry.scoped.then_some((*key, stratum)));
            if stratum.recursive && entry.rule.backward {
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
