//! The syntax, evaluation and canonical-form tests of RDF 1.2, and those of RDF 1.1 in the syntaxes other than Turtle.
//!
//! Results are read and compared by `oxrdf`, which shares no code with our parser for the text syntaxes.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use n3flow::oxrdf::dataset::CanonicalizationAlgorithm;
use n3flow::oxrdf::{Dataset, Quad, Term};

use crate::process::run;
use crate::{output, suite};

const KNOWN_FAILURES: &str = include_str!("../known-failures/rdf12.txt");
const BASE: &str = "https://w3c.github.io/rdf-tests/rdf";

fn quads(text: &str) -> impl Iterator<Item = Quad> {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| line.parse().unwrap_or_else(|error| panic!("{error} in {line}")))
}

fn canonical(text: &str) -> Dataset {
    let mut dataset: Dataset = quads(text).collect();
    dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
    dataset
}

/// The last segment of an IRI.
fn local(iri: &str) -> String {
    iri.rsplit(['/', '#']).next().unwrap().to_owned()
}

/// The tests of the manifest in a folder, each as the IRIs of its properties.
fn tests(folder: &Path, base: &str) -> Vec<BTreeMap<String, String>> {
    let mut nodes: BTreeMap<String, BTreeMap<String, String>> = BTreeMap::new();
    for quad in quads(&output(folder, &["convert", "manifest.ttl", "--base", base, "--format", "nt"])) {
        if let Term::NamedNode(value) = quad.object {
            nodes
                .entry(quad.subject.to_string())
                .or_default()
                .insert(local(quad.predicate.as_str()), value.into_string());
        }
    }
    nodes.into_values().filter(|node| node.contains_key("action")).collect()
}

/// Runs a test whose files have IRIs under `base`.
fn outcome(folder: &Path, base: &str, test: &BTreeMap<String, String>) -> Result<(), String> {
    let (kind, action) = (&test["type"], &test["action"]);
    let file = |iri: &str| iri.strip_prefix(base).unwrap().to_owned();
    let ran = run(folder, &["convert", &file(action), "--base", action, "--format", "nq"], b"");
    match (kind.contains("Negative"), ran.status) {
        (true, Some(1)) => return Ok(()),
        (false, Some(0)) => {}
        _ => return Err(format!("{ran:?}")),
    }
    let Some(result) = test.get("result") else { return Ok(()) };
    let expected = fs::read_to_string(folder.join(file(result))).unwrap();
    let is_same = if kind.contains("C14N") && !expected.contains("_:") {
        ran.stdout == expected
    } else {
        canonical(&ran.stdout) == canonical(&expected)
    };
    if is_same { Ok(()) } else { Err(format!("printed {}", ran.stdout)) }
}

/// The numbers of tests that pass and that there are, for each sort of test. Only the known ones may fail.
fn score(name: &str, folders: &[&str], mut known: BTreeMap<&str, &str>) -> Option<BTreeMap<&'static str, [usize; 2]>> {
    let (suite, mut counts, mut problems) = (suite(name)?, BTreeMap::new(), Vec::new());
    for folder in folders {
        let (path, base) = (suite.join(folder), format!("{BASE}/{name}/{folder}/"));
        for test in tests(&path, &base) {
            let sort = ["C14N", "Negative"].into_iter().find(|it| test["type"].contains(it)).unwrap_or("Positive");
            let (name, outcome) = (local(&test["action"]), outcome(&path, &base, &test));
            let [passed, all] = counts.entry(sort).or_insert([0, 0]);
            (*passed, *all) = (*passed + usize::from(outcome.is_ok()), *all + 1);
            match (outcome, known.remove(&*name)) {
                (Ok(()), Some(_)) => problems.push(format!("{name} no longer fails")),
                (Err(why), None) => problems.push(format!("{name}: {why}")),
                _ => {}
            }
        }
    }
    assert!(problems.is_empty() && known.is_empty(), "{}\nlisted, but no test: {known:?}", problems.join("\n"));
    println!("{name}: {counts:?}");
    Some(counts)
}

#[test]
#[ignore = "needs ../shared/suites"]
fn rdf_1_2() {
    let folders = [
        "rdf-n-quads/c14n",
        "rdf-n-quads/syntax",
        "rdf-n-triples/c14n",
        "rdf-n-triples/syntax",
        "rdf-trig/eval",
        "rdf-trig/syntax",
        "rdf-turtle/eval",
        "rdf-turtle/syntax",
        "rdf-xml/eval",
    ];
    let lines = KNOWN_FAILURES.lines().filter(|line| !line.starts_with('#'));
    let known = lines.map(|line| line.split_once(": ").expect("`name: reason`")).collect();
    let Some(counts) = score("rdf12", &folders, known) else { return };
    assert!(
        matches!(counts["Positive"], [155..=162, 162]) && counts["Negative"][0] == counts["Negative"][1],
        "{counts:?}"
    );
}

#[test]
#[ignore = "needs ../shared/suites"]
fn rdf_1_1_beside_turtle() {
    let folders = ["rdf-n-quads", "rdf-n-triples", "rdf-trig", "rdf-xml"];
    if let Some(counts) = score("rdf11", &folders, BTreeMap::new()) {
        assert!(counts["Positive"][0] > 0 && counts["Negative"][0] > 0, "{counts:?}");
    }
}
