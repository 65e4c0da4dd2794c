//! A whole dataset: each isolated graph is closed on its own, and then the default graph, which can look into them.

use std::collections::{BTreeMap, BTreeSet};

use super::closure::{Closure, Context};
use super::facts::Facts;
use super::{Dataset, Refusal, State, Stop};
use crate::case::{Case, Kind};
use crate::isomorphism::isomorphic;
use crate::term::{ENTAILMENT, Row, Rows, SEMANTICS, Term, Triple, any_in, hash};

/// The `sem:semantics` and `sem:entailment` triples that hold in the default graph.
type Readings = BTreeSet<Triple>;

pub(super) fn evaluate(case: &Case, dataset: Dataset) -> Result<State, Stop> {
    // A name with contradictory kinds matters even when no graph has it.
    dataset.default.iter().filter(|triple| triple[1] == SEMANTICS).try_for_each(|t| dataset.kind(&t[0]).map(drop))?;
    let mut own = BTreeMap::new();
    let mut described = BTreeSet::new();
    for (name, graph) in &dataset.graphs {
        own.insert(name.clone(), Facts::of(&dataset.read(name)?));
        described.insert([name.clone(), SEMANTICS, dataset.kind(name)?.term()]);
        described.extend(graph.regimes.iter().map(|regime| [name.clone(), ENTAILMENT, regime.clone()]));
    }
    let graphs = Graphs { case, dataset: &dataset, own, described };
    let (state, fused) = graphs.settle(true)?;
    // One rule may make the same node in two contexts, or one in each. Only answers that don't tell are compared.
    let mut in_contexts =
        state.firings.iter().filter(|firing| firing.context.is_some()).flat_map(|firing| &firing.concluded);
    if in_contexts.any(|triple| any_in(triple, |term| matches!(term, Term::Made { .. }))) {
        let (other, other_fused) = graphs.settle(false)?;
        if fused != other_fused || !isomorphic(&state.rows, &other.rows) {
            return Err(Stop::Undecided("whether contexts share made-up nodes"));
        }
    }
    if fused { Err(Stop::Refused(Refusal::Fuse)) } else { Ok(state) }
}

struct Graphs<'a> {
    case: &'a Case,
    dataset: &'a Dataset,
    own: BTreeMap<Term, Facts>,
    /// The kinds and regimes that come with the graphs.
    described: Readings,
}

impl Graphs<'_> {
    /// Closes everything again for as long as the default graph derives more readings. Also says whether a fuse fires.
    fn settle(&self, nodes_apart: bool) -> Result<(State, bool), Stop> {
        let mut given = Facts::of(self.dataset.default.iter().chain(&self.described));
        for (name, triples) in &self.own {
            if self.dataset.kind(name)?.is_asserted() {
                given = Facts::of(given.iter().chain(triples.iter()));
            }
        }
        let mut assumed = readings(&given);
        loop {
            let contexts = self.contexts(&assumed, nodes_apart)?;
            let mut graphs = self.own.clone();
            graphs.extend(contexts.iter().map(|(name, closure)| (name.clone(), closure.facts.clone())));
            let (order, given) = (self.case.order, given.clone());
            let default = Context { name: None, order, given, graphs: &graphs, acceptable: &self.own, salt: 0 };
            let closure = default.close()?;
            let found = readings(&closure.facts);
            if found == assumed {
                return self.report(&default, closure, contexts);
            }
            if !found.is_superset(&assumed) {
                return Err(Stop::Undecided("a reading that undoes its own reason"));
            }
            assumed = found;
        }
    }

    fn contexts(&self, readings: &Readings, nodes_apart: bool) -> Result<Vec<(Term, Closure)>, Stop> {
        let is = |name: &Term, kind: Kind| readings.contains(&[name.clone(), SEMANTICS, kind.term()]);
        let is_plain =
            |regime: &Term| self.own.contains_key(regime) && is(regime, Kind::Quoted) && !is(regime, Kind::Isolated);
        if readings.iter().any(|triple| triple[1] == ENTAILMENT && !is_plain(&triple[2])) {
            return Err(Stop::Undecided("a regime that is no quoted graph"));
        }
        let none = BTreeMap::new();
        let mut contexts = Vec::new();
        for (name, own) in &self.own {
            let regimes: Vec<_> = readings.iter().filter(|t| t[0] == *name && t[1] == ENTAILMENT).collect();
            if !regimes.is_empty() && (is(name, Kind::Merge) || is(name, Kind::Union)) {
                return Err(Stop::Undecided("a regime for an asserted graph"));
            }
            let two_scopes = is(name, Kind::Union) && Kind::ALL.iter().filter(|&&kind| is(name, kind)).count() > 1;
            if two_scopes && own.iter().any(|triple| any_in(triple, Term::is_blank)) {
                return Err(Stop::Undecided("blank nodes that are read both as shared and as a graph's own"));
            }
            if is(name, Kind::Isolated) {
                let context = Context {
                    name: Some(name.clone()),
                    order: self.case.order,
                    given: Facts::of(own.iter().chain(regimes.iter().flat_map(|triple| self.own[&triple[2]].iter()))),
                    graphs: &none,
                    acceptable: &none,
                    salt: if nodes_apart { hash(name) } else { 0 },
                };
                contexts.push((name.clone(), context.close()?));
            }
        }
        Ok(contexts)
    }

    fn report(
        &self,
        default: &Context,
        closure: Closure,
        contexts: Vec<(Term, Closure)>,
    ) -> Result<(State, bool), Stop> {
        let row = |graph: &Option<Term>, triple: &Triple| Row { graph: graph.clone(), triple: triple.clone() };
        let answers = self.case.query.iter().map(|rule| default.answer(rule, &closure));
        let mut firings = answers.collect::<Result<Vec<_>, _>>()?;
        let mut rows: Rows = firings.iter().flat_map(|firing| &firing.concluded).map(|t| row(&None, t)).collect();
        let (mut fused, shape) = (false, closure.shape);
        for (name, closure) in
            contexts.into_iter().map(|(name, closure)| (Some(name), closure)).chain([(None, closure)])
        {
            if self.case.query.is_empty() {
                rows.extend(closure.printed().map(|triple| row(&name, triple)));
            }
            fused |= closure.fused;
            firings.extend(closure.firings(name));
        }
        let unasserted = self.described.difference(&self.dataset.default);
        let optional = unasserted.map(|triple| row(&None, triple)).collect();
        Ok((State { dataset: self.dataset.clone(), rows, optional, firings, shape }, fused))
    }
}

fn readings(facts: &Facts) -> Readings {
    facts.with(&SEMANTICS).iter().chain(facts.with(&ENTAILMENT)).cloned().collect()
}
