//! The order of scoped rules, from their patterns.
//!
//! One rule feeds another if one of its conclusions can unify with a pattern of the other. A scoped rule's stratum is
//! at least 1, at least that of every scoped rule that reaches it, and above that of every one that reaches a pattern
//! in its scopes. Rules that reach each other share a stratum.

use super::Stop;
use super::rule::{Goal, Rule};
use crate::term::{Term, Triple};

type Unifies = fn(&Term, &Term) -> bool;

pub(super) fn assign(rules: &mut [Rule]) -> Result<(), Stop> {
    let found = strata(rules, loosely);
    if found != strata(rules, strictly) {
        return Err(Stop::Undecided("strata that depend on how closely patterns are compared"));
    }
    for (rule, (stratum, is_cyclic)) in rules.iter_mut().zip(found) {
        (rule.stratum, rule.is_cyclic) = (rule.stratum.and(Some(stratum)), is_cyclic);
    }
    Ok(())
}

/// Whatever holds a variable or a blank node matches anything.
fn loosely(concluded: &Term, pattern: &Term) -> bool {
    concluded == pattern || [concluded, pattern].iter().any(|term| term.any(&|part| part.variable().is_some()))
}

/// A made-up node is no constant, and lists and formulas match only their like.
fn strictly(concluded: &Term, pattern: &Term) -> bool {
    match (concluded, pattern) {
        (Term::Var(_), _) | (_, Term::Var(_) | Term::Local(_)) => true,
        (Term::List(a), Term::List(b)) => a.len() == b.len() && all_unify(a, b, strictly),
        (Term::Formula(a), Term::Formula(b)) => {
            a.len() == b.len() && a.iter().all(|one| b.iter().any(|other| all_unify(one, other, strictly)))
        }
        _ => concluded == pattern,
    }
}

fn all_unify(concluded: &[Term], patterns: &[Term], unifies: Unifies) -> bool {
    concluded.iter().zip(patterns).all(|(term, pattern)| unifies(term, pattern))
}

/// Which rules feed which, counting only the goals that pass the test.
fn feeding(rules: &[Rule], unifies: Unifies, counts: fn(&&Goal) -> bool) -> Vec<Vec<bool>> {
    let read: Vec<Vec<&Triple>> =
        rules.iter().map(|rule| rule.goals.iter().filter(counts).flat_map(Goal::patterns).collect()).collect();
    let feeds = |rule: &Rule, patterns: &[&Triple]| {
        rule.conclusion().triples().iter().any(|head| patterns.iter().any(|pattern| all_unify(head, *pattern, unifies)))
    };
    rules.iter().map(|rule| read.iter().map(|patterns| feeds(rule, patterns)).collect()).collect()
}

/// Each rule's stratum, and whether it reaches its own scopes.
fn strata(rules: &[Rule], unifies: Unifies) -> Vec<(usize, bool)> {
    let all = || 0..rules.len();
    let feeds_scope = feeding(rules, unifies, |goal| !matches!(goal, Goal::Pattern(_)));
    let mut reaches = feeding(rules, unifies, |_| true);
    for via in all() {
        reaches[via][via] = true;
        for from in all() {
            if reaches[from][via] {
                reaches[from] = all().map(|to| reaches[from][to] || reaches[via][to]).collect();
            }
        }
    }
    let scoped: Vec<_> = all().filter(|&index| rules[index].stratum.is_some()).collect();
    let mut gaps = Vec::new();
    for &from in &scoped {
        for &to in scoped.iter().filter(|&&to| reaches[from][to]) {
            let above = !reaches[to][from] && all().any(|last| reaches[from][last] && feeds_scope[last][to]);
            gaps.push((from, to, usize::from(above)));
        }
    }
    let mut strata = vec![1; rules.len()];
    while let Some(&(from, to, gap)) = gaps.iter().find(|&&(from, to, gap)| strata[to] < strata[from] + gap) {
        strata[to] = strata[from] + gap;
    }
    all().map(|rule| (strata[rule], all().any(|last| reaches[rule][last] && feeds_scope[last][rule]))).collect()
}
