//! Maintains the transitive closure of the links between graphs, by counting.
//!
//! The count of a pair `(a, b)` is the number of links into `b` that start at `a` or at a node that `a` reaches. The
//! pair holds while its count is positive. That is exact because links never form a cycle. With links `a → b`, `b → c`
//! and `a → c`, the pair `(a, c)` has count 2, so it survives the removal of either link into `c`. An update costs as
//! much as the pairs it touches.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};
use n3flow_terms::TermId;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Link {
    pub(super) from: TermId,
    pub(super) to: TermId,
    /// Whether it leads into a record.
    pub(super) recorded: bool,
}

/// `graph` reaches `source`. A path through a record and a path without one count as different pairs.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub(super) graph: TermId,
    pub(super) source: TermId,
    pub(super) recorded: bool,
}

/// A node, and whether the way to or from it leads through a record.
type End = (TermId, bool);

#[derive(Default)]
pub(super) struct Links {
    /// How often each link is stated.
    stated: BTreeMap<Link, i32>,
    /// The links in force, which are all but those that would close a cycle.
    out: HashMap<TermId, HashSet<End>>,
    /// For each node, what it reaches, with the count of each pair.
    below: HashMap<TermId, HashMap<End, u32>>,
    above: HashMap<TermId, HashSet<End>>,
}

/// Takes an end out of a node's set, and tells whether it was there.
fn remove(sets: &mut HashMap<TermId, HashSet<End>>, node: TermId, end: End) -> bool {
    let Entry::Occupied(mut set) = sets.entry(node) else { return false };
    let was_there = set.get_mut().remove(&end);
    if set.get().is_empty() {
        set.remove();
    }
    was_there
}

impl Links {
    pub(super) fn reached_by(&self, graph: TermId) -> impl Iterator<Item = Reach> {
        let ends = self.below.get(&graph).into_iter().flat_map(HashMap::keys);
        ends.map(move |&(source, recorded)| Reach { graph, source, recorded })
    }

    pub(super) fn reaching(&self, source: TermId) -> impl Iterator<Item = Reach> {
        self.above.get(&source).into_iter().flatten().map(move |&(graph, recorded)| Reach { graph, source, recorded })
    }

    /// Inserts and deletes links. Returns the pairs that appear and disappear, and the nodes of a cycle if there would
    /// be one.
    pub(super) fn change(&mut self, diffs: HashMap<Link, i32>) -> (Vec<(Reach, i32)>, Option<Vec<TermId>>) {
        let (mut reached, mut cycle, mut new) = (Vec::new(), None, Vec::new());
        for (link, diff) in diffs {
            let count = self.stated.remove(&link).unwrap_or(0) + diff;
            if count > 0 {
                self.stated.insert(link, count);
                new.extend((count == diff).then_some(link));
            } else if remove(&mut self.out, link.from, (link.to, link.recorded)) {
                self.spread(link, -1, &mut reached);
            }
        }
        for link in new {
            if self.leads(link.to, link.from) {
                cycle.get_or_insert_with(|| self.path(link.to, link.from));
            } else {
                self.out.entry(link.from).or_default().insert((link.to, link.recorded));
                self.spread(link, 1, &mut reached);
            }
        }
        (reached, cycle)
    }

    fn leads(&self, from: TermId, to: TermId) -> bool {
        let reaches = |below: &HashMap<End, u32>| below.contains_key(&(to, false)) || below.contains_key(&(to, true));
        from == to || self.below.get(&from).is_some_and(reaches)
    }

    fn path(&self, from: TermId, to: TermId) -> Vec<TermId> {
        let next = |node: &TermId| self.out.get(node)?.iter().map(|end| end.0).find(|&next| self.leads(next, to));
        std::iter::successors(Some(from), next).collect()
    }

    fn spread(&mut self, link: Link, diff: i32, reached: &mut Vec<(Reach, i32)>) {
        let graphs = self.above.get(&link.from).into_iter().flatten().copied().chain([(link.from, false)]);
        let reach = |(graph, recorded): End| Reach { graph, source: link.to, recorded: recorded || link.recorded };
        let mut due: Vec<Reach> = graphs.map(reach).collect();
        while let Some(reach @ Reach { graph, source, recorded }) = due.pop() {
            if self.count(reach, diff) {
                reached.push((reach, diff));
                let next = self.out.get(&source).into_iter().flatten();
                due.extend(next.map(|&(source, into)| Reach { graph, source, recorded: recorded || into }));
            }
        }
    }

    /// Updates the count of a pair, and tells whether the pair has appeared or disappeared.
    fn count(&mut self, Reach { graph, source, recorded }: Reach, diff: i32) -> bool {
        let below = self.below.entry(graph).or_default();
        let count = below.entry((source, recorded)).or_default();
        *count = count.saturating_add_signed(diff);
        if *count > 0 {
            return diff > 0 && self.above.entry(source).or_default().insert((graph, recorded));
        }
        below.remove(&(source, recorded));
        if below.is_empty() {
            self.below.remove(&graph);
        }
        remove(&mut self.above, source, (graph, recorded))
    }

    /// The stated links that are no less than `first`, in order.
    pub(super) fn stated_from(&self, first: Link) -> impl Iterator<Item = Link> {
        self.stated.range(first..).map(|(&link, _)| link)
    }
}
