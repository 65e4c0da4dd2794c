//! Sets of facts, and the bindings with which patterns match them.

use std::collections::{BTreeMap, BTreeSet};

use super::Stop;
use crate::term::{Term, Triple};

const MOST_SOLUTIONS: usize = 1500;

/// A set of triples, by predicate.
#[derive(Clone, Default)]
pub(super) struct Facts(BTreeMap<Term, Vec<Triple>>);

impl Facts {
    pub(super) fn of<'a>(triples: impl IntoIterator<Item = &'a Triple>) -> Facts {
        let mut facts = Facts::default();
        for triple in triples {
            facts.insert(triple);
        }
        facts
    }

    pub(super) fn insert(&mut self, triple: &Triple) -> bool {
        let triples = self.0.entry(triple[1].clone()).or_default();
        triples.binary_search(triple).map_err(|place| triples.insert(place, triple.clone())).is_err()
    }

    pub(super) fn contains(&self, triple: &Triple) -> bool {
        self.with(&triple[1]).binary_search(triple).is_ok()
    }

    pub(super) fn with(&self, predicate: &Term) -> &[Triple] {
        self.0.get(predicate).map_or(&[], Vec::as_slice)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Triple> {
        self.0.values().flatten()
    }
}

/// The values of variables, by number.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Binding(Vec<(u32, Term)>);

impl Binding {
    pub(super) fn get(&self, variable: &Term) -> Option<&Term> {
        let wanted = variable.variable()?;
        self.0.iter().find(|(id, _)| *id == wanted).map(|(_, value)| value)
    }

    pub(super) fn set(&mut self, id: u32, value: Term) {
        self.0.push((id, value));
    }

    /// The values of just these variables, in a form that can be compared.
    pub(super) fn only(&self, variables: &BTreeSet<u32>) -> Binding {
        Binding(variables.iter().filter_map(|id| Some((*id, self.get(&Term::Var(*id))?.clone()))).collect())
    }

    pub(super) fn binds(&self, term: &Term) -> bool {
        !term.any(&|part| part.variable().is_some() && self.get(part).is_none())
    }

    pub(super) fn fill(&self, term: &Term) -> Term {
        term.replace(&mut |part| self.get(part).cloned())
    }

    /// Each way to extend this binding so that the pattern equals the value.
    pub(super) fn unify(self, pattern: &Term, value: &Term) -> Result<Vec<Binding>, Stop> {
        self.unify_all(std::slice::from_ref(pattern), std::slice::from_ref(value))
    }

    pub(super) fn unify_all(mut self, patterns: &[Term], values: &[Term]) -> Result<Vec<Binding>, Stop> {
        for (done, (pattern, value)) in patterns.iter().zip(values).enumerate() {
            let ways = match (pattern, value) {
                (Term::Var(id) | Term::Local(id), _) if self.get(pattern).is_none() => {
                    self.set(*id, value.clone());
                    continue;
                }
                (Term::List(a), Term::List(b)) if a.len() == b.len() => self.unify_all(a, b)?,
                (Term::Formula(a), Term::Formula(b)) => self.unify_formulas(a, b)?,
                _ if self.get(pattern).unwrap_or(pattern) == value => continue,
                _ => return Ok(Vec::new()),
            };
            return each(ways, |way| way.unify_all(&patterns[done + 1..], &values[done + 1..]));
        }
        Ok(vec![self])
    }

    fn unify_formulas(self, patterns: &[Triple], triples: &[Triple]) -> Result<Vec<Binding>, Stop> {
        let mut ways = vec![self];
        for pattern in patterns {
            ways = each(ways, |way| each(triples, |triple| way.clone().unify_all(pattern, triple)))?;
        }
        ways.retain(|way| way.fill(&Term::Formula(patterns.into())).triples() == triples);
        if !ways.is_empty() && patterns.len() != triples.len() {
            return Err(Stop::Undecided("two triples of a formula pattern fall together"));
        }
        Ok(ways)
    }
}

pub(super) fn each<T>(
    items: impl IntoIterator<Item = T>,
    mut solve: impl FnMut(T) -> Result<Vec<Binding>, Stop>,
) -> Result<Vec<Binding>, Stop> {
    let mut all = Vec::new();
    for item in items {
        all.append(&mut solve(item)?);
    }
    if all.len() > MOST_SOLUTIONS { Err(Stop::Undecided("too many solutions")) } else { Ok(all) }
}
