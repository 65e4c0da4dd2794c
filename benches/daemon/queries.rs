//! SPARQL: the memory that its indexes take, and queries about one patient or one visit.

use std::time::Instant;

use crate::process::Daemon;

const ONE_PATTERN: &str = "?visit :patient :p0-7";
const JOINS: [(&str, &str); 8] = [
    ("two patterns", "?visit :day ?day ; :patient :p0-7"),
    ("four patterns", "?visit a :Consultation ; :clinician ?who ; :patient :p0-7 . ?who :team ?team"),
    ("OPTIONAL", "?visit :patient :p0-7 OPTIONAL { ?visit :allergyAlert ?class }"),
    ("GRAPH", "GRAPH ?graph { ?visit :day ?day ; :patient :p0-7 }"),
    ("VALUES", "?visit :patient ?patient ; :day ?day VALUES ?patient { :p0-7 }"),
    ("NOT EXISTS", "?visit :patient :p0-7 FILTER NOT EXISTS { ?drug a :Drug1 . ?visit :prescription ?drug }"),
    ("a path", "?visit :patient :p0-7 ; :clinician/:team* ?team"),
    ("a subquery", ":visit7 :patient ?p { SELECT ?p (MAX(?day) AS ?last) { ?v :patient ?p ; :day ?day } GROUP BY ?p }"),
];

pub(crate) fn queries(daemon: &Daemon) {
    println!("SPARQL over {} graphs", daemon.metric("graphs"));
    let (before, began) = (daemon.metric("resident_memory_bytes"), Instant::now());
    daemon.select("SELECT * { :visit0 :day ?day }");
    let (seconds, added) =
        (began.elapsed().as_secs_f64(), daemon.metric("resident_memory_bytes").saturating_sub(before));
    let facts: u64 = daemon.select("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }")[0].parse().unwrap();
    println!("  the first query takes {seconds:.2} s, and adds {} bytes for each of {facts} facts", added / facts);
    println!("  {:<14} {:>5} {:>10} {:>18}", "", "rows", "median ms", "times one pattern");
    for (name, pattern) in JOINS {
        let [one, joined] = medians(daemon, [ONE_PATTERN, pattern]);
        let rows = daemon.select(&format!("SELECT * {{ {pattern} }}")).len();
        println!("  {name:<14} {rows:>5} {:>10.3} {:>18.1}", joined * 1e3, joined / one);
    }
}

/// The median seconds of each query, over one connection. The queries take turns.
fn medians(daemon: &Daemon, patterns: [&str; 2]) -> [f64; 2] {
    let mut client = daemon.client();
    let mut time = |pattern: &str| {
        let (query, began) = (format!("SELECT * {{ {pattern} }}"), Instant::now());
        let reply = client.send("POST /sparql", &["Content-Type: application/sparql-query"], query.as_bytes());
        assert_eq!(reply.unwrap().status, 200);
        began.elapsed().as_secs_f64()
    };
    let mut rounds: [_; 201] = std::array::from_fn(|_| patterns.map(&mut time));
    [0, 1].map(|place| {
        rounds.sort_by(|one, other| one[place].total_cmp(&other[place]));
        rounds[rounds.len() / 2][place]
    })
}
