//! Keeps the clauses of each recursion through scopes installed. The `recursion` module explains them.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::families::Handle;
use super::{ActiveRules, Edit};
use crate::diagnostic::{Diagnostic, Problem};
use crate::ir::Demand;
use crate::lower::{Body, RuleInstance, trace};
use crate::normalise::{Environment, Pattern, Rule};
use crate::recursion::{Member, Tracking, rewrite};

/// The rules that lie on cycles through the scopes of one stratum.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Recursion {
    pub(super) local: bool,
    pub(super) stratum: u32,
    pub(super) rules: Vec<RuleInstance>,
    pub(super) writes: Vec<Pattern>,
}

/// The recursions of one stratum. Those of different contexts share their clauses, as their rules do.
#[derive(Default)]
struct Installed {
    users: HashMap<Arc<Recursion>, usize>,
    clauses: Vec<Handle>,
    /// The [`ActiveRules::generation`] that the clauses were made for, unless the users have changed since.
    generation: Option<u64>,
}

#[derive(Default)]
pub(super) struct Recursions(BTreeMap<(bool, u32), Installed>);

impl Recursions {
    /// Replaces the recursions of one context, or of the default graph.
    pub(super) fn replace(&mut self, held: &mut Vec<Arc<Recursion>>, new: Vec<Arc<Recursion>>) {
        new.iter().for_each(|recursion| self.acquire(recursion));
        std::mem::replace(held, new).iter().for_each(|recursion| self.release(recursion));
    }

    fn acquire(&mut self, recursion: &Arc<Recursion>) {
        let installed = self.0.entry((recursion.local, recursion.stratum)).or_default();
        let users = installed.users.entry(recursion.clone()).or_default();
        *users += 1;
        installed.generation.take_if(|_| *users == 1);
    }

    fn release(&mut self, recursion: &Recursion) {
        let installed = self.0.get_mut(&(recursion.local, recursion.stratum)).expect("an acquired recursion");
        let users = installed.users.get_mut(recursion).expect("an acquired recursion");
        *users -= 1;
        if *users == 0 {
            installed.users.remove(recursion);
            installed.generation = None;
        }
    }

    /// Makes the clauses again wherever the rules or their demands have changed.
    pub(super) fn install(&mut self, environment: Environment<'_>, active_rules: &mut ActiveRules, edit: &mut Edit) {
        let generation = Some(active_rules.generation());
        for (&(local, stratum), installed) in self.0.iter_mut().filter(|(_, it)| it.generation != generation) {
            let recursions = || installed.users.keys();
            let writes: Vec<Pattern> = recursions().flat_map(|recursion| &recursion.writes).copied().collect();
            let depth = recursions().flat_map(|it| &it.rules).map(|rule| rule.depth).max().unwrap_or(0);
            let tracking = Tracking { terms: environment.terms, local, stratum, depth, writes: &writes };
            let rules = recursions().flat_map(|recursion| &recursion.rules).copied().collect();
            let members = members(environment, active_rules, &tracking, rules);
            let clauses = rewrite(&tracking, &members).unwrap_or_else(|_| {
                let ordered = members.iter().filter(|member| !member.scopes.is_empty());
                let warning = |rule| Diagnostic { rule, predicate: None, problem: Problem::RecursiveScope };
                edit.warnings.extend(ordered.clone().filter_map(|member| member.rule).map(warning));
                ordered.flat_map(|member| member.asking().map(|(clause, _)| (clause.clone(), member.rule))).collect()
            });
            let catalog = &mut active_rules.catalog;
            let handles = clauses.into_iter().map(|(clause, rule)| catalog.acquire(clause, rule)).collect();
            std::mem::replace(&mut installed.clauses, handles).into_iter().for_each(|old| catalog.release(old));
            installed.generation = generation;
        }
        self.0.retain(|_, installed| !installed.users.is_empty());
    }
}

/// The forward rules of a recursion, and all that answers the demands that its backward rules meet or that it reads.
fn members(
    environment: Environment<'_>,
    active_rules: &ActiveRules,
    tracking: &Tracking<'_>,
    rules: HashSet<RuleInstance>,
) -> Vec<Member> {
    let terms = environment.terms;
    let member = |instance: RuleInstance, rule: Rule, demand: Option<&Demand>| {
        let traced = trace(environment, instance, rule, demand);
        let is_ordered_here = instance.place.ordered && instance.place.stratum == tracking.stratum;
        let scopes = if is_ordered_here { traced.scopes } else { Vec::new() };
        Member {
            rule: Some(instance.statement),
            demand: demand.map(|it| it.tag(terms)),
            clauses: traced.clauses,
            scopes,
            has_given_up: environment.patience.of(instance.statement).has_given_up,
        }
    };
    let forward = rules.iter().filter_map(|instance| Some((*instance, active_rules.accepted(*instance)?)));
    let mut members: Vec<Member> = forward.filter(|(_, it)| !it.backward).map(|(a, b)| member(a, b, None)).collect();
    let is_met = |demand: &&Demand| active_rules.answering(terms, demand).any(|(it, _)| rules.contains(&it));
    let mut waiting: Vec<Demand> = active_rules.demands().filter(is_met).cloned().collect();
    let (mut seen, mut searched) = (HashSet::default(), 0);
    loop {
        let bodies = members[searched..].iter().flat_map(|member| &member.clauses).map(|(_, body)| body);
        let tracked = bodies.flat_map(|body| &body.questions).filter(|question| tracking.tracks(&question.answer));
        waiting.extend(tracked.filter_map(|question| question.demand.clone()));
        searched = members.len();
        let Some(demand) = waiting.pop() else { return members };
        if seen.insert(demand.clone()) {
            let answering = active_rules.answering(terms, &demand);
            members.extend(answering.map(|(instance, rule)| member(instance, rule, Some(&demand))));
            members.extend(demand.stored(terms, false).map(|clause| {
                let body = Body { atoms: clause.atoms.clone(), ..Body::default() };
                Member {
                    rule: None,
                    demand: Some(demand.tag(terms)),
                    clauses: vec![(clause, body)],
                    scopes: vec![],
                    has_given_up: false,
                }
            }));
        }
    }
}
