//! Plans give the solutions that the evaluator gives unaided, and read few rows.

use std::sync::Arc;
use std::time::Duration;

use crate::database::{Database, Snapshot};
use crate::{Reasoner, Transaction};
use fastrand::Rng;
use spareval::{QueryEvaluator, QueryResults};
use spargebra::{Query, SparqlParser};

use super::plan;
use crate::query::dataset::{Dataset, ROWS_READ};

fn snapshot(graphs: impl Iterator<Item = String>) -> Arc<Snapshot> {
    let mut database = Database::start(Reasoner::builder(), None, Duration::from_secs(600)).unwrap();
    let put = |all: Transaction, (number, data)| all.put(format!("<x:g{number}>"), format!("@prefix : <x:> . {data}"));
    let transaction = graphs.enumerate().fold(Transaction::default(), put);
    database.write(|open| open.apply(&transaction)).unwrap();
    database.save().unwrap();
    let indexes = database.index_builder().build();
    database.install_indexes(indexes);
    database.snapshot().unwrap()
}

fn solutions(snapshot: &Arc<Snapshot>, text: &str, is_planned: bool) -> Vec<String> {
    let parser = SparqlParser::new().with_prefix("", "x:").unwrap();
    let parser = parser.with_prefix("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#").unwrap();
    let mut query = parser.parse_query(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    let dataset = Dataset::new(snapshot.clone(), &query, None);
    let evaluator = match &mut query {
        Query::Select { pattern, dataset: from, .. } if is_planned => plan(pattern, &dataset, from.as_ref()),
        _ => QueryEvaluator::new().without_optimizations(),
    };
    let Ok(QueryResults::Solutions(found)) = evaluator.prepare(&query).execute(&dataset) else { panic!("{text}") };
    let mut rows: Vec<_> = found.map(|solution| format!("{:?}", solution.unwrap().values())).collect();
    rows.sort();
    rows
}

/// Writes random patterns over four variables, so that their scopes often collide.
struct Writer(Rng);

impl Writer {
    fn variable(&mut self) -> String {
        format!("?{}", self.0.char('a'..='d'))
    }

    fn node(&mut self) -> String {
        format!(":n{}", self.0.u8(..5))
    }

    fn term(&mut self) -> String {
        if self.0.u8(..6) == 0 { self.node() } else { self.variable() }
    }

    fn triple(&mut self) -> String {
        let verb = self.0.choice([":p", ":q", ":r", ":p", ":q", ":p*", "^:q", ":r+", ":p/:q?", ":p|:r"]).unwrap();
        format!("{} {verb} {} .", self.term(), self.term())
    }

    fn test(&mut self, depth: u8) -> String {
        match self.0.u8(..7) {
            0 => format!("!BOUND({})", self.variable()),
            1 => format!("{} != {}", self.variable(), self.term()),
            2 => format!("{} = {}", self.variable(), self.term()),
            3 => format!("{} IN ({}, {})", self.variable(), self.node(), self.node()),
            4 if depth > 0 => format!("{} && {}", self.test(depth - 1), self.test(depth - 1)),
            5 => format!("EXISTS {{ {} {} }}", self.triple(), self.triple()),
            _ => format!("NOT EXISTS {{ {} FILTER(BOUND({})) }}", self.triple(), self.variable()),
        }
    }

    fn group(&mut self, depth: u8) -> String {
        let parts: Vec<_> = (0..self.0.u8(1..4)).map(|_| self.part(depth)).collect();
        format!("{{ {} }}", parts.join(" "))
    }

    fn part(&mut self, depth: u8) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.triple() };
        match self.0.u8(..17) {
            0 | 1 => format!("OPTIONAL {}", self.group(depth)),
            2 => format!("MINUS {}", self.group(depth)),
            3 => format!("{} UNION {}", self.group(depth), self.group(depth)),
            4 | 5 => format!("FILTER({})", self.test(1)),
            6 => {
                format!("VALUES {} {{ {} {} }}", self.variable(), self.node(), self.0.choice(["UNDEF", ":n1"]).unwrap())
            }
            7 => format!("GRAPH {} {{ {} {} }}", self.0.choice(["?g", ":g1"]).unwrap(), self.triple(), self.triple()),
            8 => format!("{{ ?a :p ?b BIND({} AS ?c) }}", self.term()),
            9 => format!("{{ SELECT {} ?a ?b {} }}", self.0.choice(["DISTINCT", ""]).unwrap(), self.group(depth)),
            10 => format!(
                "{{ SELECT ?a (COUNT(?b) AS ?n) {} GROUP BY ?a HAVING(?a IN (:n0, :n1, :n2)) }}",
                self.group(depth)
            ),
            11 => format!("{{ SELECT ?b ?c {} ORDER BY ?b ?c LIMIT 3 }}", self.group(depth)),
            12 => self.group(depth),
            _ => self.triple(),
        }
    }
}

#[test]
fn a_plan_has_the_solutions_of_its_query() {
    let mut writer = Writer(Rng::with_seed(1));
    let mut triple = |_| format!("{} :{} {} .", writer.node(), writer.0.char('p'..='r'), writer.node());
    let snapshot = snapshot((0..3).map(|_| (0..8).map(&mut triple).collect()));
    let mut with_solutions = 0;
    for _ in 0..2_000 {
        let text = format!("SELECT * {}", writer.group(2));
        let expected = solutions(&snapshot, &text, false);
        assert!(solutions(&snapshot, &text, true) == expected, "{text}");
        with_solutions += usize::from(!expected.is_empty());
    }
    assert!(with_solutions > 1_000, "{with_solutions}");
}

#[test]
fn a_query_about_one_patient_reads_only_their_rows() {
    let visit =
        |n| format!(":v{n} a :Visit ; :patient :p{} ; :day {n} ; :drugs (:d{n} :e{n}) ; :at [ :ward 1 ] .", n / 5);
    let snapshot = snapshot((0..2_000).map(visit));
    for (pattern, count) in [
        ("?v :day ?d . ?v :patient :p7", 5),
        ("?v a :Visit ; :at/:ward 1 ; :patient :p7", 5),
        ("?v :patient ?p . :v3 :patient ?p", 5),
        ("?v :patient :p7 OPTIONAL { ?w :ward ?n . ?v :at ?w FILTER(?n > 0) OPTIONAL { ?v :day ?d } }", 5),
        ("?v :patient ?p OPTIONAL { ?v :day ?d } ?v :patient :p7", 5),
        ("GRAPH ?g { ?v a :Visit ; :day ?d ; :patient :p7 }", 5),
        ("GRAPH ?g { ?v :patient :p7 } GRAPH ?g { ?s :ward ?o }", 5),
        ("GRAPH ?g {} GRAPH ?g { ?v :patient :p7 }", 5),
        ("GRAPH :g3 { ?s ?p ?o } ?s :day ?d", 5),
        ("?v :patient ?p ; :day ?d VALUES ?p { :p7 :p8 }", 10),
        ("BIND(IRI('x:p7') AS ?p) ?v :day ?d ; :patient ?p", 5),
        ("?v :day ?d ; :patient ?p FILTER(?p IN (:p7, :p8))", 10),
        ("?v :patient :p7 FILTER EXISTS { ?w :ward 1 . ?v :at ?w }", 5),
        ("?v :patient :p7 FILTER NOT EXISTS { ?w :ward 2 . ?v :at ?w }", 5),
        ("?v :patient :p7 BIND(EXISTS { ?w :ward 1 . ?v :at ?w } AS ?in)", 5),
        ("?v :patient :p7 MINUS { ?v :at/:ward 2 }", 5),
        ("{ ?v :day ?x } UNION { ?v :at/:ward ?x } ?v :patient :p7", 10),
        ("?v :drugs/rdf:rest*/rdf:first ?drug ; :patient :p7", 10),
        ("GRAPH ?g { ?v :drugs/rdf:rest*/rdf:first ?drug ; :patient :p7 }", 10),
        ("?v :drugs/rdf:rest*/rdf:first :e9", 1),
        (":v3 :patient ?p { SELECT ?p (MAX(?d) AS ?last) { ?v :patient ?p ; :day ?d } GROUP BY ?p } ?v :day ?last", 1),
        ("{ SELECT ?v { ?v :patient :p7 } LIMIT 2 } ?v :day ?d", 2),
        ("?v :patient :p7 LATERAL { SELECT ?v ?n { ?w :ward ?n . ?v :at ?w } LIMIT 1 }", 5),
    ] {
        ROWS_READ.set(0);
        assert_eq!(solutions(&snapshot, &format!("SELECT * {{ {pattern} }}"), true).len(), count, "{pattern}");
        assert!(ROWS_READ.get() < 100, "{pattern} read {} rows", ROWS_READ.get());
    }
}
