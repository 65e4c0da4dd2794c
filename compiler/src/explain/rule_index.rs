//! Finds the rules that could conclude a fact, through an index on the constants of their conclusions.

use std::sync::Arc;

use foldhash::HashMap;
use n3flow_terms::{TermId, Terms, Triple};
use smallvec::SmallVec;

use super::{RuleApplication, Values};
use crate::ir::{Demand, Relation, Role};
use crate::lower::{RuleInstance, axioms};
use crate::normalise::{Environment, Need, Pattern, Rule, pattern_of, unifiable};

/// The rules that are in force, by what they conclude.
pub(crate) struct RuleIndex {
    rules: Vec<(RuleInstance, Rule)>,
    by_head: HashMap<Pattern, SmallVec<[usize; 1]>>,
    demands: Vec<Demand>,
    /// The clauses that the compiler adds itself, by the relation that they conclude.
    axioms: HashMap<Relation, Vec<Arc<RuleApplication>>>,
}

impl RuleIndex {
    pub(crate) fn new(
        terms: &Terms,
        rules: impl Iterator<Item = (RuleInstance, Rule)>,
        demands: Vec<Demand>,
        needs: impl Iterator<Item = Need>,
        once: bool,
    ) -> Self {
        let mut index =
            Self { rules: rules.collect(), by_head: HashMap::default(), demands, axioms: HashMap::default() };
        // A blank node may be quantified by `@forSome`, so it does not count as a constant.
        let pattern = |head: &Triple| pattern_of(terms, *head).map(|term| term.filter(|term| !terms.has_blanks(*term)));
        for (number, (_, rule)) in index.rules.iter().enumerate() {
            let heads = terms.triples(rule.conclusion);
            let anything = (heads.is_none() && terms.has_variables(rule.conclusion)).then_some([None; 3]);
            for head in heads.into_iter().flatten().map(pattern).chain(anything) {
                index.by_head.entry(head).or_default().push(number);
            }
        }
        let stored = index.demands.iter().filter_map(|demand| demand.stored(terms, once));
        for application in needs.flat_map(axioms).chain(stored).filter_map(RuleApplication::of_axiom) {
            index.axioms.entry(application.clause.heads[0].relation).or_default().push(Arc::new(application));
        }
        index
    }

    fn candidates(&self, relation: Relation, goal: Pattern) -> Vec<usize> {
        let mut found: Vec<usize> = if goal.iter().all(Option::is_some) {
            let masked = |mask: usize| [0, 1, 2].map(|place| goal[place].filter(|_| mask >> place & 1 == 1));
            (0..8).filter_map(|mask| self.by_head.get(&masked(mask))).flatten().copied().collect()
        } else {
            self.by_head
                .iter()
                .filter(|(head, _)| unifiable(head, &goal))
                .flat_map(|(_, rules)| rules)
                .copied()
                .collect()
        };
        found.retain(|number| {
            let (instance, rule) = self.rules[*number];
            let fits = match relation.role {
                Role::Triple | Role::Local => !rule.backward && !instance.query,
                Role::Proved | Role::Private => rule.backward,
                Role::Answer => instance.query,
                _ => false,
            };
            fits && instance.place.local == (relation.width == 4)
        });
        found.sort_unstable();
        found.dedup();
        found
    }
}

/// Looks up the clauses that can conclude a fact. Each rule is lowered the first time that it is needed.
pub struct RuleApplications<'a> {
    environment: Environment<'a>,
    index: &'a RuleIndex,
    lowered: HashMap<usize, Arc<[Arc<RuleApplication>]>>,
}

impl<'a> RuleApplications<'a> {
    pub(crate) fn new(environment: Environment<'a>, index: &'a RuleIndex) -> Self {
        Self { environment, index, lowered: HashMap::default() }
    }

    /// Every way that may conclude a row with these columns.
    pub fn to(&mut self, relation: Relation, columns: &Values) -> Vec<Arc<RuleApplication>> {
        let mut applications = self.index.axioms.get(&relation).cloned().unwrap_or_default();
        self.rules(relation, columns).for_each(|(_, own)| applications.extend_from_slice(&own));
        applications
    }

    /// The rules that may conclude a row with these columns, each with its clauses. A backward rule has no clauses
    /// until some premise calls it.
    pub fn rules(
        &mut self,
        relation: Relation,
        columns: &Values,
    ) -> impl ExactSizeIterator<Item = (Triple, Arc<[Arc<RuleApplication>]>)> + use<'_, 'a> {
        let candidates = match *columns {
            [predicate, subject, object, ..] => self.index.candidates(relation, [subject, predicate, object]),
            _ => Vec::new(),
        };
        let (environment, index) = (self.environment, self.index);
        candidates.into_iter().map(move |number| {
            let (instance, rule) = index.rules[number];
            (
                instance.statement,
                self.lowered.entry(number).or_insert_with(|| lower(environment, index, instance, rule)).clone(),
            )
        })
    }
}

fn lower(
    environment: Environment<'_>,
    index: &RuleIndex,
    instance: RuleInstance,
    rule: Rule,
) -> Arc<[Arc<RuleApplication>]> {
    let answers = |asked: Option<TermId>| {
        rule.answers(environment.terms).any(|head| head[1].zip(asked).is_none_or(|(own, asked)| own == asked))
    };
    let met = index.demands.iter().filter(|demand| demand.local == instance.place.local && answers(demand.predicate));
    let demands = met.map(Some).chain((!rule.backward).then_some(None));
    demands.flat_map(|demand| RuleApplication::of_rule(environment, instance, rule, demand)).map(Arc::new).collect()
}
