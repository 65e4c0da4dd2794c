//! Which graphs state a fact.
//!
//! An index from facts to graphs would cost every load and every transaction. So one pass over the graphs answers for
//! all the leaves of a proof at once. It turns most graphs away by the marks of their subjects, and most triples of
//! the rest by one bit.

use foldhash::HashMap;
use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::triples::mark;
use super::{DEFAULT, Dataset, Given, blanks};

/// A graph with this many triples for each one that is sought is searched, and not read through.
const SEARCHED_FROM: usize = 32;
/// With more subjects than this, comparing their marks costs as much as reading a small graph.
const MOST_MARKS: usize = 100;

impl Dataset {
    /// What relative IRIs in a change are resolved against.
    pub fn base_iri(&self) -> Option<&str> {
        self.base.as_deref()
    }

    /// Whether the default graph itself states a fact. What a `put` says of its regimes counts, and so does a record.
    pub fn states_by_default(&self, terms: &Terms, fact: Triple) -> bool {
        let has_regime =
            || self.graphs.get(&fact[0]).is_some_and(|it| it.header.extras().entailment.contains(&fact[2]));
        self.default.contains(fact)
            || fact[1] == vocab::SEM_ENTAILMENT && has_regime()
            || self.included(terms, DEFAULT).iter().any(|(_, triple)| *triple == fact)
    }

    /// For each of the facts that a named graph gives, those graphs with their kinds, in the order of their names.
    pub fn graphs_stating(&self, terms: &Terms, facts: &[Triple]) -> HashMap<Triple, Vec<(TermId, Semantics)>> {
        let mut stating: HashMap<Triple, Vec<_>> = facts.iter().map(|fact| (*fact, Vec::new())).collect();
        let mut sought: Vec<Triple> = facts.iter().flat_map(|fact| [*fact, self.as_written(terms, *fact)]).collect();
        sought.sort_unstable();
        sought.dedup();
        let mask = (512 * sought.len()).next_power_of_two().min(1 << 24) - 1;
        let bit =
            |[s, p, o]: Triple| (s.bits() ^ p.bits().wrapping_mul(31) ^ o.bits().wrapping_mul(1021)) as usize & mask;
        let mut filter = vec![0_u64; mask / 64 + 1];
        sought.iter().map(|triple| bit(*triple)).for_each(|bit| filter[bit / 64] |= 1 << (bit % 64));
        let mut marks: Vec<u64> = sought.iter().map(|triple| mark(triple[0])).collect();
        marks.dedup();

        for (&name, graph) in self.graphs.iter() {
            if marks.len() <= MOST_MARKS && !marks.iter().any(|mark| graph.triples.may_have(*mark)) {
                continue;
            }
            let note = |written: Triple| {
                if let Given::Member { kind, triple, .. } = graph.header.member(terms, name, written) {
                    stating.entry(triple).and_modify(|graphs| graphs.push((name, kind)));
                }
            };
            if graph.triples.len() >= SEARCHED_FROM * sought.len() {
                sought.iter().copied().filter(|triple| graph.triples.contains(*triple)).for_each(note);
            } else {
                let may_be = |triple: &Triple| filter[bit(*triple) / 64] >> (bit(*triple) % 64) & 1 == 1;
                graph
                    .triples
                    .iter()
                    .filter(|triple| may_be(triple) && sought.binary_search(triple).is_ok())
                    .for_each(note);
            }
        }
        self.for_each_nested(terms, &mut |given| match given {
            Given::Included { graph, kind, triple, .. } if graph != DEFAULT => {
                stating.entry(triple).and_modify(|graphs| graphs.push((graph, kind)));
            }
            _ => {}
        });
        for graphs in stating.values_mut() {
            graphs.sort_unstable_by(|a, b| terms.compare(a.0, b.0));
            graphs.dedup();
        }
        stating
    }

    /// The fact with the blank nodes of the document, if it has some that a graph has made its own.
    fn as_written(&self, terms: &Terms, fact: Triple) -> Triple {
        blanks::replace(terms, fact, &|node| match terms.made_from(node) {
            Some(&[name, written]) if self.graphs.contains_key(&name) => written,
            _ => node,
        })
    }
}
