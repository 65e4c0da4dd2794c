//! The kinds that the default graph asserts for named graphs, and the error for kinds that disagree.

use std::collections::BTreeSet;

use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, Semantics};
use n3flow_terms::{TermId, Terms, Triple, vocab};

use crate::notation::Notation;

/// The name and object of each `name sem:semantics sem:KIND` in the default graph.
pub(crate) struct AssertedKinds {
    enabled: bool,
    pairs: BTreeSet<(TermId, TermId)>,
}

impl AssertedKinds {
    pub(crate) fn new(enabled: bool) -> Self {
        Self { enabled, pairs: BTreeSet::new() }
    }

    /// Whether `triple` asserts the kind of its subject.
    pub(crate) fn is_assertion(&self, triple: Triple) -> bool {
        triple[1] == vocab::SEM_SEMANTICS && self.enabled && Semantics::from_term(triple[2]).is_some()
    }

    pub(crate) fn set(&mut self, triple: Triple, present: bool) {
        if self.is_assertion(triple) {
            let pair = (triple[0], triple[2]);
            _ = if present { self.pairs.insert(pair) } else { self.pairs.remove(&pair) };
        }
    }

    pub(crate) fn of(&self, name: TermId) -> impl Iterator<Item = Semantics> {
        let pairs = self.pairs.range((name, TermId::from_bits(0))..).take_while(move |pair| pair.0 == name);
        pairs.filter_map(|pair| Semantics::from_term(pair.1))
    }
}

/// A graph has been given two kinds.
pub(crate) struct KindConflict {
    pub(crate) name: TermId,
    pub(crate) kinds: [Semantics; 2],
}

impl KindConflict {
    pub(crate) fn to_error(&self, terms: &Terms, notation: &Notation) -> Error {
        let (graph, [one, other]) = (notation.show(terms, self.name), self.kinds);
        let [one, other] = [one.min(other), one.max(other)].map(Semantics::local_name);
        Error::new(ErrorKind::Rule, format!("the semantics of graph {graph} contradict: sem:{one} and sem:{other}"))
            .help("a graph has one kind: keep one of the two, or let a rule derive the other reading")
    }
}
