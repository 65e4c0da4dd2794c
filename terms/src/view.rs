//! Lets the writers of `n3flow-grammar` read terms from the dictionary. A [`Node`] holds the bits of an id.

use std::cmp::Ordering;

use n3flow_grammar::{Node, Store, View};

use crate::{Term, TermId, Terms, universals, variable_index, vocab};

impl From<TermId> for Node {
    #[inline]
    fn from(id: TermId) -> Self {
        Self(id.bits().into())
    }
}

impl From<Node> for TermId {
    #[inline]
    fn from(node: Node) -> Self {
        Self::from_bits(node.0 as u32)
    }
}

impl Store for Terms {
    fn view(&self, node: Node) -> View<'_> {
        let id = TermId::from(node);
        let iri = |id| if let Term::Iri(iri) = self.get(id) { iri } else { "" };
        match self.get(id) {
            Term::Iri(iri) => View::Iri(iri),
            Term::Integer(value) => {
                View::Literal { lexical: value.to_string().into(), datatype: iri(vocab::XSD_INTEGER) }
            }
            Term::Literal { lexical, datatype } => View::Literal { lexical: lexical.into(), datatype: iri(datatype) },
            Term::Tagged { lexical, language } => View::Tagged { lexical, language },
            Term::Blank => View::Blank(self.fingerprint(id)),
            Term::Local(number) => View::Local(number),
            Term::Variable(number) => View::Variable(format!("v{}", variable_index(number)).into()),
            Term::List { len, .. } => {
                let mut items = Vec::with_capacity(len as usize);
                items.extend(self.items(id).into_iter().flatten().map(Node::from));
                View::List(items)
            }
            Term::Triple(parts) => View::Triple(parts.map(Node::from)),
            Term::Formula(triples) => {
                // They are stored in the order of their ids, which differs between runs.
                let mut triples = triples.to_vec();
                triples.sort_unstable_by(|a, b| {
                    (0..3).fold(Ordering::Equal, |order, at| order.then_with(|| self.compare(a[at], b[at])))
                });
                View::Formula(triples.into_iter().map(|triple| triple.map(Node::from)).collect())
            }
        }
    }

    fn universals(&self, formula: Node) -> Vec<Node> {
        universals::own(self, formula.into()).into_iter().map(|number| self.variable(number).into()).collect()
    }
}
