//! Finds the triples that a `remove` with anonymous nodes refers to.
//!
//! Each `[]` is a wildcard for a distinct blank node. Triples that share wildcards form one pattern, which is removed
//! whole or not at all, and only once. A match whose nodes occur in no other triple is preferred, because that is what
//! adding the same text would have made. From `_:a :p 1; :q 2 . _:b :p 1 .`, removing `[] :p 1` takes the triple of
//! `_:b`.
//!
//! This is subgraph isomorphism, solved by backtracking with a limit on the work. The search starts at the rarest
//! triple and follows the nodes that it has bound, which for real data leaves hardly any choice. It keeps its own
//! stack, because a pattern may be long.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::{HashMap, HashSet};
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind};
use n3flow_terms::{Term, TermId, Terms, Triple};

use crate::blanks;
use crate::graphs::{ANY, BlankIndex, shape};

/// How many triples may be tried for one pattern.
const MAX_TRIES: usize = 5_000_000;

impl BlankIndex {
    /// The triples of the best match for `pattern`, or none.
    pub(super) fn find(&self, terms: &Terms, pattern: &[Triple]) -> Result<Vec<Triple>, Error> {
        let steps = self.order(terms, pattern);
        let mut binding = Binding::new(terms, pattern);
        let mut matched = Vec::new();
        let mut best: Option<Vec<Triple>> = None;
        let mut stack = vec![(self.candidates(terms, steps[0], &binding), 0)];
        let mut tries = 0;
        while tries < MAX_TRIES + steps.len() {
            let depth = stack.len();
            let Some((candidates, bound)) = stack.last_mut() else { break };
            tries += 1;
            binding.truncate(*bound);
            matched.truncate(depth - 1);
            let Some(candidate) = candidates.next() else {
                stack.pop();
                continue;
            };
            if !binding.extend(terms, steps[depth - 1], candidate) {
                continue;
            }
            matched.push(candidate);
            if let Some(&next) = steps.get(depth) {
                stack.push((self.candidates(terms, next, &binding), binding.trail.len()));
                continue;
            }
            tries += steps.len();
            let inside: HashSet<_> = matched.iter().copied().collect();
            if binding.values.values().all(|&node| self.with(node, None).all(|triple| inside.contains(&triple))) {
                return Ok(matched);
            }
            best.get_or_insert_with(|| matched.clone());
        }
        match best {
            Some(triples) => Ok(triples),
            None if stack.is_empty() => Ok(Vec::new()),
            None => {
                let message = format!("matching the anonymous nodes to remove takes more than {MAX_TRIES} steps");
                Err(Error::new(ErrorKind::Limit, message).help("give the blank nodes labels, or put the graph anew"))
            }
        }
    }

    fn candidates(&self, terms: &Terms, step: Triple, binding: &Binding) -> impl Iterator<Item = Triple> + use<'_> {
        let known =
            |node| if blanks::is_wildcard(terms, node) { binding.values.get(&node).copied() } else { Some(node) };
        // The last node is nearest to the leaves of a tree, where there is least to choose from.
        let node = blanks::of(terms, step).into_iter().rev().find_map(known);
        self.with(node.unwrap_or(ANY), Some(shape(terms, step)))
    }

    /// Chooses a join order greedily: triples with at most one candidate, then fully bound ones, then connected ones.
    fn order(&self, terms: &Terms, pattern: &[Triple]) -> Vec<Triple> {
        let count = |index: usize| self.count(shape(terms, pattern[index]));
        let mut uses = uses(terms, pattern);
        let mut unbound = vec![0; pattern.len()];
        uses.values().flatten().for_each(|&index| unbound[index] += 1);
        let entry = |urgency: u8, index| Reverse((if count(index) <= 1 { 0 } else { urgency }, count(index), index));
        let mut queue: BinaryHeap<_> = (0..pattern.len()).map(|index| entry(3, index)).collect();
        let mut done = vec![false; pattern.len()];
        let mut steps = Vec::with_capacity(pattern.len());
        while let Some(Reverse((_, _, index))) = queue.pop() {
            if !std::mem::replace(&mut done[index], true) {
                steps.push(pattern[index]);
                for other in blanks::of(terms, pattern[index]).iter().filter_map(|node| uses.remove(node)).flatten() {
                    unbound[other] -= 1;
                    queue.push(entry(if unbound[other] == 0 { 1 } else { 2 }, other));
                }
            }
        }
        steps
    }
}

/// For each wildcard, the indexes of the triples that it is in.
fn uses(terms: &Terms, triples: &[Triple]) -> HashMap<TermId, Vec<usize>> {
    let mut uses: HashMap<_, Vec<_>> = HashMap::default();
    for (index, &triple) in triples.iter().enumerate() {
        for node in blanks::of(terms, triple).into_iter().filter(|&node| blanks::is_wildcard(terms, node)) {
            uses.entry(node).or_default().push(index);
        }
    }
    uses
}

/// Separates the triples without wildcards from the patterns that the others form. The largest pattern comes first, so
/// that a smaller one can't remove part of its match.
pub(super) fn split(terms: &Terms, mut triples: Vec<Triple>) -> (Vec<Triple>, Vec<Vec<Triple>>) {
    let mut seen = HashSet::default();
    triples.retain(|&triple| seen.insert(triple));
    let mut uses = uses(terms, &triples);
    let mut done = vec![false; triples.len()];
    let (mut plain, mut patterns) = (Vec::new(), Vec::new());
    for start in 0..triples.len() {
        let (mut pending, mut pattern) = (vec![start], Vec::new());
        let wildcards = uses.len();
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut done[index], true) {
                pattern.push(triples[index]);
                pending.extend(blanks::of(terms, triples[index]).iter().filter_map(|node| uses.remove(node)).flatten());
            }
        }
        if uses.len() == wildcards { plain.extend(pattern) } else { patterns.push(pattern) }
    }
    patterns.sort_by_key(|pattern| Reverse(pattern.len()));
    (plain, patterns)
}

/// A one-to-one assignment of blank nodes to wildcards, which can be taken back in order.
struct Binding {
    values: HashMap<TermId, TermId>,
    /// The values, and the nodes that the pattern names by label.
    taken: HashSet<TermId>,
    trail: Vec<TermId>,
}

impl Binding {
    fn new(terms: &Terms, pattern: &[Triple]) -> Self {
        let nodes = pattern.iter().flat_map(|&triple| blanks::of(terms, triple));
        let taken = nodes.filter(|&node| !blanks::is_wildcard(terms, node)).collect();
        Self { values: HashMap::default(), taken, trail: Vec::new() }
    }

    fn truncate(&mut self, length: usize) {
        for value in self.trail.drain(length..).filter_map(|wildcard| self.values.remove(&wildcard)) {
            self.taken.remove(&value);
        }
    }

    /// Makes `step` equal to `triple`. After a failure some wildcards may be left bound.
    fn extend(&mut self, terms: &Terms, step: Triple, triple: Triple) -> bool {
        let mut pairs: Vec<_> = step.into_iter().zip(triple).collect();
        while let Some((wanted, found)) = pairs.pop() {
            match (terms.get(wanted), terms.get(found)) {
                _ if wanted == found => {}
                (Term::List { first, rest, .. }, Term::List { first: other_first, rest: other_rest, .. }) => {
                    pairs.extend([(rest, other_rest), (first, other_first)]);
                }
                (Term::Triple(parts), Term::Triple(others)) => pairs.extend(parts.into_iter().zip(others)),
                (_, Term::Blank) if blanks::is_wildcard(terms, wanted) => match self.values.get(&wanted) {
                    Some(&value) if value == found => {}
                    None if self.taken.insert(found) => {
                        self.values.insert(wanted, found);
                        self.trail.push(wanted);
                    }
                    _ => return false,
                },
                _ => return false,
            }
        }
        true
    }
}
