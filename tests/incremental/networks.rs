//! Long chains, large classes of equals and busy nodes, which are beyond the oracle but are what some rewritings are for.
//!
//! Random links come and go in windows. Every answer must be that of a reasoner without the rewriting, which takes the
//! transactions one by one.

use std::collections::BTreeSet;

use fastrand::Rng;
use n3flow::{Changes, Facts, Reasoner, Source, Transaction};
use n3flow_compiler::Rewriting;

use crate::chosen_seeds;

const PREFIXES: &str = "
    @prefix : <http://example.org/t#> .
    @prefix log: <http://www.w3.org/2000/10/swap/log#> .
    @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix sem: <https://example.org/ns/semantics#> .
";
const TRANSACTIONS: usize = 18;

/// Some rules, and the facts that come and go under them.
struct Network {
    rules: &'static str,
    facts: usize,
    fact: fn(&mut Rng) -> String,
}

fn spelled(facts: &Facts) -> BTreeSet<String> {
    facts.iter().map(|fact| fact.to_string()).collect()
}

impl Network {
    fn check(&self, rewriting: Rewriting) {
        for seed in chosen_seeds().unwrap_or(0..2) {
            let mut random = Rng::with_seed(seed);
            let mut facts: BTreeSet<String> = (0..self.facts).map(|_| (self.fact)(&mut random)).collect();
            // Odd seeds keep the rules and the facts in a context.
            let graph = (seed % 2 == 1).then_some(":g");
            let builder = |facts: &BTreeSet<String>| {
                let text = format!("{}\n{}", self.rules, facts.iter().cloned().collect::<String>());
                let text = graph.map_or(text.clone(), |graph| format!("{graph} sem:isolatedGraph {{ {text} }} ."));
                Reasoner::builder().source(Source::text("start.n3", format!("{PREFIXES}{text}").as_str()))
            };
            let start = facts.clone();
            let lines: Vec<_> = (0..TRANSACTIONS).map(|_| self.change(&mut facts, graph, &mut random)).collect();
            let (mut plain, first) = builder(&start).workers(1).without_rewriting(rewriting).start().unwrap();
            let answer = |changes: Changes| [changes.added(), changes.removed()].map(spelled);
            let expected: Vec<_> =
                [first].into_iter().chain(lines.iter().map(|line| plain.commit(line).unwrap())).map(answer).collect();
            assert!(expected[1..].iter().any(|[added, _]| !added.is_empty()), "seed {seed} adds nothing");
            assert!(expected.iter().any(|[_, removed]| !removed.is_empty()), "seed {seed} retracts nothing");

            // Every round on a cluster crosses the network, so it gets one case.
            let on_cluster = (seed == 0).then(|| builder(&start).cluster(crate::cluster::shared()));
            let builders = [builder(&start).workers(1), builder(&start).workers(3).parallel_from(0)];
            for builder in builders.into_iter().chain(on_cluster) {
                let (mut reasoner, first) = builder.start().unwrap();
                let answers = lines.chunks(6).flat_map(|window| reasoner.commit_all(window.iter().cloned()));
                for (line, changes) in [Ok(first)].into_iter().chain(answers).enumerate() {
                    assert_eq!(answer(changes.unwrap()), expected[line], "seed {seed}, line {line}");
                }
            }
            let fresh = builder(&facts).workers(2).reason().unwrap();
            let [fresh, held] = [fresh, plain.conclusions()].map(|facts| spelled(&facts));
            assert_eq!(fresh, held, "seed {seed}, a fresh run");
        }
    }

    fn change(&self, facts: &mut BTreeSet<String>, graph: Option<&str>, random: &mut Rng) -> Transaction {
        let (verb, fact) = match random.bool() {
            true => ("add", (self.fact)(random)),
            false => ("remove", random.choice(facts.iter()).expect("some facts").clone()),
        };
        _ = if verb == "add" { facts.insert(fact.clone()) } else { facts.remove(&fact) };
        let mut change = serde_json::json!({ verb: fact });
        graph.into_iter().for_each(|graph| change["graph"] = graph.into());
        Transaction::from_json(&change.to_string()).unwrap()
    }
}

/// Mostly the links of one chain, in either direction, and now and then one that closes a cycle.
fn link_of_chain(random: &mut Rng) -> String {
    let from = random.usize(..24);
    match random.u8(..16) {
        0 => format!(":n{from} :partOf :n{} . ", random.usize(..24)),
        1 | 2 => format!(":n{from} :has :fault{} . ", random.u8(..3)),
        3..8 => format!(":n{} :hasPart :n{from} . ", from + 1),
        _ => format!(":n{from} :partOf :n{} . ", from + 1),
    }
}

/// Equalities, shared keys and other facts. A few of the equal terms are literals.
fn fact_of_records(random: &mut Rng) -> String {
    let [one, other] = [(); 2].map(|()| random.usize(..20));
    match random.u8(..12) {
        0 => format!(":r{one} owl:sameAs {} . ", other % 2),
        1 => format!("{} owl:sameAs :r{one} . ", other % 2),
        2..5 => format!(":r{one} owl:sameAs :r{other} . "),
        5..9 => format!(":r{one} :key :k{} . ", other % 5),
        _ => format!(":r{one} :knows :r{other} . "),
    }
}

/// Links to and from one busy node, and a few between the others.
fn link_of_hub(random: &mut Rng) -> String {
    let node = random.usize(..400);
    match random.u8(..5) {
        0 | 1 => format!(":hub :to :n{node} . "),
        2 => format!(":n{node} :to :hub . "),
        _ => format!(":n{node} :to :n{} . ", random.usize(..400)),
    }
}

#[test]
fn chains_with_inverses() {
    let rules = "
        { ?p a :Transitive . ?b ?p ?c . ?a ?p ?b } => { ?a ?p ?c } . :partOf a :Transitive . :hasPart a :Transitive .
        { ?a :partOf ?b } => { ?b :hasPart ?a } . { ?a :hasPart ?b } => { ?b :partOf ?a } .
        { ?a :has ?fault ; :partOf ?b } => { ?b :has ?fault } .
        { ?a :partOf :n20 . [] log:notIncludes { ?a :has :fault0 } } => { ?a :spareFor :n20 } .
        { ?a :spareFor ?b . ?b :hasPart ?c . ?c :has :fault1 } => { ?b :spareFor ?c } .
        { ?a :spareFor ?b . ?b :spareFor ?c } => { ?a :spareFor ?c } .";
    Network { rules, facts: 60, fact: link_of_chain }.check(Rewriting::TransitiveClosure);
}

#[test]
fn equality_as_users_write_it() {
    let rules = "
        { ?x owl:sameAs ?y } => { ?y owl:sameAs ?x } .
        { ?x owl:sameAs ?y . ?x ?p ?o } => { ?y ?p ?o } . { ?x owl:sameAs ?y . ?s ?p ?x } => { ?s ?p ?y } .
        { ?x :key ?k . ?y :key ?k } => { ?x owl:sameAs ?y } .";
    Network { rules, facts: 20, fact: fact_of_records }.check(Rewriting::TransitiveClosure);
}

#[test]
fn equality_that_stops_at_literals() {
    let rules = "
        { ?x owl:sameAs ?y . ?y log:rawType log:Other . ?x log:rawType log:Other } => { ?y owl:sameAs ?x } .
        { ?x owl:sameAs ?y . ?y owl:sameAs ?z . ?x log:notEqualTo ?z } => { ?x owl:sameAs ?z } .
        { ?x owl:sameAs ?y ; log:rawType log:Other ; ?p ?o . ?y log:rawType log:Other . ?p log:notEqualTo owl:sameAs }
          => { ?y ?p ?o } .
        { ?x :key :k0 . ?y :key :k0 } => { ?x owl:sameAs ?y } .";
    Network { rules, facts: 20, fact: fact_of_records }.check(Rewriting::TransitiveClosure);
}

#[test]
fn cycles_round_a_busy_node() {
    let rules = "
        { ?a :to ?b . ?b :to ?c . ?c :to ?a } => { ?a :circleWith ?b } .
        { ?a :to ?b . ?b :to ?c . ?c :to ?d . ?a :circleWith ?d . ?a log:notEqualTo ?c } => { ?b :besides ?d } .
        { ?a :to :hub . [] log:notIncludes { ?a :to ?b . ?b :to ?c . ?a :to ?c } } => { ?a a :Open } .";
    Network { rules, facts: 700, fact: link_of_hub }.check(Rewriting::CyclicJoins);
}
