//! Turns the chosen derivations into proof steps in the terms of the rules as written, without the compiler's helper
//! clauses.

use foldhash::{HashMap, HashSet};
use n3flow_compiler::{Ground, Justification, Level, Relation, Role, Row};
use n3flow_dataset::{graphs_stating, is_stated_by_default_graph};
use n3flow_model::Semantics;
use n3flow_terms::Triple;

use super::State;
use super::derivations::Derivation;
use super::search::Found;
use super::steps::{Reason, RuleId, Steps, compare, fact_of, in_default_graph, in_written_order, triple_of};

struct Proof<'a> {
    state: State<'a>,
    found: &'a Found,
    steps: Steps,
    numbers: HashMap<usize, usize>,
    /// The nodes whose steps have no reasons yet, with those steps.
    waiting: Vec<(usize, usize)>,
    /// The steps for facts that are given in the default graph, or in graphs that are merged with it.
    asserted: Vec<usize>,
}

/// A proof whose given facts don't name their graphs yet.
pub(super) struct Draft {
    steps: Steps,
    asserted: Vec<usize>,
}

pub(super) fn steps(state: State<'_>, found: &Found) -> Steps {
    name_graphs(state, vec![draft(state, found)]).remove(0)
}

pub(super) fn draft(state: State<'_>, found: &Found) -> Draft {
    let (steps, numbers, waiting, asserted) = Default::default();
    let mut proof = Proof { state, found, steps, numbers, waiting, asserted };
    proof.steps.cut_short = found.cut_short;
    for root in &found.roots {
        proof.step_for(*root);
    }
    proof.steps.proved = proof.steps.all.len();
    while let Some((node, step)) = proof.waiting.pop() {
        match proof.derivation(node) {
            Some(derivation) => proof.derived(step, derivation),
            None => proof.given(step, &found.graph.nodes[node].row),
        }
    }
    Draft { steps: proof.steps, asserted: proof.asserted }
}

/// Completes proofs. It takes a pass over the graphs, which they share.
pub(super) fn name_graphs(State { dataset, runtime, .. }: State<'_>, drafts: Vec<Draft>) -> Vec<Steps> {
    let facts = drafts.iter().flat_map(|it| it.asserted.iter().map(|step| triple_of(it.steps.all[*step].fact)));
    let stating = graphs_stating(runtime.terms, dataset, &facts.collect::<Vec<Triple>>());
    let complete = |Draft { mut steps, asserted }| {
        for step in asserted {
            let fact = triple_of(steps.all[step].fact);
            let asserting =
                stating[&fact].iter().filter(|(_, kind)| matches!(kind, Semantics::Merge | Semantics::Union));
            let graphs = asserting.map(|(graph, _)| *graph).collect();
            steps.all[step].reason =
                Reason::Given { graphs, default: is_stated_by_default_graph(runtime.terms, dataset, fact) };
        }
        steps
    };
    drafts.into_iter().map(complete).collect()
}

impl<'a> Proof<'a> {
    fn derivation(&self, node: usize) -> Option<&'a Derivation> {
        Some(&self.found.graph.derivations[self.found.best[node]?.derivation?])
    }

    fn step_for(&mut self, mut node: usize) -> usize {
        while let Some(Derivation { by: Some((application, _)), premises, .. }) = self.derivation(node)
            && application.basis() == Justification::Same
        {
            node = premises[0];
        }
        *self.numbers.entry(node).or_insert_with(|| {
            let (fact, origins) = (fact_of(&self.found.graph.nodes[node].row), self.state.dataset.origins());
            let names = origins.knows(triple_of(fact)).then(|| self.steps.cite(origins, triple_of(fact)));
            let step = self.steps.add(fact, names, Reason::Builtin);
            self.waiting.push((node, step));
            step
        })
    }

    fn given(&mut self, step: usize, row: &Row) {
        self.steps.all[step].reason =
            Reason::Given { graphs: row.columns.iter().skip(3).copied().collect(), default: false };
        self.asserted.extend((row.relation == Relation::TRIPLE).then_some(step));
    }

    fn derived(&mut self, step: usize, derivation: &Derivation) {
        let Some((application, values)) = &derivation.by else { return };
        let (terms, origins) = (self.state.runtime.terms, self.state.dataset.origins());
        let mut grounds = application.grounds(terms, values);
        let reason = match application.basis() {
            Justification::Rule(rule) => {
                in_written_order(origins, rule, &mut grounds, |(predicate, ground)| (*predicate, statement(ground)[0]));
                grounds.sort_by_key(|(_, ground)| !matches!(ground, Ground::Fact(_)));
                let mut bindings = application.bindings(terms, values);
                bindings.sort_by_key(|(number, _)| (origins.variables(rule).get(*number as usize), *number));
                Reason::Rule(self.steps.cite(origins, rule), bindings)
            }
            Justification::Entailed => {
                // The premise that the graph is a context is left out, unless a rule derived it.
                let is_given = |row: &Row| self.found.graph.nodes[self.found.graph.numbers[row]].level == Level::GIVEN;
                grounds.retain(
                    |(_, it)| !matches!(it, Ground::Fact(row) if row.relation.role == Role::Reading && is_given(row)),
                );
                Reason::Entailed
            }
            Justification::Accepted => Reason::Accepted,
            Justification::Reported => Reason::Reported,
            Justification::Unpacked => Reason::Unpacked,
            Justification::Listed | Justification::Same => Reason::Builtin,
        };
        let premises = grounds.into_iter().map(|(_, ground)| self.ground(ground, reason.rule())).collect();
        self.steps.all[step].reason = reason;
        self.rest_on(step, premises);
    }

    fn rest_on(&mut self, step: usize, mut premises: Vec<usize>) {
        let mut seen = HashSet::default();
        premises.retain(|premise| seen.insert(*premise));
        self.steps.all[step].premises = premises;
    }

    fn ground(&mut self, ground: Ground, rule: Option<RuleId>) -> usize {
        let graph = &self.found.graph;
        let reason = match &ground {
            Ground::Fact(row) => return self.step_for(graph.numbers[row]),
            Ground::Builtin(_) => Reason::Builtin,
            Ground::Absent(_) => Reason::Absent,
            Ground::Collected(..) => Reason::Collected,
            Ground::Document(_) => Reason::Document,
            Ground::Graph([name, ..]) => Reason::Given { graphs: vec![*name], default: false },
        };
        let step = self.steps.add(in_default_graph(statement(&ground)), rule, reason);
        if let Ground::Collected(_, scope) = &ground {
            let mut matches = self.derivation(graph.numbers[scope]).map_or(Vec::new(), |it| it.premises.clone());
            let fact = |node: &usize| fact_of(&graph.nodes[*node].row);
            matches.sort_by(|a, b| compare(self.state.runtime.terms, fact(a), fact(b)));
            let premises = matches.into_iter().map(|node| self.step_for(node)).collect();
            self.rest_on(step, premises);
        }
        step
    }
}

fn statement(ground: &Ground) -> Triple {
    match ground {
        Ground::Fact(row) => triple_of(fact_of(row)),
        Ground::Builtin(triple)
        | Ground::Absent(triple)
        | Ground::Collected(triple, _)
        | Ground::Document(triple)
        | Ground::Graph(triple) => *triple,
    }
}
