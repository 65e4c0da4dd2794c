//! Whole rules. Each concludes predicates of one layer, and its premise reads no higher one.

use std::collections::BTreeSet;

use super::Generator;
use super::premise::Body;
use super::vocabulary::{Predicate, Sort, top_layer};
use crate::feature::Feature::*;
use crate::term::{IMPLIES, Term, Triple, any_in, is_recursive, replace_in, sides};

/// Where a rule is to be stated.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Home {
    Default,
    Named,
    Query,
    /// The default graph, as a fuse.
    Guard,
}

impl Generator {
    pub(super) fn rule(&mut self, home: Home) -> Triple {
        loop {
            self.variables = 0;
            let rule = self.draft(home);
            if (self.mix.has(Recursion) || !is_recursive(&rule)) && self.admit(&rule) {
                return rule;
            }
        }
    }

    /// The oracle tells rules apart by the numbers of their variables, which the product must not do. So no two rules
    /// of a case differ in those alone.
    fn admit(&mut self, rule: &Triple) -> bool {
        let is_variable = |term: &Term| matches!(term, Term::Var(_) | Term::Local(_) | Term::Open(_));
        let outline = replace_in(rule, &mut |term| is_variable(term).then_some(Term::Var(0)));
        self.outlines.entry(outline).or_insert_with(|| rule.clone()) == rule
    }

    fn draft(&mut self, home: Home) -> Triple {
        let layer = if home == Home::Query { top_layer(self.mix) } else { self.rng.usize(..=top_layer(self.mix)) };
        let body = Body { layer, sees_graphs: home != Home::Named, ..Body::default() };
        match home {
            Home::Query => self.forward(body, false),
            Home::Guard => self.fuse(body),
            Home::Default if self.sometimes(DerivedKinds, 30) => self.policy(false),
            Home::Default if self.sometimes(DerivedRegimes, 30) => self.policy(true),
            _ if self.sometimes(Records, 55) => self.record_rule(body),
            _ if self.sometimes(ScopeChains, 50) => self.recursion_through_scope(body),
            _ if self.sometimes(Extremes, 25) => self.extreme(),
            _ if self.sometimes(Bounds, 60) => self.threshold(),
            _ if self.sometimes(Ranges, 40) => self.range(),
            _ if self.sometimes(Paths, 70) => self.path_rule(body),
            _ if self.sometimes(CyclicPremises, 60) => self.cycle_rule(body),
            _ if self.sometimes(Fuses, 15) => self.fuse(body),
            _ if self.sometimes(Backward, 40) => self.backward(body),
            _ if self.sometimes(DerivedRules, 30) => self.rule_of_rules(body),
            _ if self.sometimes(VariableConclusions, 20) => self.belief(body),
            _ if self.sometimes(Cycles, 20) => self.default_value(body),
            _ => self.forward(body, true),
        }
    }

    /// Fills a premise, and says whether it has an open scope.
    pub(super) fn premise(&mut self, body: &mut Body) -> bool {
        let variable_predicate = self.sometimes(VariablePredicates, 30);
        if variable_predicate {
            self.variable_predicate(body);
        }
        for _ in usize::from(!body.triples.is_empty())..[1, 1, 1, 2, 2, 2, 2, 3][self.rng.usize(..8)] {
            self.pattern(body);
        }
        self.builtins(body, if self.mix.has_scopes() { 15 } else { 30 });
        if self.sometimes(Formulas, 12) {
            self.look_into_formula(body);
        }
        !(variable_predicate && self.rng.bool()) && self.scopes(body)
    }

    /// A predicate of the layer, more likely one that can show what the premise binds, or build a formula.
    pub(super) fn head(&mut self, body: &Body, fits: impl Fn(&Predicate) -> bool) -> Predicate {
        let latest = body.bound.last().map(|(_, sort)| *sort);
        let mut draw = || self.predicate(|predicate| predicate.layer == body.layer && fits(predicate));
        let drawn = [draw(), draw(), draw()];
        let builds = self.sometimes(Formulas, 40);
        let shows = |sort| if builds { matches!(sort, Sort::Formula(_)) } else { Some(sort) == latest };
        drawn.iter().find(|predicate| shows(predicate.object)).unwrap_or(&drawn[0]).clone()
    }

    pub(super) fn conclude(&mut self, body: &Body, predicate: Predicate) -> Triple {
        let subject = self.known(body, predicate.subject);
        let object = self.known(body, predicate.object);
        let object = if object == subject { self.known(body, predicate.object) } else { object };
        [subject, predicate.name, object]
    }

    fn forward(&mut self, mut body: Body, may_make_nodes: bool) -> Triple {
        let scoped = self.premise(&mut body);
        let mut heads = Vec::new();
        for _ in 0..if self.sometimes(SeveralConclusions, 25) { self.rng.usize(2..4) } else { 1 } {
            let mut predicate = self.head(&body, |_| true);
            // The oracle reads the layer of a scoped rule off its conclusion.
            if predicate.is_link() && !scoped && self.chance(70) {
                let unchecked = body.any_predicate.clone().filter(|_| !self.mix.has_scopes());
                predicate.name = unchecked.or(self.bound(&body, Sort::Link(body.layer))).unwrap_or(predicate.name);
            }
            heads.push(self.conclude(&body, predicate));
        }
        if may_make_nodes && self.sometimes(MadeNodes, 45) {
            self.make_nodes(&body, &mut heads);
        }
        self.finish([body.formula(), IMPLIES, Term::formula(heads)], 0)
    }

    fn make_nodes(&mut self, body: &Body, heads: &mut Vec<Triple>) {
        for _ in 0..1 + usize::from(self.chance(20)) {
            let node = Term::Local(self.number());
            for _ in 0..self.rng.usize(1..3) {
                let predicate = self.head(body, |predicate| predicate.subject == Sort::Node);
                let place = if predicate.object == Sort::Node && self.rng.bool() { 2 } else { 0 };
                let mut triple = self.conclude(body, predicate);
                triple[place] = node.clone();
                heads.push(triple);
            }
        }
        if self.chance(60) {
            heads.retain(|triple| any_in(triple, |term| matches!(term, Term::Local(_))));
        }
    }

    /// Turns some variables into blank nodes: those that a premise uses only outside formulas, and never as predicates.
    /// Variables up to `outer` belong to an enclosing rule.
    pub(super) fn finish(&mut self, mut rule: Triple, outer: u32) -> Triple {
        for id in outer + 1..=self.variables {
            let (premise, conclusion) = sides(&rule);
            let is_it = |term: &Term| *term == Term::Var(id);
            let in_formula = |term: &Term| matches!(term, Term::Formula(_)) && term.any(&is_it);
            let needed =
                conclusion.any(&is_it) || premise.triples().iter().any(|t| is_it(&t[1]) || any_in(t, in_formula));
            if !needed && self.sometimes(PremiseBlanks, 40) {
                rule = replace_in(&rule, &mut |term| is_it(term).then_some(Term::Local(id)));
            }
        }
        rule
    }

    /// Rules of one shape, each with other nodes and links in it.
    pub(super) fn look_alikes(&mut self) -> Vec<Triple> {
        let (wanted, links_vary) = (self.rng.usize(22..28), self.rng.bool());
        loop {
            let model = self.rule(Home::Named);
            let size = |rule: &Triple| rule.each_ref().map(|side| side.triples().len());
            let mut family = BTreeSet::new();
            for _ in 0..2 * wanted {
                let rule = replace_in(&model, &mut |term| self.another(term, links_vary));
                if size(&rule) == size(&model) && self.admit(&rule) && family.insert(rule) && family.len() == wanted {
                    return family.into_iter().collect();
                }
            }
        }
    }

    fn another(&mut self, term: &Term, links_vary: bool) -> Option<Term> {
        let link = self.predicates.iter().find(|predicate| predicate.name == *term && predicate.is_link());
        match link.map(|link| link.layer) {
            Some(layer) if links_vary => Some(self.constant(Sort::Link(layer))),
            _ => Generator::is_node(term).then(|| self.constant(Sort::Node)),
        }
    }
}
