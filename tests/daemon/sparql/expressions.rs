//! Numbers, dates and aggregates in queries.

use crate::process::{Daemon, Site};

const XSD: &str = "@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .";

fn assert_values(daemon: &Daemon, cases: &[(&str, &str)]) {
    for (expression, expected) in cases {
        assert_eq!(daemon.select(&format!("SELECT ({expression} AS ?x) {{}}")), [*expected], "{expression}");
    }
}

#[test]
fn arithmetic_is_exact_at_any_size() {
    let site = Site::new(XSD);
    assert_values(
        &site.serve(&[]),
        &[
            ("0/2.5", "0"),
            ("0*2.5", "0"),
            ("(98.7-32)*(5/9)", "37.0555555555555555185"),
            ("ROUND((98.7-32)*(5/9))", "37"),
            ("(98.7-32)*(5/9) > 37", "true"),
            ("(1/3)*(1/3)*9 < 1", "true"),
            ("xsd:double((98.7-32)*(5/9)) > 37", "true"),
            ("-(1/3*0.5)", "-0.1666666666666666665"),
            ("1/4000000000000000000000", "0.00000000000000000000025"),
            ("9223372036854775807 + 1", "9223372036854775808"),
            ("99999999999999999999999 * 10 - 1", "999999999999999999999989"),
            ("99999999999999999999999 = 99999999999999999999998", "false"),
            ("DATATYPE(4/2) = xsd:decimal && DATATYPE(4*2) = xsd:integer && DATATYPE(4*2e0) = xsd:double", "true"),
            ("0.1 = 0.1e0 && 1 = 1.0 && 'a' != 'b' && !('NaN'^^xsd:double <= 1)", "true"),
            ("1e0/0", "INF"),
            ("COALESCE(1/0, 1 + 'a', 1 < 'a', 'none')", "none"),
        ],
    );
}

#[test]
fn numbers_that_rules_conclude_can_be_compared_and_summed() {
    let site = Site::new(":kim :dose 1, 2 . { :kim :dose ?d . (?d 3) math:quotient ?q } => { :kim :third ?q } .");
    let daemon = site.serve(&[]);
    assert_eq!(daemon.select("SELECT (ROUND(?q) AS ?r) { :kim :third ?q FILTER(?q > 0.5) }"), ["1"]);
    assert_eq!(daemon.select("SELECT (SUM(?q) AS ?sum) (AVG(?q) AS ?mean) { :kim :third ?q }"), ["1,0.5"]);
    assert_eq!(daemon.select("SELECT (SUM(?q) AS ?sum) (AVG(?q) AS ?mean) { :bo :third ?q }"), ["0,0"]);
}

#[test]
fn dates_and_durations_compare_and_add() {
    let site = Site::new(&format!("{XSD} :kim :born '2010-05-01'^^xsd:date . :bo :born '1970'^^xsd:gYear ."));
    let daemon = site.serve(&[]);
    assert_eq!(daemon.select("SELECT ?p { ?p :born ?d FILTER(?d > '2000-01-01'^^xsd:date) }"), ["x:kim"]);
    assert_eq!(daemon.select("SELECT (YEAR(?d) AS ?y) { ?p :born ?d FILTER(?d < NOW()) }"), ["1970", "2010"]);
    assert_values(
        &daemon,
        &[
            ("'2024-03-01'^^xsd:date <= '2024-03-01Z'^^xsd:date", "true"),
            ("'2024-03-01T10:00:00'^^xsd:dateTime < '2024-03-01T11:00:00Z'^^xsd:dateTime", "true"),
            ("'2024-03-01+02:00'^^xsd:date < '2024-02-29T23:00:00Z'^^xsd:dateTime", "true"),
            ("'09:00:00'^^xsd:time < '10:00:00Z'^^xsd:time", "true"),
            ("'PT36H'^^xsd:dayTimeDuration > 'P1D'^^xsd:duration", "true"),
            ("'2024-03-01'^^xsd:date - '2024-02-01'^^xsd:date", "P29D"),
            ("'2024-03-01T12:00:00Z'^^xsd:dateTime - '2024-03-01'^^xsd:date", "PT12H"),
            ("'2024-01-31'^^xsd:date + 'P1M'^^xsd:duration", "2024-02-29"),
            ("'P1D'^^xsd:duration + '2024-01-31'^^xsd:date", "2024-02-01"),
            ("ADJUST('2024-03-01T00:00:00Z'^^xsd:dateTime, 'PT1H'^^xsd:dayTimeDuration)", "2024-03-01T01:00:00+01:00"),
        ],
    );
}

#[test]
fn a_term_keeps_its_spelling() {
    let site = Site::new(&format!(
        "{XSD} :v1 :heat 39.0 ; :at '2024-03-01T10:00:00.000Z'^^xsd:dateTime ; :count '07'^^xsd:int ; :ill true .
               :v2 :heat 9.50 ; :at '2024-03-01T10:30:00.0+01:00'^^xsd:dateTime ; :ill false ."
    ));
    let daemon = site.serve(&[]);
    for (aggregate, predicate, expected) in [
        ("MAX", ":heat", "x:v1,39.0"),
        ("MIN", ":heat", "x:v2,9.50"),
        ("MAX", ":at", "x:v1,2024-03-01T10:00:00.000Z"),
        ("MIN", ":at", "x:v2,2024-03-01T10:30:00.0+01:00"),
        ("SAMPLE", ":count", "x:v1,07"),
    ] {
        let inner = format!("SELECT ({aggregate}(?x) AS ?m) {{ ?w {predicate} ?x }}");
        assert_eq!(daemon.select(&format!("SELECT ?v ?m {{ ?v {predicate} ?m {{ {inner} }} }}")), [expected]);
    }
    let parts = "SELECT (STR(?n) AS ?s) (DATATYPE(?n) = xsd:int AS ?t) (COALESCE(?n, 1 + 1) AS ?c) (?n + 0 AS ?v)";
    assert_eq!(daemon.select(&format!("{parts} {{ :v1 :count ?n }}")), ["07,true,07,7"]);
    assert_eq!(daemon.select("SELECT ?v { ?v :ill ?ill FILTER(?ill) FILTER(IF(?ill, 1, 0)) }"), ["x:v1"]);
    assert_eq!(daemon.update("INSERT { :most :is ?m } WHERE { SELECT (MAX(?x) AS ?m) { ?v :heat ?x } }").status, 200);
    assert_eq!(daemon.select("SELECT ?m { :most :is ?m }"), ["39.0"]);
}

#[test]
fn any_mix_of_terms_is_sorted_by_kind_and_value() {
    let sorted = "<x:a> <x:b> '-INF'^^xsd:double -100000000000000000000000 -10 -1.5 -1 -0.01 0 1e-3 0.5 1 1.5 9 10 1e30
        '1969'^^xsd:gYear '2024-03-01T09:00:00+10:00'^^xsd:dateTime '2024-03-01'^^xsd:date '2024-03-01T01:00:00'^^xsd:dateTime
        'P29D'^^xsd:duration 'P1M'^^xsd:duration 'P31D'^^xsd:duration false true '10' '5' 'a' 'a'@en 'ab'";
    let mut rows: Vec<_> =
        sorted.split_whitespace().enumerate().map(|(rank, term)| format!("({rank} {term})")).collect();
    let expected: Vec<_> = (0..rows.len()).map(|rank| rank.to_string()).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut rows);
    let site = Site::new(XSD);
    let query = format!("SELECT ?rank {{ VALUES (?rank ?term) {{ {} }} }} ORDER BY ?term", rows.concat());
    assert_eq!(site.serve(&[]).query(&query).text().lines().skip(1).collect::<Vec<_>>(), expected);
}

#[test]
fn a_join_into_a_triple_term_skips_what_cannot_be_its_subject() {
    let site =
        Site::new(":a :about :kim, 'text' ; :says <<( :kim :heat 39.0 )>>, <<( :bo :heat 1 )>>, <<( :al :heat 2 )>> .");
    let daemon = site.serve(&[]);
    assert_eq!(daemon.select("SELECT ?s { :a :about ?s ; :says <<( ?s :heat 39.0 )>> }"), ["x:kim"]);
    assert_eq!(daemon.select("SELECT (OBJECT(?t) AS ?o) { :a :says ?t FILTER(OBJECT(?t) > 2) }"), ["39.0"]);
}
