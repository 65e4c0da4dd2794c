//! The perfect model of a stratum whose rules feed their own scopes.
//!
//! An instance is decided, by keeping the facts that it sees, once all that can feed it have been. Instances that can
//! feed each other are decided together. What *can* feed is an estimate, and another sound one may see no cycle where
//! this one does. So a cycle has a set answer only if nothing in it fires, or if its instances really affect each other.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Stop;
use super::closure::{Closure, Context};
use super::facts::Facts;
use super::instances::{Instance, Instances, feeders};
use super::rule::Rule;
use super::solve::View;
use crate::term::IMPLIED_BY;

/// What deciding the instances took, as evidence that the cases are worth running.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shape {
    /// The most instances that had to be decided one after the other, each of which fired.
    pub(crate) depth: usize,
    /// Whether instances on a cycle fired.
    pub(crate) has_cycle: bool,
}

pub(super) fn close(
    context: &Context,
    rules: &mut Vec<Rule>,
    snapshots: &[Facts],
    closure: &mut Closure,
) -> Result<(), Stop> {
    let stratum = snapshots.len() - 1;
    let mut waiting = feeders(rules, stratum, context.view(&closure.facts))?;
    let has_backward_rules = rules.iter().any(|rule| rule.triple[1] == IMPLIED_BY);
    rules.iter_mut().filter(|rule| rule.stratum == Some(stratum)).for_each(|rule| rule.decided = Some(BTreeMap::new()));
    let mut depths: BTreeMap<Instance, usize> = BTreeMap::new();
    let decide = |rules: &mut Vec<Rule>, closure: &mut Closure, instances: &Instances| {
        let seen = Rc::new(closure.facts.clone());
        for (rule, place, key) in instances {
            rules[*rule].decided.as_mut().expect("a rule of the stratum").insert((*place, key.clone()), seen.clone());
        }
        while context.round(rules, snapshots, closure)? {}
        Ok(closure.facts.iter().count() > seen.iter().count())
    };
    while let Some(group) = first_component(&waiting) {
        let is_cycle = group.iter().any(|instance| !waiting[instance].is_disjoint(&group));
        let (before, mut rules_before) = (closure.clone(), rules.clone());
        let has_fired = decide(rules, closure, &group)?;
        if has_fired && is_cycle && has_backward_rules {
            return Err(Stop::Undecided("a cycle that may be asked for in several ways"));
        } else if has_fired && group.len() > 1 {
            let outcome = |facts: &Facts, (rule, place, key): &Instance| {
                let view = View { open_scope: facts, ..context.view(facts) };
                view.solve(&rules[*rule].goals[*place..=*place], key)
            };
            let mut affected_by: BTreeMap<_, _> = group.iter().map(|it| (it.clone(), Instances::new())).collect();
            for one in &group {
                let mut trial = before.clone();
                decide(&mut rules_before, &mut trial, &[one.clone()].into())?;
                rules_before[one.0].decided.as_mut().expect("a rule of the stratum").remove(&(one.1, one.2.clone()));
                for (other, causes) in &mut affected_by {
                    causes
                        .extend((outcome(&trial.facts, other)? != outcome(&before.facts, other)?).then(|| one.clone()));
                }
            }
            if first_component(&affected_by) != Some(group.clone()) {
                return Err(Stop::Undecided("a cycle that a finer estimate may not see"));
            }
            closure.shape.has_cycle = true;
        }
        let fed = group.iter().flat_map(|instance| &waiting[instance]).filter_map(|feeder| depths.get(feeder)).max();
        let depth = fed.unwrap_or(&0) + usize::from(has_fired);
        closure.shape.depth = closure.shape.depth.max(depth);
        waiting.retain(|instance, _| !group.contains(instance));
        depths.extend(group.into_iter().map(|instance| (instance, depth)));
    }
    Ok(())
}

/// A strongly connected component that no other of the instances feeds: the least set of ancestors.
fn first_component(feeders: &BTreeMap<Instance, Instances>) -> Option<Instances> {
    let ancestors = |instance: &Instance| {
        let (mut found, mut stack) = (BTreeSet::from([instance.clone()]), vec![instance]);
        while let Some(next) = stack.pop() {
            stack.extend(feeders[next].iter().filter(|it| feeders.contains_key(*it) && found.insert((*it).clone())));
        }
        found
    };
    feeders.keys().map(ancestors).min_by_key(BTreeSet::len)
}
