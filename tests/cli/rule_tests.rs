//! `n3flow test`.

use std::fs;
use std::path::Path;

use crate::process::{Folder, Outcome, run};

const RULES: &str = "{ ?p :has :fever } => { ?p a :Ill } .
{ ?p a :Ill ; :age ?n . ?n math:lessThan 16 } => { ?p :sees :paediatrician } .
{ ?p :is :adult } <= { ?p :age ?n . ?n math:greaterThan 17 } .
{ ?p :is :old } <= { ?p :age ?n . ?n math:greaterThan 79 } .
{ ?p a :Ill, :Well } => false .";

/// The outcome, and the JUnit XML.
fn test(text: &str) -> (Outcome, String) {
    let folder = Folder::new();
    folder.write("rules.n3", RULES);
    fs::write(folder.path().join("a.n3test"), text).unwrap();
    let outcome = run(folder.path(), &["test", "a.n3test", "--junit", "out.xml"], b"");
    (outcome, fs::read_to_string(folder.path().join("out.xml")).unwrap())
}

#[test]
fn the_fhir_rules_pass_their_tests() {
    let outcome = run(Path::new(env!("CARGO_MANIFEST_DIR")), &["test", "tests/cli/records.n3test"], b"");
    assert_eq!(outcome.status, Some(0), "{}{}", outcome.stdout, outcome.stderr);
}

#[test]
fn the_examples_pass_their_tests() {
    let outcome = run(Path::new(env!("CARGO_MANIFEST_DIR")), &["test", "examples"], b"");
    assert_eq!(outcome.status, Some(0), "{}", outcome.stdout);
    assert!(!outcome.stdout.contains("never fired"), "{}", outcome.stdout);
}

#[test]
fn each_test_starts_afresh_after_the_shared_steps() {
    let (outcome, _) = test(
        "load rules.n3
         put :ages { :kim :age 40 ; :note '} # {' }
         test one
           add { :kim :has :fever }  # a comment
           expect { :kim a :Ill ; :is :adult . [] :age ?n . ?n math:greaterThan 39 }
           add { :kim a :Well }
           refused fuse
           add { :kim a :Well }
           and remove { :kim :has :fever }
           put :case semantics isolated { :bo :p 1 . { ?x :p 1 } => { ?x :q 2 } }
           expect { :case sem:contains { :bo :p 1 ; :q [] } }
         test two
           expect not { :kim a ?class . :kim :is :old }",
    );
    let lines: Vec<_> = outcome.stdout.lines().map(|line| line.split(": {").next().unwrap()).collect();
    let unfired = ["never fired: rules.n3:3:1", "never fired: rules.n3:5:1"];
    assert_eq!(
        lines,
        ["a.n3test", "  ok   one", "  ok   two", unfired[0], unfired[1], "2 passed, 0 failed; 3 of 5 rules fired"]
    );
    assert_eq!(outcome.status, Some(0));
}

#[test]
fn every_failure_has_its_proof_or_its_why_not() {
    let (outcome, xml) = test(
        "load rules.n3\ntest a <b> & c\nadd { :kim :has :fever ; :age 40 }\n\
         expect { :kim :sees :paediatrician }\nexpect not { :bo a :Ill . :kim a :Ill }\ntest fine\nexpect not { [] a :Ill }",
    );
    assert_eq!(outcome.status, Some(1));
    for part in [
        "a.n3test:4:1: this should hold",
        "40 math:lessThan 16 .  # FAILS",
        "a.n3test:5:1: this should not hold",
        ":kim a :Ill .  # by rules.n3:2",
    ] {
        assert!(outcome.stdout.contains(part) && xml.contains(part), "{part}: {}", outcome.stdout);
    }
    assert!(
        xml.contains(r#"<testsuites tests="2" failures="1" errors="0""#) && xml.contains("a &lt;b&gt; &amp; c"),
        "{xml}"
    );
}

#[test]
fn a_mistake_in_the_file_has_its_place() {
    for (text, message) in [
        ("exepct { :a :b :c }", "2:1: this is no statement"),
        ("expect { :a :b :c", "2:8: this `{` is not closed"),
        ("expect {\n :a :b nope:c }", "3:8: "),
        ("put :g { :a :b\n  nope:c }\nexpect { :a :b :c }", "3:3: "),
        ("given { <x:a> <x:b> nope:c }\nexpect { :a :b :c }", "2:21: "),
        ("put :g colour red { }", "2:8: expected `put NAME"),
        ("load gone.n3\nexpect { :a :b :c }", "2:6: there is no file gone.n3"),
        ("options --regime rdf\nexpect { :a :b :c }", "2:9: invalid value"),
        ("refused fuse", "2:1: `refused` has to follow a change"),
        ("add { :a :b :c }\nrefused fuse", "2:1: this change should be refused"),
        ("add { :a a :Ill, :Well }\nexpect { :a a :Ill }", "2:1: this change is refused"),
        ("test idle\nadd { :a :b :c }", "2:1: this test expects nothing"),
        ("expect { }", "2:8: this expectation is empty"),
    ] {
        let (outcome, xml) = test(&format!("load rules.n3\n{text}"));
        assert!(outcome.stdout.contains(&format!("a.n3test:{message}")), "{text}: {outcome:?}");
        assert!(outcome.status == Some(1) && xml.contains("<error "), "{text}: {xml}");
    }
}

#[test]
fn the_clock_starts_at_the_first_time_and_graphs_expire() {
    let (outcome, _) = test(
        "load rules.n3\ntime 2001-01-01T00:00:00Z\nput :g expires P1D version 2 { :kim :has :fever }\ndrop :g version 1\n\
         expect { :kim a :Ill }\ntime 2001-01-02T00:00:00Z\nexpect not { :kim a :Ill }",
    );
    assert_eq!(outcome.status, Some(0), "{}", outcome.stdout);
}
