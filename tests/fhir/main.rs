//! FHIR as input, through the library. All patients are made up.

mod bundles;
mod faults;
mod form;
mod identifiers;

use std::sync::{Arc, Mutex};

use n3flow::{Builder, Facts, Reasoner, Source};

const PREFIXES: &str = "@prefix : <x:> . @prefix fhir: <http://hl7.org/fhir/> . @prefix sct: <http://snomed.info/id/> .
    @prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @base <http://fhir.invalid/> .\n";

fn rules(text: &str) -> Builder {
    Reasoner::builder().workers(1).source(Source::text("rules.n3", format!("{PREFIXES}{text}")))
}

fn source(name: &str, json: &str) -> Source {
    Source::bytes(name, json.into()).unwrap()
}

/// The sorted facts, without the default base.
fn spelled(facts: &Facts) -> Vec<String> {
    let mut all: Vec<_> = facts.iter().map(|fact| fact.to_string().replace("http://fhir.invalid/", "")).collect();
    all.sort();
    all
}

/// Whether an N3 pattern matches what is read from `json`.
fn holds(json: &str, pattern: &str) -> bool {
    let builder = rules(&format!("{{ {pattern} }} => {{ :it a :Match }} .")).on_warning(|_| ());
    !builder.source(source("a.json", json)).reason().unwrap().is_empty()
}

fn warnings(files: &[&str]) -> Vec<String> {
    let found = Arc::new(Mutex::new(Vec::new()));
    let sink = found.clone();
    let builder = rules("").on_warning(move |warning| sink.lock().unwrap().push(warning.message().to_owned()));
    files.iter().fold(builder, |builder, json| builder.source(source("a.json", json))).reason().unwrap();
    found.lock().unwrap().clone()
}
