//! Every conclusion of a random program has a proof, before and after retractions: each step is valid, the leaves alone
//! derive the fact again, and no proof is shallower. A conclusion that is retracted has a premise that fails.

mod check;
mod read;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use n3flow::{ExplanationFormat, Fact, Reasoner, Show};

use crate::case::Case;
use crate::feature::Feature::*;
use crate::feature::Mix;
use crate::generate::generate;
use crate::oracle::{State, Stop};
use crate::product::Setup;
use crate::term::{IMPLIED_BY, Row, Rows, Term, any_in, is_rule};
use crate::{chosen_seeds, print};
use check::Checker;
use read::Step;

/// Proofs are checked at the start and after every so many transactions.
const EVERY: usize = 3;

/// How many checks the oracle could decide, and the kinds of step that they met.
#[derive(Debug, Default)]
struct Tally {
    decided: usize,
    undecided: usize,
    kinds: BTreeSet<String>,
}

struct Run<'a> {
    mix: Mix,
    case: &'a Case,
    state: &'a State,
    reasoner: &'a Reasoner,
}

fn row(fact: &Fact) -> Row {
    let terms = [&fact.subject, &fact.predicate, &fact.object].into_iter().chain(&fact.graph);
    read::row(read::terms(terms.map(ToString::to_string).collect::<Vec<_>>().iter().map(String::as_str)))
}

impl Run<'_> {
    fn explain(&self, fact: &Fact, format: ExplanationFormat) -> String {
        let mut text = Vec::new();
        let explanation = self.reasoner.explain(&fact.to_string()).unwrap_or_else(|error| panic!("{fact}: {error}"));
        explanation.write(&mut text, format).unwrap();
        String::from_utf8(text).unwrap()
    }

    fn steps(&self, fact: &Fact) -> Rc<Step> {
        Step::read(&serde_json::from_str(&self.explain(fact, ExplanationFormat::Json)).unwrap(), &mut BTreeMap::new())
    }

    fn require(&self, tally: &mut Tally, verdict: Result<bool, Stop>, fact: &Fact, fault: impl Fn() -> String) {
        match verdict {
            Ok(true) => tally.decided += 1,
            Err(_) => tally.undecided += 1,
            Ok(false) => {
                let (seed, text) = (self.case.seed, self.explain(fact, ExplanationFormat::Text));
                let data = print::dataset(&self.state.dataset, 0);
                panic!("N3FLOW_SEEDS={seed}..{}: {}\n{text}--- data\n{data}", seed + 1, fault());
            }
        }
    }

    /// The reasoner's closure, with the answers of backward rules and the triples of named graphs.
    fn closure(&self, facts: &[Fact]) -> Rows {
        let mut closure: Rows = facts.iter().map(row).collect();
        let backward = self.state.firings.iter().filter(|firing| firing.rule[1] == IMPLIED_BY);
        let answers = backward.map(|firing| (firing.context.clone(), &firing.concluded));
        let graphs = self.state.dataset.graphs.iter().map(|(name, graph)| (Some(name.clone()), &graph.triples));
        for (graph, triples) in answers.chain(graphs) {
            closure.extend(triples.iter().map(|triple| Row { graph: graph.clone(), triple: triple.clone() }));
        }
        closure
    }

    fn check_proofs(&self, tally: &mut Tally) {
        let facts: Vec<Fact> = self.reasoner.conclusions().iter().collect();
        let (closure, negations_last) = (&self.closure(&facts), !self.mix.has(Cycles));
        let checker = Checker { case: self.case, state: self.state, closure, negations_last };
        let mut depths = BTreeMap::new();
        for fact in &facts {
            let proof = self.steps(fact);
            let is_about_it = proof.row == row(fact) || is_rule(&proof.row.triple);
            self.require(tally, Ok(is_about_it), fact, || format!("the proof is not of {fact}"));
            for step in proof.all() {
                tally.kinds.insert(step.kind.clone());
                self.require(tally, checker.is_valid(step), fact, || {
                    format!("no valid step to {}", print::row(&step.row))
                });
            }
            if ["rule", "accepted"].contains(&proof.kind.as_str())
                && !is_rule(&proof.row.triple)
                && self.is_shown(&proof)
            {
                self.require(tally, checker.leaves_suffice(&proof), fact, || "the leaves don't derive it".into());
            }
            depths.insert(proof.row.clone(), proof.depth());
        }
        // The oracle can count depth where every premise is a fact of the default graph's closure.
        if !self.mix.has_any(&[Backward, Query, Collect, Cycles]) && !self.mix.names_graphs() {
            let deep = checker.too_deep(&depths).unwrap_or(None).map(|triple| Row { graph: None, triple });
            if let Some(fact) = facts.iter().find(|fact| deep.as_ref() == Some(&row(fact))) {
                self.require(tally, Ok(false), fact, || "there is a shallower proof".into());
            }
        }
    }

    /// Whether the oracle counts the fact among what is concluded.
    fn is_shown(&self, proof: &Step) -> bool {
        !self.state.optional.contains(&proof.row) && (proof.kind == "rule" || proof.row.graph.is_none())
    }

    fn check_why_not(&self, tally: &mut Tally, fact: &Fact) {
        let closure = self.closure(&self.reasoner.conclusions().iter().collect::<Vec<_>>());
        let answer = self.steps(fact);
        // A graph that has ceased to be a context may still state the fact.
        let is_stated = answer.kind == "given" && answer.row.graph.is_some();
        self.require(tally, Ok(answer.kind == "unproved" || is_stated), fact, || {
            "it is retracted, but has a proof".into()
        });
        for attempt in &answer.premises {
            let fails = attempt.premises.iter().any(|premise| premise.kind == "failed");
            self.require(tally, Ok(fails), fact, || format!("no premise of {} fails", attempt.place));
            let is_data = |premise: &&Rc<Step>| {
                let is_own = matches!(premise.row.triple[1], Term::Name(name) if name.starts_with(':'));
                is_own && !any_in(&premise.row.triple, |term| term.variable().is_some())
            };
            for premise in attempt.premises.iter().filter(is_data) {
                tally.kinds.insert(premise.kind.clone());
                let holds =
                    closure.contains(&Row { graph: answer.row.graph.clone(), triple: premise.row.triple.clone() });
                let verdict = premise.kind == "unreached" || holds == (premise.kind == "matched");
                self.require(tally, Ok(verdict), fact, || format!("wrong about {}", print::row(&premise.row)));
            }
        }
    }
}

fn check(mix: Mix, kinds: &[&str]) {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(if mix.has(LookAlikes) { 0..2 } else { 0..6 }) {
        let (case, expected) = generate(mix, seed);
        let setup = Setup::all(seed)[seed as usize % 3];
        let builder = setup.builder(&case, print::dataset(&expected.start.dataset, seed)).show(Show::All);
        let (mut reasoner, _) = builder.start().unwrap();
        Run { mix, case: &case, state: &expected.start, reasoner: &reasoner }.check_proofs(&mut tally);
        for (done, transaction) in (1..).zip(&case.transactions) {
            let changes = setup.transaction(transaction).and_then(|transaction| reasoner.commit(&transaction));
            let run = Run { mix, case: &case, state: expected.after(done), reasoner: &reasoner };
            if done % EVERY == 0 {
                run.check_proofs(&mut tally);
            }
            // A backward rule may still answer a retracted fact, and a made-up node is no premise's to make.
            let is_plain =
                |fact: &Fact| !any_in(&row(fact).triple, |term| term.is_blank()) && !is_rule(&row(fact).triple);
            let removed = changes.iter().flat_map(|changes| changes.removed().iter());
            for fact in removed.filter(|fact| is_plain(fact) && !mix.has_any(&[Backward, Query, MadeNodes])).take(5) {
                run.check_why_not(&mut tally, &fact);
            }
        }
    }
    if chosen_seeds().is_none() {
        assert!(kinds.iter().all(|kind| tally.kinds.contains(*kind)), "some of {kinds:?} never came up: {tally:?}");
        assert!(tally.decided > 20 * tally.undecided, "the oracle decides too little: {tally:?}");
    }
}

macro_rules! mixes {
    ($($name:ident: $($feature:ident)+ => $kinds:expr;)+) => {$(
        #[test]
        fn $name() {
            check(Mix(&[Recursion, $($feature),+]), &$kinds);
        }
    )+};
}

mixes! {
    of_joins: RepeatedVariables SeveralConclusions PremiseBlanks DataBlanks VariablePredicates => ["rule", "failed"];
    of_look_alike_rules: LookAlikes SeveralConclusions Comparisons => ["rule"];
    of_builtins: Comparisons Arithmetic Equality NamedComparisons PremiseBlanks => ["builtin"];
    of_lists_and_formulas: Lists Formulas VariableConclusions Equality DataBlanks => ["rule"];
    of_made_up_nodes: MadeNodes SeveralConclusions DataBlanks Lists VariablePredicates => ["rule"];
    of_transitive_rules: Paths VariablePredicates => ["rule"];
    of_negations: Negation ForAll NestedScopes Comparisons Arithmetic => ["absent"];
    of_collections: Collect Comparisons Equality => ["collected"];
    of_bounds_and_aggregates: Bounds Extremes Collect Negation Comparisons => ["absent", "collected", "builtin"];
    of_cyclic_scopes: Cycles Negation ForAll SeveralConclusions => ["absent"];
    of_backward_rules: Backward Comparisons Arithmetic RepeatedVariables Query => ["rule"];
    of_backward_rules_with_scopes: Backward Negation Comparisons => ["absent"];
    of_derived_rules: DerivedRules VariablePredicates Comparisons PremiseBlanks DataBlanks => ["rule"];
    of_trust_policies: GraphKinds AssertedKinds DerivedKinds Contains => ["accepted"];
    in_contexts: Contexts GraphKinds DerivedRegimes Contains MadeNodes DataBlanks => ["regime"];
    under_shared_regimes: Contexts SharedRegimes DerivedRegimes Contains Backward Negation => ["regime"];
    of_everything: Negation Backward DerivedRules VariablePredicates Arithmetic Contexts GraphKinds DerivedKinds
        DerivedRegimes Contains => ["rule"];
}
