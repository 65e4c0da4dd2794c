//! Evidence that the cases are worth running: which features made a conclusion come, and which made one go.

use std::collections::{BTreeMap, BTreeSet};

use crate::case::{Action, Case, Change};
use crate::feature::Feature::{self, *};
use crate::generate::LEAST_SHARED;
use crate::oracle::{Expected, Firing, Refusal, State};
use crate::term::*;

#[derive(Debug, Default)]
pub(crate) struct Coverage {
    /// The number of transactions in which a feature did so.
    concluded: BTreeMap<Feature, usize>,
    retracted: BTreeMap<Feature, usize>,
}

impl Coverage {
    pub(crate) fn record(&mut self, features: &[Feature], case: &Case, expected: &Expected) {
        self.record_some(features, case, expected, 0..case.transactions.len());
    }

    /// The same, for the transactions at some places.
    pub(crate) fn record_some(
        &mut self,
        features: &[Feature],
        case: &Case,
        expected: &Expected,
        places: impl IntoIterator<Item = usize>,
    ) {
        for index in places {
            let (transaction, step) = (&case.transactions[index], &expected.steps[index]);
            let before = expected.after(index);
            let (came, went) = match step {
                Ok(after) => (only_in(after, before), only_in(before, after)),
                // A fuse concludes nothing; it has done its part when a transaction is taken back.
                Err(Refusal::Fuse) => {
                    *self.concluded.entry(Fuses).or_default() += 1;
                    *self.retracted.entry(Fuses).or_default() += 1;
                    continue;
                }
                Err(_) => continue,
            };
            for (counts, firings, state) in
                [(&mut self.concluded, came, expected.after(index + 1)), (&mut self.retracted, went, before)]
            {
                for &feature in features {
                    let witness = Witness { case, transaction, before, state };
                    if firings.iter().any(|firing| witness.shows(feature, firing)) {
                        *counts.entry(feature).or_default() += 1;
                    }
                }
            }
        }
    }

    pub(crate) fn lacks(&self, feature: Feature) -> bool {
        !self.concluded.contains_key(&feature) || !self.retracted.contains_key(&feature)
    }
}

/// The firings of one state, cut down to what no rule concludes in the other.
fn only_in(state: &State, other: &State) -> Vec<Firing> {
    let theirs: BTreeSet<_> = other
        .firings
        .iter()
        .flat_map(|firing| firing.concluded.iter().map(|triple| (&firing.context, triple)))
        .collect();
    let mut firings = state.firings.clone();
    for firing in &mut firings {
        firing.concluded.retain(|triple| !theirs.contains(&(&firing.context, triple)));
    }
    firings.retain(|firing| !firing.concluded.is_empty());
    firings
}

struct Witness<'a> {
    case: &'a Case,
    transaction: &'a [Change],
    before: &'a State,
    /// The state in which the firing holds.
    state: &'a State,
}

impl Witness<'_> {
    fn shows(&self, feature: Feature, firing: &Firing) -> bool {
        let rule = &firing.rule;
        let (premise, conclusion) = sides(rule);
        let uses = |names: &[&str]| premise.any(&|term| term.is_one_of(names));
        let has_pattern = |test: &dyn Fn(&Triple) -> bool| premise.triples().iter().any(test);
        let concludes = |test: &dyn Fn(&Term) -> bool| firing.concluded.iter().any(|triple| any_in(triple, test));
        let is_open = |term: &Term| matches!(term, Term::Open(_));
        let is_derived = || self.state.firings.iter().any(|other| other.concluded.contains(rule));
        let has_variable_predicate = || has_pattern(&|pattern| matches!(pattern[1], Term::Var(_)));
        match feature {
            Recursion => is_recursive(rule),
            RepeatedVariables => has_pattern(&|[subject, _, object]| subject == object && subject.variable().is_some()),
            SeveralConclusions => conclusion.triples().len() > 1,
            PremiseBlanks => premise.any(&|term| matches!(term, Term::Local(_))),
            DataBlanks => concludes(&|term| matches!(term, Term::Blank(_))),
            VariablePredicates => has_variable_predicate() && !uses(&[":test0"]),
            LookAlikes => self.state.firings.iter().filter(|other| shape(&other.rule) == shape(rule)).count() > 20,
            Comparisons => uses(&COMPARISONS) && !uses(&OPERATIONS),
            Arithmetic => uses(&OPERATIONS),
            Equality => uses(&["log:equalTo", "log:notEqualTo"]),
            NamedComparisons => has_variable_predicate() && uses(&[":test0"]),
            Lists => uses(&["list:member", "rdf:first", "rdf:rest"]),
            Formulas => is_rule(rule) && concludes(&|term| matches!(term, Term::Formula(_))),
            VariableConclusions => matches!(conclusion, Term::Var(_)),
            MadeNodes => concludes(&|term| matches!(term, Term::Made { .. })),
            Negation => has_pattern(&|pattern| is_open(&pattern[0]) && pattern[1].is_one_of(&["log:notIncludes"])),
            Collect => uses(&["log:collectAllIn"]),
            ForAll => uses(&["log:forAllIn"]),
            NestedScopes => has_pattern(&|t| any_in(t, |term| !term.triples().is_empty() && term.any(&is_open))),
            Cycles => conclusion.triples().iter().any(|head| {
                has_pattern(&|pattern| any_in(pattern, is_open) && any_in(pattern, |term| *term == head[1]))
            }),
            ScopeChains => self.shows(Cycles, firing) && self.state.shape.depth > 1,
            ScopeCycles => self.shows(Cycles, firing) && self.state.shape.has_cycle,
            Extremes => uses(&["math:max", "math:min"]),
            Bounds => {
                uses(&COMPARISONS)
                    && has_pattern(&|[subject, predicate, _]| {
                        subject.variable().is_none() && predicate.is_one_of(&[":n0"])
                    })
            }
            Ranges => uses(&["math:notLessThan"]) && uses(&["math:lessThan"]),
            HiddenOrder => {
                let indirect = has_variable_predicate() || conclusion.triples().is_empty() || is_derived();
                indirect && firing.concluded.iter().any(|triple| triple[1].is_one_of(&[":p1", ":q1"]))
            }
            Paths => is_recursive(rule) && premise.triples().len() > 1,
            CyclicPremises => premise.triples().len() > 2,
            Records => uses(&[":v0"]),
            Backward => rule[1] == IMPLIED_BY,
            DerivedRules => is_derived(),
            Fuses => false,
            Query => self.case.query.contains(rule),
            GraphKinds => self.transaction.iter().any(|change| match &change.action {
                Action::Put { graph, kind, .. } => {
                    self.before.dataset.graphs.get(graph).is_some_and(|g| g.stated != *kind)
                }
                _ => false,
            }),
            AssertedKinds => self.transaction.iter().all(|change| {
                !matches!(change.action, Action::Put { .. } | Action::Drop(_))
                    && change.triples.iter().all(|triple| triple[1] == SEMANTICS)
            }),
            DerivedKinds => rule[1] == SEMANTICS,
            Contains => premise.any(&|term| *term == CONTAINS),
            Contexts => firing.context.is_some(),
            SharedRegimes => self.state.dataset.graphs.iter().any(|(_, graph)| {
                firing.context.is_some() && graph.triples.len() >= LEAST_SHARED && graph.triples.contains(rule)
            }),
            DerivedRegimes => {
                self.state.firings.iter().flat_map(|other| &other.concluded).any(|[graph, verb, regime]| {
                    *verb == ENTAILMENT
                        && firing.context.as_ref() == Some(graph)
                        && self.state.dataset.graphs[regime].triples.contains(rule)
                })
            }
        }
    }
}

/// What rules that differ only in constants have in common.
fn shape(rule: &Triple) -> ([usize; 3], usize) {
    let variables = within(rule).into_iter().filter(|term| term.variable().is_some()).count();
    (rule.each_ref().map(|side| side.triples().len()), variables)
}
