//! Builds the graph of dependencies between sibling modules, and finds its cycles.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::resolve;
use crate::source::Crate;

/// A module's dependency on one of its siblings.
#[derive(Clone)]
pub(crate) struct Dependency {
    pub(crate) from: String,
    to: String,
    /// One reference that causes it.
    pub(crate) evidence: String,
}

/// The dependencies of each module, by the module that they lead to.
type Graph = BTreeMap<String, BTreeMap<String, Dependency>>;

/// A shortest cycle through each module that is on one. No cycle is listed twice.
pub(crate) fn find(krate: &Crate) -> Vec<Vec<Dependency>> {
    let graph = dependencies(krate);
    let mut seen = BTreeSet::new();
    let cycles = graph.keys().filter_map(|module| shortest_cycle(&graph, module));
    cycles.filter(|cycle| seen.insert(BTreeSet::from_iter(cycle.iter().map(|edge| edge.from.clone())))).collect()
}

fn dependencies(krate: &Crate) -> Graph {
    let mut graph = Graph::new();
    for (path, module) in &krate.modules {
        for definition in module.mentioned.iter().filter_map(|name| resolve::definition(krate, path, name)) {
            // The siblings are where the two paths part. They never do if one module contains the other.
            let Some(depth) = path.iter().zip(&definition.module).position(|(a, b)| a != b) else { continue };
            let [from, to] = [path, &definition.module].map(|path| path[..=depth].join("::"));
            let evidence = format!("{} uses {definition}", module.file.display());
            graph.entry(from.clone()).or_default().entry(to.clone()).or_insert(Dependency { from, to, evidence });
        }
    }
    graph
}

fn shortest_cycle(graph: &Graph, start: &str) -> Option<Vec<Dependency>> {
    let mut reached = BTreeSet::new();
    let mut queue = VecDeque::from([(start, Vec::new())]);
    while let Some((module, route)) = queue.pop_front() {
        for edge in graph.get(module).into_iter().flat_map(BTreeMap::values) {
            let route = [&route[..], std::slice::from_ref(edge)].concat();
            if edge.to == start {
                return Some(route);
            } else if reached.insert(&edge.to) {
                queue.push_back((&edge.to, route));
            }
        }
    }
    None
}
