//! The oracle on programs whose answers are known.

use super::{Expected, Refusal, State, Stop};
use crate::case::{Action, Case, Change, Kind, Order};
use crate::feature::{Feature::*, Mix};
use crate::generate::generate;
use crate::isomorphism::{difference, isomorphic};
use crate::term::{CONTAINS, IMPLIED_BY, IMPLIES, Row, Term, Triple, hash, intern};

/// Reads triples whose words and brackets all stand apart, with nothing between one triple and the next. `_x` is a
/// blank node of the data, `$x` one of a rule, and `*` an open scope.
fn triples(text: &str) -> Vec<Triple> {
    terms(&mut text.split_whitespace()).as_chunks().0.to_vec()
}

fn terms<'a>(words: &mut impl Iterator<Item = &'a str>) -> Vec<Term> {
    let mut found = Vec::new();
    while let Some(word) = words.next() {
        found.push(match word {
            "}" | ")" => break,
            "{" => Term::formula(terms(words).as_chunks().0.to_vec()),
            "(" => Term::list(terms(words)),
            "=>" => IMPLIES,
            "<=" => IMPLIED_BY,
            "*" => Term::Open(0),
            _ if word.starts_with('?') => Term::Var(hash(word) as u32),
            _ if word.starts_with('$') => Term::Local(hash(word) as u32),
            _ if word.starts_with('_') => Term::Blank(intern(word)),
            _ => word.parse().map_or_else(|_| Term::Name(intern(word)), Term::Int),
        });
    }
    found
}

fn evaluate(text: &str) -> Result<State, Stop> {
    let change = |triple: Triple| match Kind::named(&triple[1]) {
        kind @ Some(_) => {
            let action = Action::Put { graph: triple[0].clone(), kind, regimes: Vec::new() };
            Change { action, triples: triple[2].triples().to_vec(), style: 0 }
        }
        None => Change { action: Action::Add(None), triples: vec![triple], style: 0 },
    };
    let start = triples(text).into_iter().map(change).collect();
    let (order, unstated) = (Order::Patterns, Kind::Merge);
    State::start(&Case { seed: 0, order, unstated, query: Vec::new(), start, transactions: Vec::new() })
}

#[track_caller]
fn concludes(text: &str, conclusions: &str) {
    let rows = |triple: Triple| match &triple {
        [graph, verb, inside] if *verb == CONTAINS => {
            inside.triples().iter().map(|triple| Row { graph: Some(graph.clone()), triple: triple.clone() }).collect()
        }
        _ => vec![Row { graph: None, triple }],
    };
    let (expected, found) = (triples(conclusions).into_iter().flat_map(rows).collect(), evaluate(text).unwrap().rows);
    assert!(isomorphic(&expected, &found), "{}", difference(&expected, &found));
}

#[test]
fn recursion_and_variable_predicates() {
    concludes(
        ":a :p :b  :b :p :c  :p :sub :q  { ?x :q ?y  ?y :q ?z } => { ?x :q ?z }
         { ?x ?p ?y  ?p :sub ?q } => { ?x ?q ?y }",
        ":a :q :b  :b :q :c  :a :q :c",
    );
}

#[test]
fn builtins_wait_for_their_inputs() {
    concludes(
        ":a :n 2  :a :n :b  :t :test math:lessThan
         { ( ?n 1 ) math:sum ?m  ?m ?test 5  :t :test ?test  ?x :n ?n } => { ?x :n ?m }",
        ":a :n 3  :a :n 4",
    );
}

#[test]
fn lists_and_formulas() {
    concludes(
        ":a :items ( :b :c )  :a :says { :b :p :c }  :b :says { :b :p :d  :d :p :e }
         { ?x :items ?l  ?l rdf:rest ( ?y )  ?l list:length ?n } => { ?y :n ?n }
         { ?x :says { :b :p ?y } } => { ?x :names ( ?y ) }  { :b :says ?f } => ?f",
        ":c :n 2  :a :names ( :c )  :b :p :d  :d :p :e",
    );
}

#[test]
fn one_node_for_each_use_and_none_where_the_given_facts_suffice() {
    concludes(
        ":a :takes :x  :a :takes :y  :b :takes :x  :b :review :r  :r :is :due  :c :takes :x  :c :review :s
         { :c :review ?r } => { ?r :was :due }  { :s :was :due } => { :s :is :due }
         { ?p :takes ?d } => { ?p :review $r  $r :is :due }",
        ":a :review _1  _1 :is :due  :c :review _2  _2 :is :due  _2 :was :due  :s :was :due  :s :is :due",
    );
}

#[test]
fn a_scope_is_complete_before_it_is_read() {
    concludes(
        ":a :is :patient  :b :is :patient  :a :refused :yes  { ?p :asked :yes } => { ?p :called :yes }
         { ?p :is :patient  * log:notIncludes { ?p :refused :yes } } => { ?p :asked :yes }
         { ?p :is :patient  * log:notIncludes { ?p :called :yes } } => { ?p :left :alone }",
        ":b :asked :yes  :b :called :yes  :a :left :alone",
    );
}

#[test]
fn rules_in_a_cycle_see_one_snapshot() {
    concludes(
        "{ * log:notIncludes { :a :is :on } } => { :b :is :on }  { * log:notIncludes { :b :is :on } } => { :a :is :on }
         { * log:notIncludes { :a :is :on } } => { :c :is :on }",
        ":a :is :on  :b :is :on",
    );
}

#[test]
fn recursion_through_scopes_gives_the_perfect_model() {
    concludes(
        ":a :over :b  :b :over :c  :c :over :d  :d :over :e
         { ?r :over ?any  * log:notIncludes { ?q :over ?r  ?q :is :on } } => { ?r :is :on }",
        ":a :is :on  :c :is :on",
    );
    concludes(
        ":a :all :b  :b :all :c  :c :is :met  :x :all :y  :y :all :x
         { ?c :all ?any  ( { ?c :all ?part } { ?part :is :met } ) log:forAllIn * } => { ?c :is :met }",
        ":a :is :met  :b :is :met",
    );
}

#[test]
fn collecting_keeps_repeats_and_sorts() {
    concludes(
        ":a :n 10  :b :n 9  :c :n 9  { ( ?n { ?x :n ?n } ?all ) log:collectAllIn * } => { :all :are ?all }
         { ( { ?x :n ?n } { ?n math:greaterThan 8 } ) log:forAllIn * } => { :all :above 8 }
         { ( { ?x :n ?n } { ?n math:greaterThan 9 } ) log:forAllIn * } => { :all :above 9 }",
        ":all :are ( 9 9 10 )  :all :above 8",
    );
}

#[test]
fn backward_answers_and_derived_rules_are_not_printed() {
    concludes(
        ":a :p :b  :back :is :wanted  { ?y :back ?x } <= { ?x :p ?y }
         { ?p :is :wanted } => { { ?x ?p ?y } => { ?x :q ?y } }",
        ":b :q :a",
    );
}

#[test]
fn only_union_graphs_share_labels() {
    concludes(
        "_x :p :a  :g1 sem:unionWithDefault { _x :p :b }  :g2 sem:mergeWithDefault { _x :p :c }
         :g3 sem:quotedGraph { :a :p :d }  { ?x :p :a  ?x :p ?y } => { ?y :is :seen }",
        ":a :is :seen  :b :is :seen",
    );
}

#[test]
fn policies_accept_graphs_and_choose_regimes() {
    concludes(
        ":g1 sem:isolatedGraph { :a :p :b }  :r sem:quotedGraph { :c :p :d  { ?x :p ?y } => { ?y :q ?x } }
         :g2 sem:quotedGraph { :e :p :f }  { ?g sem:semantics sem:isolatedGraph } => { ?g sem:entailment :r }
         { :g1 sem:contains { :b :q :a } } => { :g2 sem:semantics sem:mergeWithDefault }",
        ":g1 sem:entailment :r  :g1 sem:contains { :b :q :a  :d :q :c }
         :g2 sem:semantics sem:mergeWithDefault  :e :p :f",
    );
}

#[test]
fn fuses_refuse_and_runaway_rules_are_undecided() {
    assert_eq!(evaluate(":a :p :a  { ?x :p ?x } => false").err(), Some(Stop::Refused(Refusal::Fuse)));
    assert!(matches!(evaluate(":a :p :a  { ?x :p ?y } => { ?y :p $z }"), Ok(state) if state.rows.is_empty()));
    assert!(matches!(evaluate(":a :p :b  { ?x :p ?y } => { ?y :p $z }"), Err(Stop::Undecided(_))));
}

#[test]
fn layers_and_patterns_order_a_stratified_program_alike() {
    for seed in 0..8 {
        let (case, by_layers) = generate(Mix(&[Recursion, Negation, Collect, ForAll, NestedScopes]), seed);
        let Some(by_patterns) = Expected::of(&Case { order: Order::Patterns, ..case }) else { continue };
        for line in 0..=by_layers.steps.len() {
            assert_eq!(by_layers.after(line).rows, by_patterns.after(line).rows, "seed {seed}, line {line}");
        }
    }
}
