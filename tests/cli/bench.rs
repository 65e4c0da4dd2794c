//! `n3flow bench`. Nothing here depends on how long a run takes.

use std::fs;

use serde_json::{Value, json};

use crate::process::{Folder, Outcome, run};

const RULE: &str = "{ ?p :has :fever } => { ?p a :Ill } .";

/// Runs on a folder with these files. Changes have no prefixes in front.
fn bench(files: &[(&str, &str)], options: &[&str], stdin: &str) -> Outcome {
    let (folder, mut words) = (Folder::new(), vec!["bench", "--workers", "2", "--duration", "0.05"]);
    for (name, text) in files {
        if name.starts_with("changes") {
            fs::write(folder.path().join(name), text).unwrap()
        } else {
            folder.write(name, text)
        }
        words.push(name);
    }
    words.extend(options);
    run(folder.path(), &words, stdin.as_bytes())
}

fn parse(outcome: &Outcome) -> Value {
    serde_json::from_str(&outcome.stdout).unwrap_or_else(|_| panic!("{outcome:?}"))
}

/// The report of a run that has no warning. In particular, its changes restore every conclusion.
fn clean_report(files: &[(&str, &str)]) -> Value {
    let outcome = bench(files, &["--format", "json"], "");
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
    parse(&outcome)
}

fn sizes(report: &Value) -> Value {
    json!([report["triples"], report["graphs"], report["conclusions"], report["changes_from"], report["refused"]])
}

#[test]
fn the_graphs_of_several_files_are_dropped_and_put_back() {
    let (first, second) = (":a { :kim :has :fever ; :saw [ :of (1 [] 2) ] }", ":b { :bo :has :fever }");
    let report = clean_report(&[("rules.n3", RULE), ("a.trig", first), ("b.trig", second)]);
    assert_eq!(sizes(&report), json!([5, 2, 2, "graphs", 0]));
    let changes = report["changes"].as_u64().unwrap();
    assert!(changes >= 2 && changes.is_multiple_of(2), "{changes}");

    let [one, two] = &report["runs"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!(json!([one["workers"], two["workers"], one["change_gain"]]), json!([1, 2, null]));
    let number = |value: &Value| value.as_f64().unwrap();
    let gain = number(&two["changes_per_second"]) / number(&one["changes_per_second"]);
    assert!((number(&two["change_gain"]) / gain - 1.0).abs() < 1e-9);
    assert!((number(&two["triples_per_second"]) * number(&two["load_seconds"]) - 5.0).abs() < 1e-9);
    assert!(["p50", "p90", "p99", "max"].map(|name| number(&two["latency_ms"][name])).is_sorted());
    assert_eq!(two["peak_bytes"].is_u64(), cfg!(target_os = "linux"));
}

#[test]
fn a_graph_keeps_its_kind_and_its_regimes() {
    let data = format!(
        ":rules sem:quotedGraph {{ {RULE} }} . :case sem:isolatedGraph {{ :kim :has :fever }} ; sem:entailment :rules .
         :rumour sem:quotedGraph {{ :bo :has :fever }} . :visit sem:mergeWithDefault {{ [] :has :fever }} ."
    );
    let report = clean_report(&[("rules.n3", RULE), ("data.n3", &data)]);
    assert_eq!(json!([report["graphs"], report["conclusions"], report["refused"]]), json!([4, 2, 0]));
}

#[test]
fn graphs_that_share_a_blank_node_stay() {
    let rule = "{ ?p :has :fever ; :age ?n } => { ?p a :Ill } .";
    let data = ":a { _:p :has :fever } :b { _:p :age 3 } :c { :bo :has :fever ; :age 4 }";
    assert_eq!(sizes(&clean_report(&[("rules.n3", rule), ("data.trig", data)])), json!([5, 3, 2, "graphs", 0]));
}

#[test]
fn data_without_graphs_changes_by_triples() {
    let report =
        clean_report(&[("rules.n3", RULE), ("data.ttl", r#":kim :has :fever ; :says "a\nb"@en . [] :has :fever ."#)]);
    assert_eq!(sizes(&report), json!([4, 0, 2, "triples", 0]));
}

#[test]
fn data_that_cannot_change_has_its_load_measured() {
    let outcome = bench(&[("rules.n3", RULE), ("data.ttl", "[] :has :fever .")], &["--format", "json"], "");
    assert!(outcome.status == Some(0) && outcome.stderr.contains("only the load is measured"), "{outcome:?}");
    let run = &parse(&outcome)["runs"][0];
    assert!(run["load_seconds"].is_f64() && run["changes_per_second"].is_null() && run["latency_ms"]["p50"].is_null());
}

#[test]
fn changes_come_from_a_file_of_any_name_or_from_a_pipe() {
    let changes =
        "{\"put\": \":g\", \"data\": \":bo :has :fever .\"}\r\n\r\n{\"drop\": \":g\"}\r\n{\"add\": \":a :b :c .\"}";
    let files = [("rules.n3", RULE), ("data.ttl", ":kim :has :fever .")];
    let mut reports = vec![parse(&bench(&files, &["-", "--format", "json"], changes))];
    reports.extend(["changes.jsonl", "changes.txt"].map(|name| clean_report(&[files[0], files[1], (name, changes)])));
    for report in reports {
        assert_eq!((sizes(&report), &report["changes"]), (json!([2, 0, 1, "file", 0]), &json!(3)));
    }
}

#[test]
fn a_refused_change_is_named_and_not_counted() {
    let changes = "{\"add\": \":a :b :c .\"}\n\n{\"add\": \":a :b\"}\nnonsense\n";
    let outcome = bench(&[("rules.n3", RULE), ("changes.jsonl", changes)], &["--format", "json"], "");
    assert!(outcome.status == Some(1) && outcome.stderr.contains("the first is line 3"), "{outcome:?}");
    let report = parse(&outcome);
    assert_eq!(json!([report["changes"], report["refused"]]), json!([3, 2]));
    let latencies = &report["runs"][0]["latency_ms"];
    assert_eq!(latencies["p50"], latencies["max"]);
}

#[test]
fn a_graph_that_may_not_go_is_a_warning() {
    let rule = "{ :kim a :Patient . [] log:notIncludes { :kim :doctor [] } } => false .";
    let outcome = bench(&[("rules.n3", rule), ("data.trig", ":kim a :Patient . :g { :kim :doctor :bo }")], &[], "");
    assert!(outcome.status == Some(0) && outcome.stderr.contains(r#"the first is {"drop":"#), "{outcome:?}");
    assert!(outcome.stdout.contains("named graphs: 1") && outcome.stdout.contains("latency p99, ms"), "{outcome:?}");
}

#[test]
fn what_cannot_be_measured_is_refused() {
    for (data, options, status, message) in [
        (":kim :has", &[][..], 1, "data.n3:"),
        ("{ } => false .", &[], 3, "fuse"),
        ("", &["absent.jsonl"], 1, "cannot read absent.jsonl"),
        ("", &["-", "data.n3"], 2, "several times"),
        ("", &["--cluster", "127.0.0.1:1"], 2, "a single process"),
    ] {
        let outcome = bench(&[("rules.n3", RULE), ("data.n3", data)], options, "");
        assert!(outcome.status == Some(status) && outcome.stderr.contains(message), "{outcome:?}");
        assert_eq!(outcome.stdout, "");
    }
}
