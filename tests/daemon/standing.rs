//! Standing queries over `GET /changes?query=`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::events::Events;
use crate::process::{Daemon, RULES, STORE, Site, eventually};

fn subscribe(daemon: &Daemon, query: &str, headers: &[&str]) -> std::io::Result<Events> {
    let encoded: String = query.bytes().map(|byte| format!("%{byte:02X}")).collect();
    Events::open(&daemon.address, &format!("?query={encoded}"), headers)
}

#[test]
fn a_query_is_its_subscribers_own_and_ends_with_it() {
    let site = Site::new(RULES);
    let daemon = site.serve(STORE);
    daemon.commit(json!({"add": ":kim :has :fever ."}));
    let mut feed = Events::open(&daemon.address, "", &[]).unwrap();
    let mut mine = subscribe(&daemon, "{ ?p :is :ill } => { ?p :needs :rest } .", &[]).unwrap();
    assert_eq!(mine.summary(), "1 +<x:kim>");
    daemon.commit(json!({"add": ":a :b :c ."}));
    let answer = daemon.commit(json!([{"add": ":bo :has :fever ."}, {"remove": ":kim :has :fever ."}]));
    assert_eq!(answer["added"], json!([["<x:bo>", "<x:is>", "<x:ill>"]]));
    assert_eq!(mine.summary(), "3 +<x:bo> -<x:kim>");
    assert_eq!([feed.summary(), feed.summary()], ["2", "3 +<x:bo> -<x:kim>"]);
    assert!(!daemon.state().concat().contains("needs"));
    assert_eq!(daemon.metric("standing_queries"), 1);

    let mut again = subscribe(&daemon, "SELECT ?p { ?p :is :ill }", &["Last-Event-ID: 1"]).unwrap();
    assert_eq!([again.summary(), again.summary()], ["reset", "3 +<x:bo>"]);
    drop((mine, again));
    eventually(|| daemon.commit(json!([])).is_object() && daemon.metric("standing_queries") == 0);
    let refusal = subscribe(&daemon, "SELECT * { ?a :b ?c MINUS { ?a :d ?c } }", &[]).err().unwrap();
    assert!(refusal.to_string().contains("MINUS is not supported"), "{refusal}");
}

#[test]
fn the_rows_are_always_those_that_sparql_gives() {
    const QUERIES: [&str; 8] = [
        "SELECT ?a ?n { ?a :v ?n FILTER(?n > 1 && ?n != 3) }",
        "SELECT ?a { ?a :v ?n FILTER(!(?n < 2) || isIRI(?n) || (?n + 1) * 2 = 4) }",
        "SELECT ?a { ?a :v ?n FILTER(STR(?n) = '2.0' || sameTerm(?n, 1) || ?n > 99999999999999999998) }",
        "SELECT ?a ?b { ?a :to/:to ?b FILTER NOT EXISTS { ?a :to ?b } }",
        "SELECT ?a { ?a :v ?n FILTER NOT EXISTS { ?a :to [ :v ?m ] FILTER(?m >= ?n) } }",
        "SELECT ?a { ?a :to [] FILTER NOT EXISTS { ?a :to ?b FILTER NOT EXISTS { ?b :v ?n } } }",
        "SELECT ?a ?n { ?a :v ?n { ?a :to ?b FILTER(!BOUND(?n)) FILTER NOT EXISTS { ?b :v ?n } } }",
        "SELECT ?p { ?a ?p ?b FILTER EXISTS { ?b :v ?n FILTER(?n IN (1, '2')) } }",
    ];
    const VALUES: [&str; 8] = ["1", "2", "2.0", "3", "'2'", "4e0", ":n1", "99999999999999999999"];
    let site = Site::new("{ ?a :back ?b } => { ?b :to ?a } .");
    let (daemon, mut random) = (site.serve(&[]), fastrand::Rng::with_seed(18));
    let mut followed = QUERIES.map(|query| (subscribe(&daemon, query, &[]).unwrap(), BTreeSet::new()));
    followed.iter_mut().for_each(|(events, _)| assert_eq!(events.summary(), "0"));
    for tx in 1..=60 {
        let (a, b) = (random.u8(..4), random.u8(..4));
        let data = format!(":n{a} :back :n{b} . :n{} :v {} .", random.u8(..4), VALUES[random.usize(..8)]);
        daemon.commit(json!({"put": format!(":g{}", random.u8(..5)), "data": data}));
        for (query, (events, rows)) in QUERIES.iter().zip(&mut followed) {
            let expected = BTreeSet::from_iter(daemon.select(query));
            if *rows != expected {
                let data = std::iter::from_fn(|| events.next()).take(3).find_map(|event| event.data).expect(query);
                assert_eq!(data["tx"], tx, "{query}");
                rows.retain(|row| !data["removed"].as_array().unwrap().iter().any(|it| as_csv(it) == *row));
                rows.extend(data["added"].as_array().unwrap().iter().map(as_csv));
                assert_eq!(*rows, expected, "{query}");
            }
        }
    }
}

fn as_csv(row: &Value) -> String {
    let terms = row.as_array().unwrap().iter().map(|term| term.as_str().unwrap().split("^^").next().unwrap());
    Vec::from_iter(terms.map(|term| term.trim_matches(['<', '>', '"']))).join(",")
}
