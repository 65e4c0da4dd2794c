//! Nested records, and rules that follow some of their paths. Other rules seldom conclude their predicates.

use super::Generator;
use super::premise::Body;
use super::vocabulary::Sort;
use crate::feature::Feature::*;
use crate::term::{IMPLIES, Term, Triple, intern};

const STEPS: [&str; 3] = [":j0", ":k0", ":l0"];
const VALUE: Term = Term::Name(":v0");

impl Generator {
    /// A tree of blank nodes, whose labels begin with `stem`. Now and then a node has a second parent, or none.
    pub(super) fn record(&mut self, stem: &str) -> Vec<Triple> {
        let (mut nodes, mut triples) = (vec![self.constant(Sort::Node)], Vec::new());
        for number in 0..self.rng.usize(1..6) {
            let node = Term::Blank(intern(&format!("{stem}{number}")));
            for _ in 0..[0, 1, 1, 1, 1, 1, 1, 2][self.rng.usize(..8)] {
                let parent = nodes[self.rng.usize(..nodes.len())].clone();
                triples.push([parent, self.name(&STEPS), node.clone()]);
            }
            triples.push([node.clone(), VALUE, self.constant(Sort::Node)]);
            nodes.push(node);
        }
        triples
    }

    pub(super) fn record_rule(&mut self, mut body: Body) -> Triple {
        let root = self.fresh(&mut body, Sort::Node);
        let mut node = root.clone();
        for _ in 0..[0, 1, 1, 1, 1, 2][self.rng.usize(..6)] {
            let next = self.fresh(&mut body, Sort::Node);
            body.triples.push([node, self.name(&STEPS), next.clone()]);
            node = next;
        }
        let value = self.fresh(&mut body, Sort::Node);
        body.triples.push([node.clone(), VALUE, value.clone()]);
        if body.layer > 0 && self.sometimes(Negation, 60) {
            let (inner, scope) = (Term::Var(self.number()), Term::Open(self.number()));
            let absent = [[root.clone(), self.name(&STEPS), inner.clone()], [inner, VALUE, self.constant(Sort::Node)]];
            body.push(scope, "log:notIncludes", Term::formula(absent));
        }
        // A conclusion that gives a node another parent, or that is given as well, makes more triples matter.
        let head = if body.layer == 0 && self.chance(20) {
            [root, self.name(&STEPS), node]
        } else {
            [root, self.head(&body, |predicate| predicate.is_link()).name, value]
        };
        self.finish([body.formula(), IMPLIES, Term::formula([head])], 0)
    }
}
