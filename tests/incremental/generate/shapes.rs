//! Rules that the compiler rewrites into aggregates, threshold joins and range joins. They read layer 0 and conclude layer 1.

use super::Generator;
use super::premise::Body;
use crate::term::{IMPLIES, Term, Triple};

const NUMBER: Term = Term::Name(":n0");

impl Generator {
    fn conclude_from(&mut self, body: &Body, head: Triple) -> Triple {
        self.finish([body.formula(), IMPLIES, Term::formula([head])], 0)
    }

    /// The greatest or least number, or the sum, of the nodes that a node is linked to.
    pub(super) fn extreme(&mut self) -> Triple {
        let [node, any, next, value, list, end] = [(); 6].map(|()| Term::Var(self.number()));
        let mut body = Body::default();
        body.push(node.clone(), ":q0", any);
        let linked = [node.clone(), self.name(&[":p0", ":q0"]), next.clone()];
        let pattern = Term::formula([linked, [next, NUMBER, value.clone()]]);
        body.push(Term::list([value, pattern, list.clone()]), "log:collectAllIn", Term::Open(self.number()));
        let aggregates = ["math:max", "math:min", "math:sum", "list:length"];
        body.triples.push([list.clone(), self.name(&aggregates), end.clone()]);
        if self.rng.bool() {
            let other = Term::Var(self.number());
            body.triples.push([list, self.name(&aggregates), other.clone()]);
            body.push(other, "math:notLessThan", end.clone());
        }
        self.conclude_from(&body, [node, Term::Name(":n1"), end])
    }

    /// A test against a bound: a number of a named node, or of any node that is linked to the same one.
    pub(super) fn threshold(&mut self) -> Triple {
        let [node, group, other, point, bound, gap, list] = [(); 7].map(|()| Term::Var(self.number()));
        let inequalities = ["math:lessThan", "math:notLessThan", "math:greaterThan", "math:notGreaterThan"];
        let (mut outer, mut inner) = (Body::default(), Body::default());
        outer.push(node.clone(), ":p0", group.clone());
        inner.triples.extend([[other.clone(), Term::Name(":p0"), group], [other.clone(), NUMBER, point.clone()]]);
        let owner = if self.chance(60) { self.name(&[":a", ":b"]) } else { node.clone() };
        if self.chance(80) { &mut outer } else { &mut inner }.triples.push([owner, NUMBER, bound.clone()]);
        for _ in 0..self.rng.u8(1..3) {
            let (distance, test) = (Term::Int(self.rng.i64(-1..3)), self.name(&inequalities));
            if self.rng.bool() {
                inner.push(Term::list([bound.clone(), point.clone()]), "math:difference", gap.clone());
                inner.triples.push([gap.clone(), test, distance]);
            } else {
                inner.triples.push([point.clone(), test, bound.clone()]);
            }
        }
        let mut head = [node.clone(), Term::Name(":p1"), node.clone()];
        match self.rng.u8(..3) {
            0 => outer.triples.append(&mut inner.triples),
            1 => outer.push(Term::Open(self.number()), "log:notIncludes", inner.formula()),
            _ => {
                let count = Term::Var(self.number());
                outer.push(
                    Term::list([other, inner.formula(), list.clone()]),
                    "log:collectAllIn",
                    Term::Open(self.number()),
                );
                outer.push(list, "list:length", count.clone());
                head = [node, Term::Name(":n1"), count];
            }
        }
        self.conclude_from(&outer, head)
    }

    /// A band join, an interval join, or the count of a window.
    pub(super) fn range(&mut self) -> Triple {
        let [one, other, base, point, gap, end, list] = [(); 7].map(|()| Term::Var(self.number()));
        let (low, high) = (Term::Int(self.rng.i64(-2..2)), Term::Int(self.rng.i64(1..4)));
        let (mut body, mut points) = (Body::default(), Body::default());
        body.triples.push([one.clone(), NUMBER, base.clone()]);
        points.triples.push([other.clone(), NUMBER, point.clone()]);
        let kind = self.rng.u8(..3);
        let [middle, low, high] = if kind == 0 {
            points.push(Term::list([point, base]), "math:difference", gap.clone());
            [gap.clone(), low, high]
        } else {
            if self.rng.bool() {
                body.push(Term::list([base.clone(), high]), "math:sum", end.clone());
            } else {
                body.push(base.clone(), ":m0", end.clone());
            }
            [point, base, end]
        };
        points.push(middle.clone(), "math:notLessThan", low);
        points.push(middle, "math:lessThan", high);
        if kind < 2 {
            body.triples.append(&mut points.triples);
            return self.conclude_from(&body, [one, Term::Name(":p1"), other]);
        }
        body.push(Term::list([other, points.formula(), list.clone()]), "log:collectAllIn", Term::Open(self.number()));
        body.push(list, "list:length", gap.clone());
        self.conclude_from(&body, [one, Term::Name(":n1"), gap])
    }
}
