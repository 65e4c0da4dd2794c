//! Transactions, aimed at what the dataset holds and concludes at that point.

use super::Generator;
use super::rules::Home;
use super::vocabulary::{ARMED, GRAPHS, REGIMES, STATUS, Sort};
use crate::case::{Action, Change, Kind};
use crate::feature::Feature::*;
use crate::oracle::{Dataset, State};
use crate::term::{ENTAILMENT, SEMANTICS, Term, Triple, any_in, intern, is_rule, replace_in};

impl Generator {
    pub(super) fn change(&mut self, action: Action, triples: Vec<Triple>) -> Change {
        Change { action, triples, style: self.rng.u64(..) }
    }

    pub(super) fn transaction(&mut self, state: &State) -> Vec<Change> {
        let mut changes = Vec::new();
        for _ in 0..[1, 1, 1, 2, 2, 3, 5][self.rng.usize(..7)] {
            changes.append(&mut self.changes(state));
        }
        if let Some(Change { action: Action::Add(graph), triples, .. }) = changes.first().cloned()
            && self.chance(6)
        {
            changes.push(self.change(Action::Remove(graph), triples));
        }
        if self.chance(4) {
            changes.push(self.change(Action::Garbled, Vec::new()));
        }
        changes
    }

    fn changes(&mut self, state: &State) -> Vec<Change> {
        let dataset = &state.dataset;
        if self.sometimes(AssertedKinds, 35) {
            return self.assert_kind(dataset);
        }
        if self.mix.has_any(&[DerivedKinds, DerivedRegimes]) && self.chance(20) {
            let status = self.status();
            let is_status = |triple: &&Triple| triple[1] == STATUS && !any_in(triple, Term::is_blank);
            let held = self.pick(dataset.default.iter().filter(is_status).cloned());
            return vec![match held {
                Some(held) if self.rng.bool() => self.change(Action::Remove(None), vec![held]),
                _ => self.change(Action::Add(None), vec![status]),
            }];
        }
        if !dataset.default.contains(&ARMED) && self.sometimes(Fuses, 15) {
            return vec![self.change(Action::Add(None), vec![ARMED])];
        }
        if self.sometimes(Contexts, 15) {
            return vec![self.regime_change(dataset)];
        }
        let in_graphs = if self.mix.has_any(&[GraphKinds, Contexts, Records]) { 60 } else { 25 };
        let graph = self.pick(dataset.graphs.keys().cloned()).filter(|_| self.chance(in_graphs));
        let (action, triples) = match self.rng.u32(..100) {
            roll if roll < in_graphs * 2 / 3 => return vec![self.put_or_drop(dataset)],
            _ => self.edit(state, graph),
        };
        vec![self.change(action, triples)]
    }

    /// An `add` or a `remove`. They hold no blank nodes, whose labels have no set scope there.
    fn edit(&mut self, state: &State, graph: Option<Term>) -> (Action, Vec<Triple>) {
        let held = graph.as_ref().map_or(&state.dataset.default, |name| &state.dataset.graphs[name].triples);
        let (rules, facts): (Vec<_>, Vec<_>) =
            held.iter().filter(|triple| !any_in(triple, Term::is_blank)).cloned().partition(is_rule);
        let count = [1, 1, 2, 3, 6][self.rng.usize(..5)];
        let home = if graph.is_none() { Home::Default } else { Home::Named };
        match self.rng.u32(..100) {
            0..25 => (Action::Add(graph), self.facts(count, &[])),
            25..33 => (Action::Add(graph), self.restate(state)),
            33..45 => (Action::Add(graph), vec![self.rule(home)]),
            45..55 => (Action::Add(None), self.removed.pop().unwrap_or_default()),
            55..58 => (Action::Remove(graph), self.restate(state)),
            roll => {
                let (from, count) = if roll < 70 { (rules, count.div_ceil(2)) } else { (facts, count) };
                let triples = self.rng.choose_multiple(from, count);
                self.removed.push(triples.clone());
                (Action::Remove(graph), triples)
            }
        }
    }

    pub(super) fn facts(&mut self, count: usize, labels: &[&'static str]) -> Vec<Triple> {
        (0..count).map(|_| self.fact(labels)).collect()
    }

    /// A conclusion as a given fact. For a made-up node, all that is said of it, with a name in its place.
    fn restate(&mut self, state: &State) -> Vec<Triple> {
        let plain = state.firings.iter().flat_map(|firing| &firing.concluded).filter(|triple| {
            self.predicates.iter().any(|predicate| predicate.name == triple[1])
                && !any_in(triple, |term| matches!(term, Term::Blank(_)))
        });
        let plain: Vec<_> = plain.collect();
        let Some(chosen) = self.pick(plain.iter().copied()) else { return Vec::new() };
        let shares_node = |triple: &Triple| triple.iter().any(|term| term.is_blank() && chosen.contains(term));
        let related = plain.into_iter().filter(|triple| *triple == chosen || shares_node(triple));
        let node = self.constant(Sort::Node);
        related.take(4).map(|triple| replace_in(triple, &mut |term| term.is_blank().then(|| node.clone()))).collect()
    }

    pub(super) fn kind(&mut self) -> Kind {
        if self.sometimes(Contexts, 65) {
            Kind::Isolated
        } else if self.sometimes(DerivedKinds, 60) {
            Kind::Quoted
        } else if self.mix.has(GraphKinds) {
            Kind::ALL[self.rng.usize(..4)]
        } else {
            Kind::Merge
        }
    }

    /// Facts and rules for a named graph. Only those of the asserted kinds use the labels that other graphs use.
    pub(super) fn content(&mut self, graph: &Term, kind: Option<Kind>) -> Vec<Triple> {
        let own = ["x", "y"].map(|label| intern(&format!("{}{label}", &crate::print::term(graph)[1..])));
        let labels = if kind.is_some_and(Kind::is_asserted) { ["x", "y"] } else { own };
        let (facts, rules) = if kind == Some(Kind::Isolated) { (5..12, 0..4) } else { (0..7, 0..2) };
        let count = self.rng.usize(facts);
        let mut triples = self.facts(count, if self.mix.has(DataBlanks) { &labels } else { &[] });
        if self.mix.has(Records) {
            triples.append(&mut self.record(labels[0]));
        }
        triples.extend((0..self.rng.usize(rules)).map(|_| self.graph_rule()));
        triples
    }

    /// Some rules are stated in several graphs.
    fn graph_rule(&mut self) -> Triple {
        let known = self.pick(self.shared_rules.clone()).filter(|_| self.chance(30));
        let rule = known.unwrap_or_else(|| self.rule(Home::Named));
        self.shared_rules.push(rule.clone());
        rule
    }

    pub(super) fn regime(&mut self, graph: Term) -> Change {
        let count = self.rng.usize(..3);
        let mut triples = self.facts(count, &[]);
        triples.extend((0..self.rng.usize(1..4)).map(|_| self.graph_rule()));
        if self.sometimes(SharedRegimes, 60) {
            triples.append(&mut self.terminology());
        }
        self.change(Action::Put { graph, kind: Some(Kind::Quoted), regimes: Vec::new() }, triples)
    }

    pub(super) fn regimes(&mut self, kind: Option<Kind>) -> Vec<Term> {
        let percent = if kind != Some(Kind::Isolated) {
            0
        } else if self.mix.has(DerivedRegimes) {
            25
        } else {
            60
        };
        REGIMES.into_iter().filter(|_| self.sometimes(Contexts, percent)).map(Term::Name).collect()
    }

    fn regime_change(&mut self, dataset: &Dataset) -> Change {
        let regime = self.name(&REGIMES);
        let held = self.pick(dataset.default.iter().filter(|triple| triple[1] == ENTAILMENT).cloned());
        let graph = self.constant(Sort::Graph);
        match (self.rng.u8(..4), held) {
            (0, Some(held)) => self.change(Action::Remove(None), vec![held]),
            (1, _) => self.change(Action::Add(None), vec![[graph, ENTAILMENT, regime]]),
            _ => self.regime(regime),
        }
    }

    fn put_or_drop(&mut self, dataset: &Dataset) -> Change {
        let graph = self.name(&GRAPHS);
        if self.chance(20) {
            return self.change(Action::Drop(graph), Vec::new());
        }
        let unstated = if self.mix.has(AssertedKinds) {
            60
        } else if self.mix.has(Contexts) {
            5
        } else {
            25
        };
        let mut kind = (dataset.asserted_kinds(&graph).is_empty() && !self.chance(unstated)).then(|| self.kind());
        let mut regimes = self.regimes(kind);
        let mut triples = self.content(&graph, kind);
        if let Some(old) = dataset.graphs.get(&graph) {
            let kept = old.triples.iter().cloned();
            match self.rng.u8(..6) {
                0 => (kind, regimes, triples) = (old.stated, old.regimes.clone(), kept.collect()),
                1 | 2 => triples = kept.collect(),
                3 | 4 => {
                    (kind, regimes) = (old.stated, old.regimes.clone());
                    triples = self.content(&graph, kind);
                    triples.truncate(2);
                    triples.extend(kept.filter(|_| self.chance(75)));
                }
                _ => {}
            }
        }
        self.change(Action::Put { graph, kind, regimes }, triples)
    }

    /// Mostly takes back the kind that was asserted before; when it doesn't, the two may contradict.
    fn assert_kind(&mut self, dataset: &Dataset) -> Vec<Change> {
        let unstated = dataset.graphs.iter().filter(|(_, graph)| graph.stated.is_none()).map(|(name, _)| name.clone());
        let Some(graph) = self.pick(unstated) else { return vec![self.put_or_drop(dataset)] };
        let triple = |kind: Kind| [graph.clone(), SEMANTICS, kind.term()];
        if self.chance(12) {
            return vec![self.change(Action::Add(None), vec![triple(Kind::Merge), triple(Kind::Quoted)])];
        }
        let mut changes = Vec::new();
        if self.chance(90) {
            changes.push(
                self.change(Action::Remove(None), dataset.asserted_kinds(&graph).into_iter().map(triple).collect()),
            );
        }
        if self.chance(85) {
            let kind = Kind::ALL[self.rng.usize(..4)];
            changes.push(self.change(Action::Add(None), vec![triple(kind)]));
        }
        changes
    }
}
