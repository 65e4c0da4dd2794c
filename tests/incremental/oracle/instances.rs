//! Which instances of the scopes of one stratum can feed which.
//!
//! Every scope is assumed to hold, and every fact that then follows is labelled with the instances that it rests on. A
//! place of a predicate that may hold a collected value is left blank, and matches anything.

use std::collections::{BTreeMap, BTreeSet};

use super::Stop;
use super::builtins;
use super::facts::Binding;
use super::rule::{Goal, Rule};
use super::solve::View;
use crate::term::{Term, Triple, variables};

const MOST_FACTS: usize = 400;
const MOST_SOLUTIONS: usize = 3000;
const BLANK: Term = Term::Name("");

/// The places of a rule and of one of its goals, and the values that the goal shares with the rest of the rule.
pub(super) type Instance = (usize, usize, Binding);
pub(super) type Instances = BTreeSet<Instance>;
/// Bindings, each with the instances that it rests on.
type Solutions = Vec<(Binding, Instances)>;
type Variables = BTreeSet<u32>;

/// For each instance, those that can feed it directly.
pub(super) fn feeders(rules: &[Rule], stratum: usize, view: View) -> Result<BTreeMap<Instance, Instances>, Stop> {
    let running = || rules.iter().enumerate().filter(|(_, rule)| rule.stratum.is_none_or(|own| own == stratum));
    let mut search = Search { view, blank: BTreeSet::new(), facts: BTreeMap::new() };
    loop {
        let before = search.blank.len();
        for (_, rule) in running() {
            let known = search.known(&rule.goals, &Variables::new()).0;
            for head in rule.conclusion().triples() {
                let unknown = [0, 2].into_iter().filter(|place| !variables(&head[*place..=*place]).is_subset(&known));
                search.blank.extend(unknown.map(|place| (head[1].clone(), place)));
            }
        }
        if search.blank.len() == before {
            break;
        }
    }
    search.facts = view.facts.iter().map(|fact| (search.blanked(fact), Instances::new())).collect();
    let mut feeders = BTreeMap::new();
    loop {
        let before = search.facts.clone();
        for (number, rule) in running() {
            let known = search.known(&rule.goals, &Variables::new()).0;
            for (binding, mut sources) in search.solve(&rule.goals, &Binding::default(), &Variables::new())? {
                for (place, goal) in rule.goals.iter().enumerate().filter(|(_, goal)| goal.is_open_scope()) {
                    let shared = rule.shared_variables(place);
                    if !shared.is_subset(&known) {
                        return Err(Stop::Undecided("a recursive scope whose key is a collected value"));
                    }
                    let instance = (number, place, binding.only(&shared));
                    feeders.insert(instance.clone(), search.inside(goal, &instance.2, &shared)?);
                    sources.insert(instance);
                }
                for head in rule.conclusion().triples() {
                    let head = search.blanked(head).map(|term| binding.fill(&term));
                    search.facts.entry(head).or_default().extend(sources.iter().cloned());
                }
            }
        }
        if search.facts.len() > MOST_FACTS {
            return Err(Stop::Undecided("too many possible conclusions"));
        } else if search.facts == before {
            return Ok(feeders);
        }
    }
}

struct Search<'a> {
    view: View<'a>,
    /// The places that are left blank, by predicate.
    blank: BTreeSet<(Term, usize)>,
    facts: BTreeMap<Triple, Instances>,
}

impl Search<'_> {
    fn blanked(&self, triple: &Triple) -> Triple {
        [0, 1, 2]
            .map(|place| if self.blank.contains(&(triple[1].clone(), place)) { BLANK } else { triple[place].clone() })
    }

    /// The variables that some goals bind without a collected value, and the builtins that can then run, in order.
    fn known<'g>(&self, goals: &'g [Goal], outer: &Variables) -> (Variables, Vec<&'g Triple>) {
        let (mut known, mut matched, mut waiting) = (outer.clone(), Variables::new(), Vec::new());
        for goal in goals {
            match goal {
                Goal::Pattern(pattern) => {
                    known.extend(variables(&self.blanked(pattern)));
                    matched.extend(variables(pattern));
                }
                Goal::Contains { .. } => known.extend(goal.variables()),
                Goal::Builtin(triple) => waiting.push(triple),
                _ => {}
            }
        }
        let (lost, mut ready) = (&matched - &known, Vec::new());
        let can_run = |triple: &Triple, known: &Variables| {
            let mut sample = Binding::default();
            known.iter().for_each(|id| sample.set(*id, BLANK));
            variables(triple).is_disjoint(&lost) && builtins::is_ready(triple, &sample)
        };
        while let Some(next) = waiting.iter().position(|triple| can_run(triple, &known)) {
            known.extend(variables(waiting[next]));
            ready.push(waiting.remove(next));
        }
        (known, ready)
    }

    /// The possible solutions of some goals apart from their scopes, each with the instances that it rests on.
    fn solve(&self, goals: &[Goal], start: &Binding, outer: &Variables) -> Result<Solutions, Stop> {
        let mut solutions = vec![(start.clone(), Instances::new())];
        let mut extend = |ways: &dyn Fn(&Binding) -> Result<Solutions, Stop>| {
            let mut next = Vec::new();
            for (binding, sources) in &solutions {
                next.extend(ways(binding)?.into_iter().map(|(binding, more)| (binding, sources | &more)));
            }
            solutions = next;
            if solutions.len() > MOST_SOLUTIONS { Err(Stop::Undecided("too many solutions")) } else { Ok(()) }
        };
        let unlabelled = |bindings: Vec<Binding>| bindings.into_iter().map(|it| (it, Instances::new())).collect();
        for goal in goals {
            match goal {
                Goal::Pattern(pattern) => extend(&|binding| self.matches(&self.blanked(pattern), binding))?,
                Goal::Contains { .. } => extend(&|it| self.view.solve(std::slice::from_ref(goal), it).map(unlabelled))?,
                _ => {}
            }
        }
        for builtin in self.known(goals, outer).1 {
            extend(&|binding| builtins::run(builtin, binding).map(unlabelled))?;
        }
        Ok(solutions)
    }

    fn matches(&self, pattern: &Triple, binding: &Binding) -> Result<Solutions, Stop> {
        let mut found = Vec::new();
        for (fact, sources) in self.facts.iter().filter(|(fact, _)| fact[1] == pattern[1]) {
            found.extend(binding.clone().unify_all(pattern, fact)?.into_iter().map(|it| (it, sources.clone())));
        }
        Ok(found)
    }

    /// The instances that the possible matches of a scope rest on, those of the scopes inside it included.
    fn inside(&self, scope: &Goal, key: &Binding, known: &Variables) -> Result<Instances, Stop> {
        let (goals, then): (&[Goal], &[Goal]) = match scope {
            Goal::ForAll { each, holds } => (each, holds),
            Goal::NotIncludes { goals, .. } | Goal::Collect { goals, .. } => (goals, &[]),
            _ => return Err(Stop::Undecided("an inclusion in a recursion")),
        };
        let (inner, mut feeders) = (self.known(goals, known).0, Instances::new());
        for (binding, sources) in self.solve(goals, key, known)? {
            feeders.extend(sources);
            for nested in goals.iter().filter(|goal| goal.is_open_scope()) {
                feeders.extend(self.inside(nested, &binding, &inner)?);
            }
            feeders.extend(self.solve(then, &binding, &inner)?.into_iter().flat_map(|(_, sources)| sources));
        }
        Ok(feeders)
    }
}
