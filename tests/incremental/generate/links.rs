//! Rules about paths and cycles of links: those that the compiler rewrites, and those that look like them but differ.

use super::Generator;
use super::premise::Body;
use super::vocabulary::Sort;
use crate::term::{IMPLIES, Term, Triple};

impl Generator {
    /// A transitive rule, a rule that carries facts along links, or a rule that adds links in another way.
    pub(super) fn path_rule(&mut self, mut body: Body) -> Triple {
        let [a, b, c, variable] = [(); 4].map(|()| Term::Var(self.number()));
        // Most rules share one predicate, so that they meet.
        let usual = Term::Name([":p0", ":p1", ":p2"][body.layer]);
        let mut link = if self.chance(70) { usual } else { self.constant(Sort::Link(body.layer)) };
        let other = self.constant(Sort::Link(body.layer));
        let triple = |subject: &Term, predicate: &Term, object: &Term| [subject, predicate, object].map(Term::clone);
        let mut heads = Vec::new();
        match self.rng.u8(..10) {
            0..4 => {
                if body.layer == 0 && self.predicates.iter().any(|it| it.name == Term::Name(":sub0")) && self.rng.bool()
                {
                    body.push(variable.clone(), ":sub0", link);
                    link = variable;
                }
                body.triples.extend([triple(&a, &link, &b), triple(&b, &link, &c)]);
                heads.push(triple(&a, &link, &c));
            }
            4..7 => {
                // A variable predicate would carry the facts of higher layers too.
                let carried = if !self.mix.has_scopes() && self.rng.bool() { variable } else { other.clone() };
                body.triples.push(if self.rng.bool() { triple(&b, &link, &a) } else { triple(&a, &link, &b) });
                let [old, new] = match self.rng.bool() {
                    true => [&b, &a].map(|node| triple(node, &carried, &c)),
                    false => [&b, &a].map(|node| triple(&c, &carried, node)),
                };
                body.triples.push(old);
                heads.push(new);
            }
            7 => {
                body.triples.extend([triple(&a, &other, &b), triple(&c, &other, &b)]);
                heads.push(triple(&a, &link, &c));
            }
            _ => {
                let inverse = if self.rng.bool() { &link } else { &other };
                body.triples.push(triple(&a, &link, &b));
                return self.finish([body.formula(), IMPLIES, Term::formula([triple(&b, inverse, &a)])], 0);
            }
        }
        let mut node = || self.pick([&a, &b, &c]).expect("three nodes").clone();
        let (one, another) = (node(), node());
        match self.rng.u8(..12) {
            0 | 1 => body.push(one, "log:notEqualTo", another),
            2 => body.push(one, "log:notEqualTo", self.constant(Sort::Node)),
            3 => body.push(one, "rdf:type", self.constant(Sort::Node)),
            4 => heads.push([one, other, another]),
            _ => {}
        }
        self.finish([body.formula(), IMPLIES, Term::formula(heads)], 0)
    }

    /// A cycle of three to five links, each in either direction.
    pub(super) fn cycle_rule(&mut self, mut body: Body) -> Triple {
        let nodes: Vec<Term> = (0..self.rng.usize(3..6)).map(|_| Term::Var(self.number())).collect();
        for (node, next) in nodes.iter().zip(nodes.iter().cycle().skip(1)) {
            let [from, to] = if self.chance(70) { [node, next] } else { [next, node] }.map(Term::clone);
            body.triples.push([from, self.constant(Sort::Link(0)), to]);
        }
        let head = [nodes[0].clone(), self.constant(Sort::Link(body.layer)), nodes[2].clone()];
        self.finish([body.formula(), IMPLIES, Term::formula([head])], 0)
    }
}
