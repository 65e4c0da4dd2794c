//! Stratification: decides when a negation or a collection may be evaluated.
//!
//! A *scope* (`log:notIncludes`, `log:collectAllIn` and the like) is only right once everything that it reads has been
//! derived. As in stratified Datalog, we build the dependency graph of the rules, condense its strongly connected
//! components, and number them in topological order. Rule A feeds rule B if a conclusion of A unifies with a pattern of
//! B. A scope's stratum is one more than that of everything that feeds it.
//!
//! ```text
//! 1. { ?p a :Patient . [] log:notIncludes { ?p :visit ?v } }     => { ?p :status :absent }    stratum 1
//! 2. { ?p :status :absent }                                      => { ?p :gets :letter }      no scope
//! 3. { ?p a :Patient . [] log:notIncludes { ?p :gets :letter } } => { ?p a :Done }            stratum 2
//! ```
//!
//! Rule 1 feeds rule 2, which feeds the scope of rule 3. So that scope waits for stratum 2, and sees all that was
//! derived before it. This differs from the textbook in three ways:
//!
//! - Only scopes wait. Rule 2 fires whenever it can, and matters here only as a path from one scope to another.
//! - A cycle through a scope is not an error. Its rules share two strata, within which the `recursion` module orders
//!   the instances of their scopes by the data.
//! - A variable predicate unifies with everything, and would put every rule on one cycle. So its edges are *weak*: they
//!   order the components of the whole graph, but inside a component only the other edges count. The same goes for the
//!   variable classes of a schema rule, such as that of `rdfs:subClassOf`. What such a rule really connects is found
//!   from the data by `lower/schema_edges.rs`, and arrives here as extra rules.
//!
//! `program/strata.rs` calls this when the rules change, and `lower/scopes.rs` makes each scope wait for its stratum.
//! A live reasoner leaves gaps between the numbers, as `spacing.rs` explains.

use foldhash::HashMap;
use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::normalise::{Dependencies, Pattern};

/// What stratification finds out about one rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Stratum {
    /// The stratum that the rule's scopes wait for. For a rule without scopes, the highest stratum that feeds it.
    pub(crate) number: u32,
    /// That number before any gaps are left: one more than the most strata that lie on a path to the rule.
    pub(crate) depth: u32,
    /// Whether its conclusions can reach its own scopes.
    pub(crate) cyclic: bool,
    /// Whether its conclusions can reach its own scopes by strong edges alone.
    pub(crate) recursive: bool,
    /// Whether it lies on such a cycle, and the instances of the cycle's scopes are put in order.
    pub(crate) ordered: bool,
    /// Whether it lies on such a cycle, and they would have to be but can't.
    pub(crate) unordered: bool,
    /// Whether it has a scope, or can be reached from one by strong edges alone.
    pub(crate) follows_scope: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Vertex {
    /// A rule, with the number of strata that it contains.
    Rule(u32),
    /// All the scopes of one rule.
    Scope,
    /// Connects all the conclusions and patterns that agree on some constants. With it, m conclusions and n patterns
    /// need m + n edges instead of m × n.
    Hub,
}

/// An edge's weight says whether it is weak.
type Graph = DiGraph<Vertex, bool>;

/// The graph of the strongly connected components, in topological order.
pub(crate) struct Condensation {
    pub(crate) component_of_rule: Vec<usize>,
    /// For each component, those that feed it.
    pub(crate) sources: Vec<Vec<usize>>,
}

/// The stratum of each rule, and the order that the strata have to keep.
///
/// Each rule comes with the number of strata that it contains. That is 0, except for the one pseudo-rule that stands
/// for all isolated graphs, which are stratified separately.
pub(crate) fn stratify(rules: &[(&Dependencies, u32)]) -> (Vec<Stratum>, Condensation) {
    let (graph, nodes) = dependency_graph(rules);
    let components = components(&graph);
    let mut component = vec![0; graph.node_count()];
    for (number, members) in components.iter().enumerate() {
        members.iter().for_each(|node| component[node.index()] = number);
    }
    let within = |edge| graph.edge_endpoints(edge).is_some_and(|(a, b)| component[a.index()] == component[b.index()]);
    let strong = graph.filter_map(|_, node| Some(*node), |edge, weak| (!weak && within(edge)).then_some(false));
    let mut parts = self::components(&strong);
    parts.sort_by_key(|part| component[part[0].index()]);

    let (mut begins, mut ends) = (vec![0; graph.node_count()], vec![0; graph.node_count()]);
    let mut component_ends = vec![0; components.len()];
    let mut floor = (usize::MAX, 0);
    let mut part_of = vec![0; graph.node_count()];
    let rule_at: HashMap<NodeIndex, &Dependencies> = nodes.iter().zip(rules).map(|(at, it)| (at.0, it.0)).collect();
    let mut orders = Vec::new();
    for (number, part) in parts.into_iter().enumerate() {
        part.iter().for_each(|node| part_of[node.index()] = number);
        let own = component[part[0].index()];
        if floor.0 != own {
            let sources = components[own].iter().flat_map(|node| graph.neighbors_directed(*node, Incoming));
            floor = (own, sources.map(|source| component_ends[component[source.index()]]).max().unwrap_or(0));
        }
        let edges = part.iter().flat_map(|node| strong.edges_directed(*node, Incoming));
        let fed = edges.map(|edge| ends[edge.source().index()]).fold(floor.1, u32::max);
        let has_scope = part.iter().any(|node| graph[*node] == Vertex::Scope);
        let members: Vec<_> = part.iter().filter(|_| has_scope).filter_map(|node| rule_at.get(node)).collect();
        let needs_order = !matches!(members[..], [] | [Dependencies { feeds_only_itself: true, .. }]);
        let can_order = members.iter().all(|member| !member.is_untraceable);
        orders.push((needs_order && can_order, needs_order && !can_order));
        let begin = fed + u32::from(has_scope);
        let inside = part.iter().map(|node| if let Vertex::Rule(strata) = graph[*node] { strata } else { 0 }).max();
        let end = begin + inside.unwrap_or(0) + u32::from(needs_order && can_order);
        part.iter().for_each(|node| (begins[node.index()], ends[node.index()]) = (begin, end));
        component_ends[own] = component_ends[own].max(end);
    }
    let mut follows = vec![false; graph.node_count()];
    let mut stack: Vec<NodeIndex> = nodes.iter().filter_map(|(_, scope)| *scope).collect();
    while let Some(node) = stack.pop() {
        let next = graph.edges(node).filter(|edge| !edge.weight()).map(|edge| edge.target());
        stack.extend(next.filter(|next| !std::mem::replace(&mut follows[next.index()], true)));
    }
    let stratum = |(rule, scope): (NodeIndex, Option<NodeIndex>)| Stratum {
        number: begins[rule.index()],
        depth: begins[rule.index()],
        cyclic: scope.is_some_and(|scope| component[scope.index()] == component[rule.index()]),
        recursive: scope.is_some_and(|scope| part_of[scope.index()] == part_of[rule.index()]),
        ordered: orders[part_of[rule.index()]].0,
        unordered: orders[part_of[rule.index()]].1,
        follows_scope: follows[rule.index()],
    };
    let sources = |(own, members): (usize, &Vec<NodeIndex>)| {
        let sources = members.iter().flat_map(|node| graph.neighbors_directed(*node, Incoming));
        sources.map(|source| component[source.index()]).filter(|source| *source != own).collect()
    };
    let condensation = Condensation {
        component_of_rule: nodes.iter().map(|(rule, _)| component[rule.index()]).collect(),
        sources: components.iter().enumerate().map(sources).collect(),
    };
    (nodes.into_iter().map(stratum).collect(), condensation)
}

/// The strongly connected components, each after all that feed it.
fn components(graph: &Graph) -> Vec<Vec<NodeIndex>> {
    let mut components = kosaraju_scc(graph);
    components.reverse();
    components
}

/// The graph, and for each rule its node and that of its scopes.
fn dependency_graph(rules: &[(&Dependencies, u32)]) -> (Graph, Vec<(NodeIndex, Option<NodeIndex>)>) {
    let mut graph = Graph::new();
    let (mut nodes, mut reads, mut writes) = (Vec::new(), Vec::new(), Vec::new());
    for (dependencies, strata) in rules {
        let rule = graph.add_node(Vertex::Rule(*strata));
        let scope = dependencies.scope.as_ref().map(|patterns| {
            let scope = graph.add_node(Vertex::Scope);
            graph.add_edge(scope, rule, false);
            reads.extend(patterns.iter().map(|pattern| (scope, *pattern, dependencies.is_weak(pattern))));
            scope
        });
        reads.extend(dependencies.reads.iter().map(|pattern| (rule, *pattern, dependencies.is_weak(pattern))));
        writes.extend(dependencies.writes.iter().map(|pattern| (rule, *pattern, dependencies.is_weak(pattern))));
        nodes.push((rule, scope));
    }
    let shapes = |patterns: &[(NodeIndex, Pattern, bool)]| {
        let mut shapes: Vec<_> = patterns.iter().map(|(_, pattern, _)| shape(pattern)).collect();
        shapes.sort_unstable();
        shapes.dedup();
        shapes
    };
    let mut hubs = HashMap::default();
    for read in shapes(&reads) {
        for (rule, pattern, weak) in &writes {
            let key = (shape(pattern), read, keeping(pattern, read));
            let hub = *hubs.entry(key).or_insert_with(|| graph.add_node(Vertex::Hub));
            graph.add_edge(*rule, hub, *weak);
        }
    }
    for written in shapes(&writes) {
        for (reader, pattern, weak) in &reads {
            if let Some(hub) = hubs.get(&(written, shape(pattern), keeping(pattern, written))) {
                graph.add_edge(*hub, *reader, *weak);
            }
        }
    }
    (graph, nodes)
}

/// Which positions of a pattern are constants.
fn shape(pattern: &Pattern) -> [bool; 3] {
    pattern.map(|constant| constant.is_some())
}

/// The pattern with only the constants at the positions of `shape`.
fn keeping(pattern: &Pattern, shape: [bool; 3]) -> Pattern {
    [0, 1, 2].map(|place| pattern[place].filter(|_| shape[place]))
}

#[cfg(test)]
mod tests {
    use n3flow_terms::TermId;

    use super::*;

    /// Patterns by predicate, where 0 is a variable.
    fn outline(reads: &[u16], scope: &[u16], writes: &[u16]) -> Dependencies {
        let patterns =
            |names: &[u16]| names.iter().map(|&p| [None, (p > 0).then(|| TermId::number(p)), None]).collect();
        Dependencies {
            reads: patterns(reads),
            scope: (!scope.is_empty()).then(|| patterns(scope)),
            writes: patterns(writes),
            ..Dependencies::default()
        }
    }

    fn numbers(outlines: &[Dependencies]) -> Vec<u32> {
        let rules: Vec<_> = outlines.iter().map(|outline| (outline, 0)).collect();
        stratify(&rules).0.iter().map(|stratum| stratum.number).collect()
    }

    #[test]
    fn a_scope_waits_for_scopes_that_reach_it_through_ordinary_rules() {
        assert_eq!(numbers(&[outline(&[], &[3], &[4]), outline(&[2], &[], &[3]), outline(&[], &[1], &[2])]), [2, 1, 1]);
    }

    #[test]
    fn rules_on_a_cycle_share_two_strata() {
        assert_eq!(numbers(&[outline(&[], &[1], &[2]), outline(&[], &[2], &[1]), outline(&[], &[2], &[3])]), [1, 1, 3]);
    }

    #[test]
    fn a_variable_predicate_makes_no_cycle() {
        let strata = numbers(&[outline(&[], &[1], &[2]), outline(&[], &[2], &[3]), outline(&[0], &[], &[0])]);
        assert_eq!(strata[..2], [1, 2]);
    }

    #[test]
    fn a_variable_predicate_still_orders_where_it_can() {
        assert_eq!(numbers(&[outline(&[], &[1], &[2]), outline(&[], &[0], &[]), outline(&[], &[2], &[3])]), [1, 3, 2]);
    }
}
