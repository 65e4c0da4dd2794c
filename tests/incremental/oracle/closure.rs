//! The closure of one context: every rule is tried on every fact until nothing is new, stratum by stratum.

use std::collections::{BTreeMap, BTreeSet};

use super::facts::{Binding, Facts};
use super::rule::{Goal, LAST_LAYER, Rule};
use super::solve::View;
use super::{Firing, Shape, Stop, perfect, strata};
use crate::case::{Kind, Order};
use crate::term::{FALSE, IMPLIED_BY, SEMANTICS, Term, Triple, any_in, hash, is_rule, within};

const MOST_CONCLUSIONS: usize = 250;
const DEEPEST_TERM: usize = 3;

pub(super) struct Context<'a> {
    /// None for the default graph.
    pub(super) name: Option<Term>,
    pub(super) order: Order,
    pub(super) given: Facts,
    /// What `sem:contains` sees.
    pub(super) graphs: &'a BTreeMap<Term, Facts>,
    /// What a derived `sem:semantics` brings in.
    pub(super) acceptable: &'a BTreeMap<Term, Facts>,
    /// Goes into the identity of made-up nodes.
    pub(super) salt: u64,
}

#[derive(Clone, Default)]
pub(super) struct Closure {
    /// All that holds, the answers of backward rules too.
    pub(super) facts: Facts,
    /// By rule, or by accepting triple.
    concluded: BTreeMap<Triple, BTreeSet<Triple>>,
    pub(super) fused: bool,
    pub(super) shape: Shape,
}

impl Closure {
    pub(super) fn printed(&self) -> impl Iterator<Item = &Triple> {
        let forward = self.concluded.iter().filter(|(rule, _)| rule[1] != IMPLIED_BY);
        forward.flat_map(|(_, concluded)| concluded).filter(|triple| !is_rule(triple))
    }

    pub(super) fn firings(self, context: Option<Term>) -> impl Iterator<Item = Firing> {
        self.concluded.into_iter().map(move |(rule, concluded)| Firing { rule, context: context.clone(), concluded })
    }
}

impl Context<'_> {
    pub(super) fn close(&self) -> Result<Closure, Stop> {
        let mut rules: Vec<_> = self.given.iter().filter(|triple| is_rule(triple)).map(Rule::of).collect();
        if self.order == Order::Patterns {
            strata::assign(&mut rules)?;
        }
        let last = rules.iter().filter_map(|rule| rule.stratum).fold(LAST_LAYER, usize::max);
        let mut closure = Closure { facts: self.given.clone(), ..Closure::default() };
        let mut snapshots = Vec::new();
        for stratum in 0..=last {
            snapshots.push(closure.facts.clone());
            if rules.iter().any(|rule| rule.stratum == Some(stratum) && rule.is_cyclic) {
                perfect::close(self, &mut rules, &snapshots, &mut closure)?;
            } else if stratum == 0 || rules.iter().any(|rule| rule.stratum == Some(stratum)) {
                while self.round(&mut rules, &snapshots, &mut closure)? {}
            }
        }
        Ok(closure)
    }

    /// The view in which patterns and scopes read the same facts.
    pub(super) fn view<'v>(&'v self, facts: &'v Facts) -> View<'v> {
        View { facts, open_scope: facts, graphs: self.graphs }
    }

    /// Applies each rule whose stratum has begun, and says whether that added a fact.
    pub(super) fn round(
        &self,
        rules: &mut Vec<Rule>,
        snapshots: &[Facts],
        closure: &mut Closure,
    ) -> Result<bool, Stop> {
        let mut new = Vec::new();
        for rule in rules.iter() {
            let Some(open_scope) = snapshots.get(rule.stratum.unwrap_or(0)) else { continue };
            let view = View { facts: &closure.facts, open_scope, graphs: self.graphs };
            let solutions = view.solve_rule(rule)?;
            if *rule.conclusion() == FALSE {
                closure.fused |= !solutions.is_empty();
            } else {
                self.record(&rule.triple, self.conclude(rule, solutions)?, closure, &mut new);
            }
        }
        for triple in closure.facts.with(&SEMANTICS).to_vec() {
            if let Some(graph) = self.acceptable.get(&triple[0])
                && Kind::named(&triple[2]).is_some_and(Kind::is_asserted)
            {
                self.record(&triple, graph.iter().cloned().collect(), closure, &mut new);
            }
        }
        if closure.facts.iter().count() > self.given.iter().count() + MOST_CONCLUSIONS {
            return Err(Stop::Undecided("too many conclusions"));
        }
        rules.extend(new.iter().filter(|triple| is_rule(triple)).map(Rule::of));
        new.iter().filter(|triple| !is_rule(triple)).try_for_each(check)?;
        Ok(!new.is_empty())
    }

    fn record(&self, rule: &Triple, mut triples: BTreeSet<Triple>, closure: &mut Closure, new: &mut Vec<Triple>) {
        triples.retain(|triple| !self.given.contains(triple));
        new.extend(triples.iter().filter(|triple| closure.facts.insert(triple)).cloned());
        closure.concluded.entry(rule.clone()).or_default().extend(triples);
    }

    fn conclude(&self, rule: &Rule, solutions: Vec<Binding>) -> Result<BTreeSet<Triple>, Stop> {
        let conclusion = rule.conclusion();
        let stated = conclusion.triples().iter().filter(|triple| !is_rule(triple));
        let parts: BTreeSet<_> = stated.flat_map(|triple| within(triple)).collect();
        let blanks: Vec<_> = parts.iter().filter(|part| matches!(part, Term::Local(_))).collect();
        let mut triples = BTreeSet::new();
        for mut solution in solutions {
            if !blanks.is_empty() {
                let given = self.view(&self.given);
                if !given.solve(&Goal::all_of(conclusion), &solution)?.is_empty() {
                    continue;
                }
                let used: Vec<_> = parts.iter().filter_map(|part| solution.get(part)).collect();
                let depth = used.iter().map(|value| value.depth()).max().unwrap_or(0) + 1;
                let identity = hash((self.salt, &rule.triple, used));
                for id in blanks.iter().filter_map(|blank| blank.variable()) {
                    solution.set(id, Term::Made { id: hash((identity, id)), depth });
                }
            }
            match solution.fill(conclusion) {
                Term::Formula(filled) => triples.extend(filled.iter().cloned()),
                _ => return Err(Stop::Undecided("a conclusion that is no formula")),
            }
        }
        Ok(triples)
    }

    /// What the rules of a query conclude from a finished closure, given facts included.
    pub(super) fn answer(&self, rule: &Triple, closure: &Closure) -> Result<Firing, Stop> {
        let view = self.view(&closure.facts);
        let parsed = Rule::of(rule);
        let concluded = self.conclude(&parsed, view.solve(&parsed.goals, &Binding::default())?)?;
        concluded.iter().try_for_each(check)?;
        Ok(Firing { rule: rule.clone(), context: self.name.clone(), concluded })
    }
}

fn check(triple: &Triple) -> Result<(), Stop> {
    if triple.iter().any(|term| term.depth() > DEEPEST_TERM) {
        Err(Stop::Undecided("terms that may grow without end"))
    } else if any_in(triple, |term| matches!(term, Term::Unordered(_))) {
        Err(Stop::Undecided("a conclusion that shows a list with no set order"))
    } else if !matches!(triple[1], Term::Name(name) if !name.starts_with("math:")) {
        Err(Stop::Undecided("a conclusion whose predicate is a builtin or no name"))
    } else {
        Ok(())
    }
}
