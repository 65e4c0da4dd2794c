//! Rules of a set form: backward rules, fuses, rules that derive rules, default values and trust policies.

use super::Generator;
use super::premise::Body;
use super::vocabulary::{ARMED, REGIMES, STATUS, Sort, has_fixed_status};
use crate::case::Kind;
use crate::feature::Feature::*;
use crate::term::{ENTAILMENT, FALSE, IMPLIED_BY, IMPLIES, SEMANTICS, Term, Triple};

impl Generator {
    pub(super) fn backward(&mut self, mut body: Body) -> Triple {
        body.backward = true;
        self.premise(&mut body);
        let anywhere = !self.mix.has_any(&[VariablePredicates, Contains]) && self.chance(30);
        let predicate = self.head(&body, |predicate| predicate.backward || anywhere && predicate.is_link());
        let head = self.conclude(&body, predicate);
        self.finish([Term::formula([head]), IMPLIED_BY, body.formula()], 0)
    }

    pub(super) fn fuse(&mut self, mut body: Body) -> Triple {
        // A fact of its own, which transactions set on purpose, keeps it from firing on nearly any data.
        body.triples.push(ARMED);
        self.premise(&mut body);
        self.finish([body.formula(), IMPLIES, FALSE], 0)
    }

    pub(super) fn rule_of_rules(&mut self, body: Body) -> Triple {
        let mut outer = body.inner(self.indirect_layer(&body));
        let link = self.chance(60).then(|| self.some_link(&mut outer));
        if link.is_none() || self.chance(30) {
            self.pattern(&mut outer);
        }
        let scoped = self.chance(40) && self.scopes(&mut outer);
        let first_inner = self.variables;
        let mut inner = outer.inner(body.layer);
        if let Some(link) = link {
            self.linked(&mut inner, link);
        }
        let scoped = self.premise(&mut inner) || scoped;
        let mut predicate = self.head(&inner, |_| true);
        if predicate.is_link() && !scoped {
            predicate.name = self.bound(&inner, Sort::Link(inner.layer)).unwrap_or(predicate.name);
        }
        let head = Term::formula([self.conclude(&inner, predicate)]);
        let derived = self.finish([inner.formula(), IMPLIES, head], first_inner);
        self.finish([outer.formula(), IMPLIES, Term::formula([derived])], 0)
    }

    /// `{ ... ?x :says ?f } => ?f`
    pub(super) fn belief(&mut self, body: Body) -> Triple {
        let mut body = body.inner(self.indirect_layer(&body));
        let formula = self.some_formula(&mut body);
        if self.rng.bool() {
            self.pattern(&mut body);
        }
        self.finish([body.formula(), IMPLIES, formula], 0)
    }

    /// `{ ?x ... . ?all log:notIncludes { ?x :p ?any } } => { ?x :p :a }`
    pub(super) fn default_value(&mut self, mut body: Body) -> Triple {
        self.pattern(&mut body);
        let (subject, link) = (self.known(&body, Sort::Node), self.constant(Sort::Link(body.layer)));
        let any = Term::formula([[subject.clone(), link.clone(), Term::Var(self.number())]]);
        body.push(Term::Open(self.number()), "log:notIncludes", any);
        let head = Term::formula([[subject, link, self.known(&body, Sort::Node)]]);
        self.finish([body.formula(), IMPLIES, head], 0)
    }

    /// A rule that marks a node according to the marks of the nodes that it is linked to: if none has one, if all have,
    /// or with the number of those that have.
    pub(super) fn recursion_through_scope(&mut self, mut body: Body) -> Triple {
        let [node, next, any, value] = [(); 4].map(|()| Term::Var(self.number()));
        let (open, link) = (Term::Open(self.number()), self.constant(Sort::Link(0)));
        let other_link = if self.rng.bool() { link.clone() } else { self.constant(Sort::Link(0)) };
        let [from, to] = if self.chance(70) { [node.clone(), any] } else { [any, node.clone()] };
        body.triples.push([from, other_link, to]);
        let (linked, layer) = ([node.clone(), link, next.clone()], body.layer.max(1));
        let (mark, marker) = (self.predicate(|it| it.layer == layer && it.object == Sort::Node).name, Term::Name(":a"));
        let mut head = [node, mark.clone(), marker.clone()];
        let marked = [next.clone(), mark, marker];
        match self.rng.u8(..4) {
            0 if self.mix.has(ForAll) => {
                body.push(Term::list([Term::formula([linked]), Term::formula([marked])]), "log:forAllIn", open);
            }
            1 if self.mix.has(Collect) => {
                let count = self.predicate(|it| it.layer == layer && it.object == Sort::Number).name;
                let (list, total) = (Term::Var(self.number()), Term::Var(self.number()));
                let mut pattern = vec![linked, [next, count.clone(), value.clone()]];
                pattern.extend(self.rng.bool().then(|| [value.clone(), Term::Name("math:lessThan"), Term::Int(1)]));
                body.push(Term::list([value, Term::formula(pattern), list.clone()]), "log:collectAllIn", open);
                body.push(list, "list:length", total.clone());
                (head[1], head[2]) = (count, total);
            }
            _ => body.push(open, "log:notIncludes", Term::formula([linked, marked])),
        }
        let (premise, conclusion) = (body.formula(), Term::formula([head]));
        let is_backward = body.sees_graphs && self.sometimes(Backward, 50);
        self.finish(if is_backward { [conclusion, IMPLIED_BY, premise] } else { [premise, IMPLIES, conclusion] }, 0)
    }

    /// A rule that gives graphs a regime, or else a kind.
    pub(super) fn policy(&mut self, regime: bool) -> Triple {
        let mut body = Body { sees_graphs: true, ..Body::default() };
        let graph = self.fresh(&mut body, Sort::Graph);
        if !regime || self.chance(70) {
            let status = self.place(&mut body, Sort::Node, 0);
            body.triples.push([graph.clone(), STATUS, status]);
        }
        if !has_fixed_status(self.mix) && self.rng.bool() {
            self.pattern(&mut body);
        } else if self.sometimes(HiddenOrder, 60) {
            let revoked = Term::formula([[graph.clone(), STATUS, self.constant(Sort::Node)]]);
            body.push(Term::Open(self.number()), "log:notIncludes", revoked);
        }
        let head = if regime {
            body.triples.push([graph.clone(), SEMANTICS, Kind::Isolated.term()]);
            [graph, ENTAILMENT, self.name(&REGIMES)]
        } else {
            let kind = [Kind::Merge, Kind::Merge, Kind::Merge, Kind::Union, Kind::Isolated][self.rng.usize(..5)];
            [graph, SEMANTICS, kind.term()]
        };
        self.finish([body.formula(), IMPLIES, Term::formula([head])], 0)
    }
}
