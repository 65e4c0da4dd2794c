//! A limit on the work of RDFC-1.0, which takes exponential time on blank nodes that look alike.
//!
//! The library can't be interrupted, so its work is bounded beforehand. Nodes whose own quads tell them apart cost
//! nothing more. From each of the others, the algorithm tries every order of each group of neighbours that it can't
//! tell apart, and goes on into each of them. This walks the same way, but passes over only the groups on its own path,
//! where the algorithm passes over all that it has seen. So the count is an upper bound, and no choice of labels or of
//! order changes it: a graph that could be signed can be verified.

use std::fmt::Write;

use foldhash::HashMap;
use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term};

/// The steps that any graph may take. A step is about the time that copying one label takes.
const STEPS: u64 = 20_000_000;
/// And for each quad with a blank node, so that size alone is no obstacle.
const STEPS_PER_QUAD: u64 = 500;
/// The algorithm recurses along a path of nodes that look alike.
const LONGEST_PATH: usize = 256;

/// The blank nodes of a quad, with their places in it.
pub(super) fn blanks(quad: &Quad) -> impl Iterator<Item = (usize, &BlankNode)> + Clone {
    let subject = if let NamedOrBlankNode::BlankNode(node) = &quad.subject { Some(node) } else { None };
    let object = if let Term::BlankNode(node) = &quad.object { Some(node) } else { None };
    let graph = if let GraphName::BlankNode(node) = &quad.graph_name { Some(node) } else { None };
    [subject, object, graph].into_iter().enumerate().filter_map(|(place, node)| Some((place, node?)))
}

#[derive(Default)]
struct Node {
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
fn survey(quads: &[Quad]) -> (Vec<Node>, Vec<usize>) {
    let (mut numbers, mut looks) = (HashMap::default(), Vec::<Vec<String>>::new());
    for quad in quads {
        for (_, node) in blanks(quad) {
            let next = numbers.len();
            let number = *numbers.entry(node).or_insert(next);
            looks.resize_with(numbers.len(), Vec::new);
            looks[number].push(look(quad, node));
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
    let mut nodes: Vec<Node> = looks.iter().map(|lines| Node { hashing: hashing(lines), ..Node::default() }).collect();
    for ((node, ..), mut group) in groups {
        group.sort_unstable();
        group.dedup();
        nodes[node].groups.push(group);
    }
    (nodes, (0..class_of.len()).filter(|&node| class_of[node].is_some()).collect())
}

/// A quad as one of its nodes sees it: itself, and no difference between the others.
fn look(quad: &Quad, own: &BlankNode) -> String {
    let mut terms = [quad.subject.to_string(), quad.object.to_string(), quad.graph_name.to_string()];
    blanks(quad).for_each(|(place, node)| terms[place] = if node == own { "_:a" } else { "_:z" }.to_owned());
    let mut line = terms.join(" ");
    write!(line, " {}", quad.predicate).ok();
    line
}

struct Walk<'a> {
    nodes: &'a [Node],
    /// The nodes that are sure to have labels by now, and so can be told apart.
    labelled: Vec<bool>,
    steps_left: u64,
}

impl Walk<'_> {
    fn spend(&mut self, times: u64, steps: u64) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(times.checked_mul(steps)?)?;
        Some(())
    }

    /// Labels a group, and spends the steps of going into each of its nodes so many times. `None` if there are too few.
    fn enter(&mut self, group: &[usize], times: u64, depth: usize) -> Option<()> {
        let nodes = self.nodes;
        group.iter().for_each(|&node| self.labelled[node] = true);
        for Node { hashing, groups, region } in group.iter().map(|&node| &nodes[node]) {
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
