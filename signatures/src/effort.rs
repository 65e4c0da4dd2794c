//! Bounds the work of RDFC-1.0, which takes exponential time on blank nodes that look alike.
//!
//! The library can't be interrupted, so the work is estimated first, and a graph that would take too long is refused.
//!
//! Two nodes *look alike* if their quads are equal once the other blank nodes are masked, which is RDFC's first-degree
//! hash. A node that looks like no other costs nothing more. For each of the rest, RDFC groups the neighbours that it
//! can't tell apart, tries every permutation of each group, and recurses into each neighbour.
//!
//! In a clique of 12 blank nodes, all look alike and each has a group of 11 neighbours. That is 11!, or 40 million,
//! permutations, so the graph is refused. If each node also has a name of its own, none look alike and it passes at
//! once.
//!
//! The estimate follows the same recursion, but skips only the nodes labelled on its current path, while RDFC skips all
//! that it has visited. So it is an upper bound. It doesn't depend on labels or on the order of quads either, so a
//! graph that could be signed can be verified.

use std::fmt::Write;

use foldhash::HashMap;
use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term};

/// The steps that any graph may take. A step is about the time that copying one label takes.
const STEPS: u64 = 20_000_000;
/// The further steps for each quad with a blank node, so that size alone is no obstacle.
const STEPS_PER_QUAD: u64 = 500;
/// The limit on the depth of recursion, along a path of nodes that look alike.
const LONGEST_PATH: usize = 256;

/// The blank nodes of a quad, with their places in it.
pub(super) fn blanks(quad: &Quad) -> impl Iterator<Item = (usize, &BlankNode)> + Clone {
    let subject = if let NamedOrBlankNode::BlankNode(node) = &quad.subject { Some(node) } else { None };
    let object = if let Term::BlankNode(node) = &quad.object { Some(node) } else { None };
    let graph = if let GraphName::BlankNode(node) = &quad.graph_name { Some(node) } else { None };
    [subject, object, graph].into_iter().enumerate().filter_map(|(place, node)| Some((place, node?)))
}

/// What the estimate needs to know of a blank node.
#[derive(Default)]
struct Vertex {
    /// The steps for hashing its quads.
    hashing: u64,
    /// Its neighbours that look like some other node, in the groups that can't be told apart from here.
    groups: Vec<Vec<usize>>,
    /// How many nodes can be reached through groups, which bounds the labels that are copied at each step.
    region: u64,
}

pub(super) fn is_within_limit(quads: &[Quad]) -> bool {
    let (mut nodes, alike) = survey(quads);
    for &start in &alike {
        let mut region: Vec<usize> = (nodes[start].region == 0).then_some(start).into_iter().collect();
        let mut next = 0;
        nodes[start].region |= region.len() as u64;
        while let Some(&node) = region.get(next) {
            for neighbour in nodes[node].groups.concat() {
                region.extend((std::mem::replace(&mut nodes[neighbour].region, 1) == 0).then_some(neighbour));
            }
            next += 1;
        }
        region.iter().for_each(|&node| nodes[node].region = region.len() as u64);
    }
    let steps_left = STEPS + STEPS_PER_QUAD * quads.len() as u64;
    let mut walk = Walk { nodes: &nodes, labelled: vec![false; nodes.len()], steps_left };
    alike.into_iter().all(|start| walk.enter(&[start], 1, 0).is_some())
}

/// The nodes, and which of them look like another.
fn survey(quads: &[Quad]) -> (Vec<Vertex>, Vec<usize>) {
    let (mut numbers, mut looks) = (HashMap::default(), Vec::<Vec<String>>::new());
    for quad in quads {
        for (_, node) in blanks(quad) {
            let next = numbers.len();
            let number = *numbers.entry(node).or_insert(next);
            looks.resize_with(numbers.len(), Vec::new);
            looks[number].push(masked_quad(quad, node));
        }
    }
    looks.iter_mut().for_each(|lines| lines.sort_unstable());
    let mut classes: HashMap<&[String], Vec<usize>> = HashMap::default();
    looks.iter().enumerate().for_each(|(number, lines)| classes.entry(lines).or_default().push(number));
    let mut class_of = vec![None; looks.len()];
    for members in classes.values().filter(|members| members.len() > 1) {
        members.iter().for_each(|&member| class_of[member] = Some(members[0]));
    }

    let mut groups: HashMap<_, Vec<usize>> = HashMap::default();
    for quad in quads {
        let alike = blanks(quad).filter_map(|(place, node)| Some((place, numbers[node], class_of[numbers[node]]?)));
        for (_, node, _) in alike.clone() {
            for (place, neighbour, class) in alike.clone().filter(|other| other.1 != node) {
                let predicate = (place < 2).then_some(&quad.predicate);
                groups.entry((node, place, predicate, class)).or_default().push(neighbour);
            }
        }
    }
    let hashing = |lines: &Vec<String>| lines.iter().map(|line| 8 + line.len() as u64 / 16).sum();
    let mut nodes: Vec<Vertex> =
        looks.iter().map(|lines| Vertex { hashing: hashing(lines), ..Vertex::default() }).collect();
    for ((node, ..), mut group) in groups {
        group.sort_unstable();
        group.dedup();
        nodes[node].groups.push(group);
    }
    (nodes, (0..class_of.len()).filter(|&node| class_of[node].is_some()).collect())
}

/// Spells a quad as the first-degree hash does: `own` is `_:a`, and every other blank node is `_:z`.
fn masked_quad(quad: &Quad, own: &BlankNode) -> String {
    let mut terms = [quad.subject.to_string(), quad.object.to_string(), quad.graph_name.to_string()];
    blanks(quad).for_each(|(place, node)| terms[place] = if node == own { "_:a" } else { "_:z" }.to_owned());
    let mut line = terms.join(" ");
    write!(line, " {}", quad.predicate).ok();
    line
}

struct Walk<'a> {
    nodes: &'a [Vertex],
    /// The nodes that are sure to have labels by now, and so can be told apart.
    labelled: Vec<bool>,
    steps_left: u64,
}

impl Walk<'_> {
    fn spend(&mut self, times: u64, steps: u64) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(times.checked_mul(steps)?)?;
        Some(())
    }

    /// Labels a group, and counts the cost of recursing into each of its nodes `times` times. `None` at the limit.
    fn enter(&mut self, group: &[usize], times: u64, depth: usize) -> Option<()> {
        let nodes = self.nodes;
        group.iter().for_each(|&node| self.labelled[node] = true);
        for Vertex { hashing, groups, region } in group.iter().map(|&node| &nodes[node]) {
            self.spend(times, hashing + region).filter(|()| depth < LONGEST_PATH)?;
            for neighbours in groups {
                let open: Vec<usize> = neighbours.iter().copied().filter(|&node| !self.labelled[node]).collect();
                let orders = (1..=open.len() as u64).try_fold(times, u64::checked_mul)?;
                self.spend(times, open.iter().map(|&node| nodes[node].hashing).sum())?;
                self.spend(orders, region + neighbours.len() as u64)?;
                self.enter(&open, orders, depth + 1)?;
            }
        }
        group.iter().for_each(|&node| self.labelled[node] = false);
        Some(())
    }
}
