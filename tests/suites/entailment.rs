//! The entailment tests of RDF 1.1 Semantics.
//!
//! Tests of RDF entailment run under RDFS too. The suite allows a stronger regime for a positive test, and it only makes
//! a negative one harder.

use std::collections::BTreeSet;
use std::path::Path;

use crate::process::{Folder, run};
use crate::{output, suite};

const KNOWN_FAILURES: &str = include_str!("../known-failures/rdf-mt.txt");
const FUSE: Option<i32> = Some(3);

/// With this base, the manifest's relative IRIs can be had back as paths.
const BASE: &str = "http://example.org/suite/";

/// One line for each test: its name, whether it is positive, its regime, its premise and its conclusion.
const LISTING: &str = r#"
@prefix mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#> .
{ [] mf:entries [ list:member ?test ] .
  ?test a ?kind ; mf:name ?name ; mf:entailmentRegime ?regime ; mf:action ?action ; mf:result ?result .
  (?kind ?positive) list:in ((mf:PositiveEntailmentTest true) (mf:NegativeEntailmentTest false)) .
  (?name " " ?positive " " ?regime " " ?action " " ?result "\n") string:concatenation ?line
} => { ?name log:outputString ?line } .
"#;

/// A conclusion of `false` stands for an inconsistency.
fn entails(suite: &Path, regime: &str, premise: &str, conclusion: &str) -> bool {
    let mut args = vec!["reason", premise, "--count"];
    if regime != "simple" {
        args.extend(["--regime", "rdfs"]);
    }
    if conclusion == "false" {
        let outcome = run(suite, &args, b"");
        assert!(outcome.status == Some(0) || outcome.status == FUSE, "{premise}: {outcome:?}");
        return outcome.status == FUSE;
    }
    // In the premise of a rule, blank nodes match anything, which is simple entailment.
    let triples = output(suite, &["convert", conclusion, "--format", "nt"]);
    let scratch = Folder::new();
    scratch.write("query.n3", &format!("{{ {triples} }} => {{ :conclusion :is :entailed }} ."));
    let query = scratch.path().join("query.n3");
    args.extend(["--query", query.to_str().unwrap()]);
    let outcome = run(suite, &args, b"");
    // Some tests are about ill-formed literals, which get a warning.
    let mut messages = outcome.stderr.lines().filter(|line| !line.starts_with(' '));
    let is_quiet = messages.all(|message| message.contains("is ill-formed as"));
    assert!(outcome.status == Some(0) && is_quiet, "{args:?}: {outcome:?}");
    outcome.stdout.trim() == "1"
}

#[test]
fn only_the_known_failures_fail() {
    let Some(suite) = suite("rdf11/rdf-mt") else { return };
    let scratch = Folder::new();
    scratch.write("listing.n3", LISTING);
    let query = scratch.path().join("listing.n3");
    let listing =
        output(&suite, &["reason", "manifest.ttl", "--base", BASE, "--query", query.to_str().unwrap(), "--strings"]);
    let listing = listing.replace(BASE, "");
    assert_eq!(listing.lines().count(), 48, "{listing}");

    let mut failing = BTreeSet::new();
    for line in listing.lines() {
        let [name, positive, regime, premise, conclusion] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("not five fields: {line}");
        };
        if entails(&suite, regime, premise, conclusion) != positive.parse::<bool>().unwrap() {
            failing.insert(name);
        }
    }
    let known: BTreeSet<_> = KNOWN_FAILURES
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.split_once(": ").expect("each line is `name: reason`").0)
        .collect();
    let (unlisted, passing) = (&failing - &known, &known - &failing);
    assert!(unlisted.is_empty(), "these fail, and are not in tests/known-failures/rdf-mt.txt: {unlisted:?}");
    assert!(passing.is_empty(), "these no longer fail; take them out of tests/known-failures/rdf-mt.txt: {passing:?}");
}
