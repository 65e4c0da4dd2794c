//! The examples conclude what their READMEs say.

use std::fs;
use std::path::Path;

use crate::graph::Graph;
use crate::process::{Folder, Process, n3flow, run};
use crate::stream::Stream;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn read(file: &str) -> String {
    fs::read_to_string(root().join("examples").join(file)).unwrap()
}

fn in_clinic(expected: &str) -> String {
    format!(
        "@prefix : <http://example.org/clinic#> . @prefix published: <https://guidelines.example/> . \
         @prefix trust: <https://example.org/ns/trust#> . {expected}"
    )
}

/// Runs the command in an example's README, and compares its output with the N3 shown there.
fn check_readme(example: &str) -> Result<(), String> {
    let readme = read(&format!("{example}/README.md"));
    let after = |start: &str, end: &str| readme.split_once(start).unwrap().1.split_once(end).unwrap().0;
    let args: Vec<&str> = after("cargo run --release -- ", "\n").split(' ').collect();
    let outcome = run(root(), &args, b"");
    assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""));
    Graph::parse(&outcome.stdout)?.is(&in_clinic(after("```n3", "```")))
}

#[test]
fn alerts_come_and_go_with_consultations() -> Result<(), String> {
    let after_each_change = [
        "",
        ":visit2 :allergyAlert :amoxicillin ; :seeRecord :record1 .",
        "",
        ":visit3 :contradicts :visit2 . :visit2 :reconsider :doxycycline .",
        "",
    ];
    let changes = read("emr/changes.jsonl");
    assert_eq!(changes.lines().count(), after_each_change.len());
    let mut stream = Stream::open(Process::start(&mut n3flow(root(), &["stream", "examples/emr/rules.n3"])))?;
    for (change, expected) in changes.lines().zip(after_each_change) {
        stream.send(change)?;
        stream.conclusions()?.is(&in_clinic(expected))?;
    }
    let outcome = stream.finish()?;
    assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""));
    Ok(())
}

#[test]
fn alerts_follow_the_resources_of_a_ward() {
    let files = ["cards.n3", "rules.n3", "terms.n3", "patients.json"].map(|file| format!("examples/ward/{file}"));
    let args =
        [&["stream", "--fhir-rules", "--output", "text"][..], &files.each_ref().map(String::as_str)[..]].concat();
    let outcome = run(root(), &args, read("ward/changes.ndjson").as_bytes());
    assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""));
    let readme = read("ward/README.md");
    assert_eq!(outcome.stdout, readme.split_once("```text\n").unwrap().1.split_once("```").unwrap().0);
}

#[test]
fn one_country_warns_of_reye_syndrome() -> Result<(), String> {
    check_readme("reye")
}

#[test]
fn a_quoted_chart_is_neither_believed_nor_rewritten() -> Result<(), String> {
    check_readme("quoted-chart")
}

#[test]
fn a_case_file_keeps_findings_and_hearsay_apart() -> Result<(), String> {
    check_readme("case-file")
}

#[test]
fn only_the_signed_and_unaltered_report_is_believed() -> Result<(), String> {
    check_readme("signed-reports")
}

#[test]
fn a_new_edition_of_the_guideline_calls_for_a_review() -> Result<(), String> {
    let site = Folder::new();
    let publish = |edition: &str| fs::write(site.path().join("hypertension.ttl"), read(edition)).unwrap();
    let map = format!("https://guidelines.example/={}/", site.path().display());

    publish("hypertension/first-edition.ttl");
    let args = ["stream", "examples/hypertension/practice.n3", "--map", &map];
    let mut stream = Stream::open(Process::start(&mut n3flow(root(), &args)))?;
    stream.conclusions()?.is(&in_clinic(
        "published:hypertension.ttl sem:confirmed sem:onlineEntails . :bloodPressureProtocol :status :Current .",
    ))?;

    publish("hypertension/second-edition.ttl");
    stream.send(read("hypertension/refresh.jsonl").trim_end())?;
    stream.conclusions()?.is(&in_clinic(
        "published:hypertension.ttl sem:violated sem:onlineEntails . :bloodPressureProtocol :status :NeedsReview .",
    ))
}
