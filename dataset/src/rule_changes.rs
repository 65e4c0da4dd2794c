//! Compares the rules that hold with those of the start-up sources.

use foldhash::HashSet;
use n3flow_model::Semantics;
use n3flow_terms::is_rule;

use crate::{Dataset, Statement};

/// How transactions have changed the rules of the default graph, and of the graphs that are merged into it.
#[derive(Default)]
pub struct RuleChanges {
    /// The rules that no start-up source states.
    pub added: Vec<Statement>,
    /// The rules of start-up sources that are gone.
    pub removed: Vec<Statement>,
}

impl RuleChanges {
    /// This reads every graph. There are no changes unless the start-up sources have been kept.
    pub fn of(dataset: &Dataset) -> Self {
        if dataset.start_up.is_empty() {
            return Self::default();
        }
        let stated = dataset.start_up.iter().flat_map(|source| source.statements());
        let stated: HashSet<Statement> = stated.filter(|(_, triple)| is_rule(*triple)).collect();
        let graphs = &dataset.graphs;
        let holds = |&(graph, rule): &Statement| match graph {
            Some(name) => graphs.named.get(&name).is_some_and(|graph| graph.triples.contains(rule)),
            None => graphs.default.contains(rule),
        };
        let merged =
            graphs.named.iter().filter(|(_, it)| matches!(it.header.kind, Semantics::Merge | Semantics::Union));
        let named = merged.flat_map(|(&name, graph)| graph.triples.iter().map(move |triple| (Some(name), triple)));
        let current = graphs.default.iter().map(|triple| (None, triple)).chain(named);
        Self {
            added: current.filter(|statement| is_rule(statement.1) && !stated.contains(statement)).collect(),
            removed: stated.iter().copied().filter(|statement| !holds(statement)).collect(),
        }
    }
}
