//! Triples of records stay out of the dataflow while no rule can match them, and no answer shows it.
//!
//! Two daemons get the same requests. One of them feeds every triple.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::client::Reply;
use crate::process::{Daemon, Site};

const STEPS: [&str; 4] = [":a", ":b", ":c", ":d"];
const RULES: &str = "{ ?r :a [ :v ?x ] } => { ?r :first ?x } .
    { ?r :b [ :a [ :v ?x ] ] ; :c [ :v ?y ] . ?x math:lessThan ?y } => { ?r :rises (?x ?y) } .
    { ?r :first 2 ; :alarm true } => false .";
/// Rules that transactions add and remove.
const LATE_RULES: [&str; 9] = [
    "{ ?r :d [ :v ?x ] } => { ?r :fourth ?x }",
    "{ ?r :first [] . [] log:notIncludes { ?r :b [ :v 1 ] } } => { ?r :lacks :one }",
    "{ ?r :c ([ :v ?x ]) } => { ?r :only ?x }",
    "{ ?r :d ?node } => { ?r :a ?node }",
    "{ ?node :v 0 } => { ?node :v 1 }",
    "{ :r1 ?step [ :v ?x ] } => { ?step :leadsTo ?x }",
    "{ :r2 :first ?x } => { { ?r :b [ :v ?x ] } => { ?r :agrees true } }",
    "{ ?r :late ?x } <= { ?r :b [ :b [ :v ?x ] ] } . { ?r :late 1 } => { ?r :isLate true }",
    "{ ?r :first ?x . (?y { ?r :c [ :v ?y ] } ?all) log:collectAllIn [] } => { ?r :all ?all }",
];
/// These speak of a record's nodes from outside it, or edit one by the nodes that they match.
const UPDATES: [&str; 5] = [
    "INSERT { :other :a ?node } WHERE { :r0 :d ?node }",
    "INSERT { GRAPH :r1 { :r1 :b ?node } } WHERE { :r2 :d ?node }",
    "DELETE { GRAPH :r3 { :r3 :d ?node } } INSERT { GRAPH :r3 { :r3 :a ?node } } WHERE { GRAPH :r3 { :r3 :d ?node } }",
    "DELETE { GRAPH :r0 { ?node :v 1 } } WHERE { GRAPH :r0 { ?node :v 1 } }",
    "DELETE WHERE { :other :a ?node }",
];

struct Pair {
    daemons: [Daemon; 2],
    _site: Site,
}

impl Pair {
    fn start(start_up: &str) -> Self {
        let site = Site::new(&format!("{RULES}\n{start_up}"));
        Self { daemons: [site.serve(&[]), site.serve(&["--no-rewrite", "records"])], _site: site }
    }

    /// The answer on which both agree.
    fn ask<T: PartialEq + std::fmt::Debug>(&self, what: &str, request: impl Fn(&Daemon) -> T) -> T {
        let [answer, expected] = self.daemons.each_ref().map(request);
        assert_eq!(answer, expected, "{what}");
        answer
    }

    fn post(&self, change: &Value) -> (u16, String) {
        self.ask(&change.to_string(), |daemon| outcome(&daemon.post(change)))
    }

    fn explain(&self, question: &str, fact: &str) -> (u16, String) {
        let encoded: String = fact.bytes().map(|byte| format!("%{byte:02x}")).collect();
        self.ask(fact, |daemon| {
            outcome(&daemon.send(&format!("GET /explain?format=text&{question}={encoded}"), &[], ""))
        })
    }

    fn update(&self, update: &str) -> (u16, String) {
        self.ask(update, |daemon| outcome(&daemon.update(update)))
    }
}

fn outcome(reply: &Reply) -> (u16, String) {
    (reply.status, reply.text())
}

fn properties(random: &mut Rng, depth: u8) -> String {
    let property = |_| {
        let (step, node) = (STEPS[random.usize(..4)], node(random, depth));
        if random.u8(..6) == 0 { format!("{step} ({node})") } else { format!("{step} {node}") }
    };
    Vec::from_iter((0..=depth).map(property)).join(" ; ")
}

fn node(random: &mut Rng, depth: u8) -> String {
    match random.u8(..8) {
        0 => format!("_:n{}", random.u8(..2)),
        1..4 if depth > 0 => format!("[ {} ]", properties(random, depth - 1)),
        _ => format!("[ :v {} ]", random.u8(..3)),
    }
}

fn change(random: &mut Rng) -> Value {
    let name = format!(":r{}", random.u8(..4));
    let (step, rule) = (STEPS[random.usize(..4)], LATE_RULES[random.usize(..LATE_RULES.len())]);
    match random.u8(..20) {
        0..6 => json!({"put": name, "data": format!("{name} {} . _:n0 :v 1 .", properties(random, 2))}),
        6 => json!({"put": name, "data": format!("{name} {}", properties(random, 2)), "semantics": "union"}),
        7 => json!({"drop": name}),
        8 | 9 => json!({"add": format!("{name} {step} _:n0 . _:n1 :v 2"), "graph": name}),
        10 => json!({"remove": format!("{name} {step} _:n0"), "graph": name}),
        11 => json!({"add": format!("{name} :alarm true")}),
        12 => json!({"remove": format!("{name} :alarm true")}),
        13 => json!({"put": ":nest", "data": format!(":nest <http://nng.io/transcludes> {name}")}),
        14..18 => json!({"put": ":late", "data": rule}),
        _ => json!({"drop": ":late"}),
    }
}

#[test]
fn no_answer_depends_on_what_is_fed() {
    let mut concluded = 0;
    for seed in 0..8 {
        let mut random = Rng::with_seed(seed);
        let pair = Pair::start(&format!(":r0 sem:mergeWithDefault {{ :r0 {} }} .", properties(&mut random, 2)));
        for round in 0..50 {
            let changes: Value = (0..random.u8(1..3)).map(|_| change(&mut random)).collect();
            let (_, answer) = pair.post(&if random.u8(..6) == 0 { json!({"try": changes}) } else { changes });
            concluded += answer.matches("<x:first>").count();
            let (name, step) = (format!(":r{}", random.u8(..4)), STEPS[random.usize(..4)]);
            pair.explain("fact", &format!("{name} {step} ?node"));
            pair.explain("fact", &format!("?node :v {}", random.u8(..3)));
            pair.explain("why-not", &format!("{name} :rises (0 9)"));
            // The indexes for SPARQL are built at the first query, and kept up to date from then on.
            if round >= 3 * seed {
                pair.ask(&format!("seed {seed}, round {round}"), Daemon::state);
            }
            if round >= 30 && random.u8(..3) == 0 {
                pair.update(UPDATES[random.usize(..UPDATES.len())]);
            }
        }
    }
    assert!(concluded > 50, "{concluded}");
}

#[test]
fn a_true_formula_can_give_a_node_another_parent() {
    let pair = Pair::start("{ ?r :d ?node ; :believed true } => { { ?r :a ?node . ?node :w 1 } a log:Truth } .");
    pair.post(&json!({"put": ":r", "data": ":r :d [ :v 7 ; :w 1 ]"}));
    let (_, answer) = pair.post(&json!({"add": ":r :believed true"}));
    assert!(answer.contains("<x:first>") && !answer.contains(r#","<x:w>","#), "{answer}");
}

#[test]
fn a_removal_warns_if_a_record_still_states_the_triple() {
    let pair = Pair::start("");
    pair.post(&json!({"put": ":r", "data": ":r :d [ :w 1 ]"}));
    pair.update("INSERT { ?node :w 1 } WHERE { :r :d ?node }");
    pair.update("DELETE { ?node :w 1 } WHERE { :r :d ?node }");
    assert_eq!(pair.ask("warnings", |daemon| daemon.metric("warnings_total")), 1);
}

#[test]
fn a_large_record_is_edited_like_a_small_one() {
    let pair = Pair::start("");
    for size in [400, 6000] {
        let data: String = (0..size).map(|number| format!(":r :d _:n{number} . _:n{number} :v {number} . ")).collect();
        pair.post(&json!({"put": ":r", "data": data}));
        pair.post(&json!({"try": {"add": ":r :a _:n8", "graph": ":r"}}));
        assert!(pair.post(&json!({"add": ":r :a _:n7", "graph": ":r"})).1.contains("<x:first>"));
        pair.ask("after an addition", Daemon::state);
        assert!(pair.post(&json!({"remove": "_:n7 :v 7", "graph": ":r"})).1.contains("<x:first>"));
        assert!(pair.post(&json!({"put": ":r", "data": ":r :d [ :v 1 ] ; :a [ :v 3 ]"})).1.contains("<x:first>"));
        pair.ask("after a put", Daemon::state);
    }
}
