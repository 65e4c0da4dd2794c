//! Lists, read and edited cell by cell over HTTP.

use serde_json::json;

use crate::process::{Daemon, STORE, Site};

const RULES: &str = "@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
    @prefix list: <http://www.w3.org/2000/10/swap/list#> .
    { ?s :steps ?l . ?l list:length ?n } => { ?s :sees ?l . ?l :count ?n } .";
const TURTLE: &str = "Content-Type: text/turtle";

/// The lists that the rule sees, such as `a (1 2)`.
fn seen(daemon: &Daemon) -> Vec<String> {
    let all = daemon.send("GET /conclusions", &["Accept: application/json"], "");
    let all: serde_json::Value = serde_json::from_slice(&all.body).unwrap();
    let rows = all["added"].as_array().unwrap().iter().filter(|row| row[1] == "<x:sees>");
    let plain = |term: &serde_json::Value| term.as_str().unwrap().replace("<x:", "").replace('>', "");
    crate::process::sorted(rows.map(|row| format!("{} {}", plain(&row[0]), plain(&row[2]))))
}

fn cells(daemon: &Daemon, path: &str) -> usize {
    daemon.quads(path).iter().filter(|line| line.contains("#first>")).count()
}

#[test]
fn an_update_edits_one_of_two_equal_lists_however_they_were_given() {
    let chain = |s: &str| {
        format!(":{s} :steps _:{s}1 . _:{s}1 rdf:first :x ; rdf:rest _:{s}2 . _:{s}2 rdf:first :y ; rdf:rest (:z) . ")
    };
    let texts = [":a :steps (:x :y :z) . :b :steps (:x :y :z) .".to_owned(), chain("a") + &chain("b")];
    let edits = [
        (
            "DELETE { ?c rdf:first :y } INSERT { ?c rdf:first :w } WHERE { :a :steps/rdf:rest* ?c . ?c rdf:first :y }",
            "x w z",
        ),
        (
            "DELETE { ?c rdf:rest () } INSERT { ?c rdf:rest (:v) } WHERE { :a :steps/rdf:rest* ?c . ?c rdf:rest () }",
            "x w z v",
        ),
        (
            "DELETE { ?p rdf:rest ?c . ?c rdf:first :w ; rdf:rest ?n } INSERT { ?p rdf:rest ?n }
             WHERE { :a :steps/rdf:rest* ?p . ?p rdf:rest ?c . ?c rdf:first :w ; rdf:rest ?n }",
            "x z v",
        ),
        (
            "DELETE { :a :steps ?l } INSERT { :a :steps [ rdf:first :u ; rdf:rest ?l ] } WHERE { :a :steps ?l }",
            "u x z v",
        ),
    ];
    for text in &texts {
        for (path, with) in [("/store?default", ""), ("/store?graph=x:g", "WITH :g ")] {
            let site = Site::new(RULES);
            let mut daemon = site.serve(STORE);
            assert!(daemon.send(&format!("POST {path}"), &[TURTLE], text).status < 300);
            for (update, items) in edits {
                let reply = daemon.update(&format!("{with}{update}"));
                assert_eq!(reply.status, 200, "{}", reply.text());
                assert_eq!(seen(&daemon), [format!("a ({items})"), "b (x y z)".to_owned()], "{with}{update}");
                assert_eq!(cells(&daemon, path), 3 + items.split(' ').count());
            }
            let before = daemon.state();
            drop(daemon);
            daemon = site.serve(STORE);
            assert_eq!(daemon.state(), before);
        }
    }
}

#[test]
fn a_graph_comes_back_with_as_many_chains_as_it_was_given() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    for (text, count) in [
        (":a :steps (1 2) . :b :steps (1 2) .", 4),
        (":a :steps (1 2), (1 2) .", 4),
        (":a :steps ((1) (1)), (1) .", 5),
        (":a :steps _:l . :b :steps _:l . _:l rdf:first 1 ; rdf:rest (2) .", 2),
        (
            ":a :steps [ rdf:first 1 ; rdf:rest _:t ], [ rdf:first 2 ; rdf:rest _:t ] . _:t rdf:first 3 ; rdf:rest () .",
            3,
        ),
        ("(1 2) :p 1 ; :q (1 2) .", 4),
        ("(1 2) :p 1 ; :q [ :r 2 ], 3 . (1 2) :p 1 ; :q 4 . (5) :p 1 ; :q 2 .", 5),
    ] {
        assert!(daemon.send("PUT /store?graph=x:g", &[TURTLE], text).status < 300);
        assert_eq!(cells(&daemon, "/store?graph=x:g"), count, "{text}");
        assert_eq!(daemon.select("SELECT ?c { GRAPH :g { ?c rdf:first [] } }").len(), count, "{text}");
    }
}

#[test]
fn conclusions_about_a_list_are_about_its_cells() {
    let site = Site::new(&format!("{RULES} {{ :a :steps ?l }} => {{ :a :made (:p :q) }} ."));
    let daemon = site.serve(&[]);
    daemon.commit(json!({"add": ":a :steps (1 2) . :b :steps [ rdf:first 3 ; rdf:rest () ]"}));
    assert_eq!(daemon.select("SELECT ?s ?n { ?s :steps ?l ; :sees ?l . ?l :count ?n }"), ["x:a,2", "x:b,1"]);
    assert_eq!(daemon.select("SELECT ?x { [] rdf:first ?x }"), ["1", "2", "3", "x:p", "x:q"]);
    daemon.commit(json!({"put": ":g", "data": ":c :steps (1 2)"}));
    assert_eq!(daemon.select("SELECT ?s ?n { ?s :steps/:count ?n }"), ["x:a,2", "x:b,1", "x:c,2"]);
    assert_eq!(daemon.select("SELECT ?s { ?s :sees/rdf:rest/rdf:first 2 }"), ["x:a", "x:c"]);
    let refused = daemon.update("DELETE { ?l rdf:first :p } INSERT { ?l rdf:first :r } WHERE { :a :made ?l }");
    assert!(refused.status == 400 && refused.text().contains("concluded"), "{refused:?}");
}

#[test]
fn a_patch_edits_cells_by_their_labels() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    let patch = |rows: &str| {
        let rows = rows.replace('#', "<http://www.w3.org/1999/02/22-rdf-syntax-ns#");
        assert_eq!(daemon.send("POST /changes", &["Content-Type: application/rdf-patch"], &rows).status, 200);
        seen(&daemon)
    };
    assert_eq!(patch("A <x:a> <x:steps> _:c . A _:c #first> <x:x> . A _:c #rest> #nil> ."), ["a (x)"]);
    assert_eq!(patch("A _:d #first> <x:y> . D _:c #rest> #nil> . A _:c #rest> _:d ."), [""; 0]);
    assert_eq!(patch("A _:d #rest> #nil> ."), ["a (x y)"]);
    assert_eq!(patch("D _:c #first> <x:x> . A _:c #first> <x:z> ."), ["a (z y)"]);
}

/// One daemon keeps its SPARQL indexes up to date, and the other builds them anew from its store.
#[test]
fn random_edits_leave_what_a_restart_finds() {
    for seed in 0..3 {
        let (site, mut rng) = (Site::new(RULES), fastrand::Rng::with_seed(seed));
        let mut daemon = site.serve(STORE);
        for step in 0..90 {
            let (s, n, m) = (rng.choice([":a", ":b"]).unwrap(), rng.usize(..3), rng.usize(..3));
            let graph = rng.choice([":g", ":h"]).unwrap();
            let with = rng.choice([String::new(), format!("WITH {graph} ")]).unwrap();
            let data = match rng.usize(..5) {
                0 => format!("{s} :steps ({n} {m})"),
                1 => format!("({n} ({m})) :note {n} ; :steps ({m})"),
                2 => format!("{s} :steps _:c{n}"),
                3 => format!("_:c{n} rdf:first {n} ; rdf:rest _:c{}", n + 1),
                _ => format!("_:c{n} rdf:first {n} ; rdf:rest ()"),
            };
            let kind = rng.choice(["union", "union", "merge", "isolated", "quoted"]).unwrap();
            let reply = match rng.usize(..10) {
                0 | 1 => daemon.post(&json!({"put": graph, "data": data, "semantics": kind})),
                2 | 3 => daemon.post(&json!({"add": data})),
                4 | 5 => daemon.post(&json!({"add": data, "graph": graph})),
                6 => daemon.post(&json!([{"remove": data}, {"remove": data, "graph": graph}])),
                7 => daemon.update(&format!(
                    "{with}DELETE {{ ?l ?p ?o }} WHERE {{ {s} :steps ?l . ?l ?p ?o }} ; DROP GRAPH :none"
                )),
                _ => daemon.update(&format!(
                    "{with}DELETE {{ ?c rdf:first {n} }} INSERT {{ ?c rdf:first {m} }} WHERE {{ ?c rdf:first {n} }}"
                )),
            };
            assert!([200, 400].contains(&reply.status), "seed {seed}, step {step}: {reply:?}");
            if step % 15 == 14 {
                let before = daemon.state();
                drop(daemon);
                daemon = site.serve(STORE);
                assert_eq!(daemon.state(), before, "seed {seed}, step {step}");
            }
        }
    }
}
