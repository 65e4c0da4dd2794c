//! Keeps the graph of what can feed what, and gives each instance of a scope the level at which it is asked.
//!
//! A node is an instance or a possible fact, and an edge says how many rounds its target can take after its source. A
//! node is *ready* at the end of the longest path to it, where each strongly connected component counts as one node.
//! The levels depend on the graph alone, and not on the order in which its edges arrived.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use n3flow_terms::{TermId, Terms, Triple};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::ir::{BACKWARD_ROUNDS, Level, Relation, Role, Row, Timing};

/// The most rounds that are allowed for a fact to go round one component.
const MAX_SPAN: u32 = 200_000;
/// How many instances of a cycle are kept as an example.
const EXAMPLES: usize = 3;
const FIRST: TermId = TermId::from_bits(0);

/// An input row that lets an instance be asked, with the level at which it has to be fed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gate {
    /// The row.
    pub row: Row,
    /// Its level.
    pub level: Level,
}

/// Several instances that depend on each other.
#[derive(Debug)]
pub struct ScopeCycle {
    /// The rules that they belong to.
    pub rules: Vec<Triple>,
    /// The keys of a few of them.
    pub examples: Vec<Vec<TermId>>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    from: u32,
    rounds: u32,
    earliest: Level,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Instance {
    /// The columns of its [`Role::Instance`] row.
    columns: [TermId; 5],
    earliest: Level,
}

impl Instance {
    fn timing(&self) -> Timing {
        Timing::decode(self.columns[2])
    }

    /// Whether it stands for one instance, and not for all those whose keys differ in a collected value.
    fn is_exact(&self) -> bool {
        self.columns[4] != TermId::number(0)
    }
}

/// The order of the instances of all recursive scopes.
#[derive(Default)]
pub struct Schedule {
    /// Both maps count the edges: by their targets, and by their sources.
    incoming: BTreeMap<(TermId, Edge), i32>,
    outgoing: BTreeMap<(TermId, TermId), i32>,
    instances: BTreeMap<(TermId, Option<Instance>), i32>,
    ready: HashMap<TermId, Level>,
    gates: HashMap<TermId, Gate>,
    changed: HashSet<TermId>,
    /// The lowest level that the changes can affect.
    deadline: Option<Level>,
    /// The instances that have come to be on a cycle worth a warning, each with a number that its cycle shares.
    on_cycles: HashMap<TermId, (usize, Instance)>,
    cycles_found: usize,
}

fn count<K: Ord + Copy>(counts: &mut BTreeMap<K, i32>, key: K, diff: i32) {
    let count = counts.entry(key).or_default();
    *count += diff;
    if *count == 0 {
        counts.remove(&key);
    }
}

impl Schedule {
    /// Takes in a change to a row of [`Role::Feeds`] or [`Role::Instance`], which has been derived at this level.
    pub fn change(&mut self, row: &Row, level: Level, diff: i32) {
        let number = |column: usize| row.columns[column].as_small().unwrap_or_default() as u32;
        // A row is late if a higher stratum has asked backward rules for it. The rest of its derivation needs time too.
        let earliest = match Level::start_of(number(0) + 1) {
            begin if level < begin => begin,
            _ => level.after(BACKWARD_ROUNDS * number(0) + BACKWARD_ROUNDS / 4),
        };
        // The edges count rounds, so no derivation may take more than one.
        let earliest = earliest.unpaced();
        let node = match (row.relation.role, &row.columns[..]) {
            (Role::Feeds, &[_, from, to, _]) => {
                count(&mut self.incoming, (to, Edge { from: from.bits(), rounds: number(3), earliest }), diff);
                count(&mut self.outgoing, (from, to), diff);
                to
            }
            (_, columns) => {
                let columns: [TermId; 5] = columns.try_into().expect("a row of an instance");
                count(&mut self.instances, (columns[1], Some(Instance { columns, earliest })), diff);
                columns[1]
            }
        };
        self.changed.insert(node);
        self.deadline = Some(self.deadline.map_or(earliest, |deadline| deadline.min(earliest)));
    }

    /// If the graph has changed, the level before which [`Self::update`] has to be called.
    pub fn deadline(&self) -> Option<Level> {
        self.deadline
    }

    /// Schedules all that lies downstream of the changes, and returns the gates that come and go.
    pub fn update(&mut self) -> Vec<(Gate, i32)> {
        self.deadline = None;
        let mut graph = DiGraph::<TermId, ()>::new();
        let mut stack: Vec<TermId> = std::mem::take(&mut self.changed).into_iter().collect();
        let mut indexes: HashMap<_, _> = stack.iter().map(|node| (*node, graph.add_node(*node))).collect();
        while let Some(from) = stack.pop() {
            for ((_, to), _) in self.outgoing.range((from, FIRST)..).take_while(|((other, _), _)| *other == from) {
                let target = *indexes.entry(*to).or_insert_with(|| {
                    stack.push(*to);
                    graph.add_node(*to)
                });
                graph.add_edge(indexes[&from], target, ());
            }
        }
        let mut changes = Vec::new();
        for component in kosaraju_scc(&graph).into_iter().rev() {
            self.place(&component.into_iter().map(|index| graph[index]).collect(), &mut changes);
        }
        changes
    }

    fn instance(&self, node: TermId) -> Option<Instance> {
        self.instances
            .range((node, None)..)
            .next()
            .and_then(|((other, instance), _)| instance.filter(|_| *other == node))
    }

    /// Schedules one component, after all those that feed it.
    fn place(&mut self, component: &HashSet<TermId>, changes: &mut Vec<(Gate, i32)>) {
        let instances: Vec<Instance> = component.iter().filter_map(|node| self.instance(*node)).collect();
        let mut start = instances.iter().map(|instance| instance.earliest).max();
        // No path inside the component visits a node twice, so it is no longer than the sum of their longest edges.
        let mut span = 0;
        for node in component {
            let edges = self.incoming.range((*node, Edge::default())..).take_while(|((to, _), _)| to == node);
            let mut longest = 0;
            for ((_, edge), _) in edges {
                let from = TermId::from_bits(edge.from);
                start = start.max(Some(edge.earliest));
                match component.contains(&from) {
                    true => longest = longest.max(edge.rounds),
                    false => start = start.max(self.ready.get(&from).map(|ready| ready.after(edge.rounds))),
                }
            }
            span = MAX_SPAN.min(span + longest);
        }
        let mut old_gates: HashMap<_, _> = component.iter().filter_map(|node| self.gates.remove_entry(node)).collect();
        let slowest = instances.iter().map(|instance| instance.timing().delay).max();
        let has_doubt = instances.len() > 1 || span > 0 && instances.iter().any(|instance| !instance.is_exact());
        self.cycles_found += usize::from(has_doubt);
        for node in component {
            self.on_cycles.remove(node);
            match start.map(|start| start.after(span + slowest.map_or(0, |delay| 1 + delay + span))) {
                Some(ready) => self.ready.insert(*node, ready),
                None => self.ready.remove(node),
            };
        }
        for (instance, (start, slowest)) in instances.into_iter().filter_map(|it| Some((it, start.zip(slowest)?))) {
            let ([tag, node, ..], timing) = (instance.columns, instance.timing());
            // On a cycle, matches do come after the decision, and are meant to be ignored.
            let timing = Timing { strict: timing.strict && span == 0, ..timing };
            // The gates are staggered so that all the decisions fall in one round.
            let level = start.after(span + slowest - timing.delay);
            let gate = Gate { row: Row::new(Relation::GATE, [tag, node, timing.encode()]), level };
            match old_gates.remove(&node) {
                Some(old) if old == gate => {}
                old => changes.extend(old.map(|old| (old, -1)).into_iter().chain([(gate.clone(), 1)])),
            }
            self.gates.insert(node, gate);
            self.on_cycles.extend(has_doubt.then_some((node, (self.cycles_found, instance))));
        }
        changes.extend(old_gates.into_values().map(|old| (old, -1)));
    }

    /// The cycles of several instances that have been scheduled since this was last called, and that still exist.
    pub fn take_cycles(&mut self, terms: &Terms) -> Vec<ScopeCycle> {
        let key =
            |instance: &Instance| terms.made_from(instance.columns[1]).map_or(Vec::new(), |parts| parts[1..].to_vec());
        let by_key = |a: &Instance, b: &Instance| terms.compare(terms.list(&key(a)), terms.list(&key(b)));
        let mut found: Vec<(usize, Instance)> = std::mem::take(&mut self.on_cycles).into_values().collect();
        found.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| by_key(&a.1, &b.1)));
        let mut cycles: Vec<&[(usize, Instance)]> = found.chunk_by(|a, b| a.0 == b.0).collect();
        cycles.sort_by(|a, b| by_key(&a[0].1, &b[0].1));
        let describe = |cycle: &[(usize, Instance)]| {
            let statement =
                |(_, it): &(usize, Instance)| terms.items(it.columns[3])?.collect::<Vec<_>>().try_into().ok();
            let mut rules: Vec<Triple> = cycle.iter().filter_map(statement).collect();
            rules.sort_by_key(|rule| rule.map(|term| terms.fingerprint(term)));
            rules.dedup();
            let mut examples: Vec<_> = cycle.iter().map(|(_, instance)| key(instance)).collect();
            examples.dedup();
            examples.truncate(EXAMPLES);
            ScopeCycle { rules, examples }
        };
        cycles.into_iter().map(describe).collect()
    }
}
