//! The paths that only large inputs take give the same answers as the plain ones.

use std::fmt::Write;

use crate::process::{Folder, run};

fn output(folder: &Folder, args: &[&str]) -> String {
    let outcome = run(folder.path(), args, b"");
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    outcome.stdout
}

#[test]
fn a_factorised_rule_derives_what_the_rule_as_written_does() {
    let (folder, mut random, mut data) = (Folder::new(), fastrand::Rng::with_seed(1), String::new());
    for class in 0..20_000 {
        writeln!(data, ":c{class} :link :f{} .", random.u32(..50)).unwrap();
        // The links arrive over many rounds, so that the rule changes its form while it has more to derive.
        writeln!(data, ":c{class} :wave {} .", class % 4).unwrap();
    }
    for filler in 0..50 {
        (0..60).for_each(|_| writeln!(data, ":f{filler} :told :d{} .", random.u32(..2_000)).unwrap());
    }
    (0..30_000).for_each(|some| writeln!(data, ":x{some} :filler :d{} .", 1_990 + some).unwrap());
    folder.write("data.n3", &data);
    folder.write(
        "rules.n3",
        "0 a :Open . 0 :next 1 . 1 :next 2 . 2 :next 3 .
         { ?n a :Open ; :next ?m } => { ?m a :Ready } . { ?m a :Ready } => { ?m a :Open } .
         { ?c :wave [ a :Open ] ; :link ?f } => { ?c :has ?f } .
         { ?f :told ?d } => { ?f :under ?d } . { ?x :filler ?d } => { ?x :fills ?d } .
         { ?c :has ?f . ?f :under ?d . ?x :fills ?d . ?d :needs ?x } => { ?c :isA ?x } .
         { ?x :filler ?d } => { ?d :needs ?x } .",
    );
    let reason = ["reason", "data.n3", "rules.n3", "--format", "nt"];
    let plain = output(&folder, &[&reason[..], &["--workers", "1", "--no-rewrite", "factorisation"]].concat());
    assert!(plain.contains("#isA>"));
    for workers in ["1", "3"] {
        assert!(plain == output(&folder, &[&reason[..], &["--workers", workers]].concat()));
    }
}

#[test]
fn files_that_are_parsed_at_once_load_as_they_do_in_turn() {
    let folder = Folder::new();
    let names: Vec<String> = (0..6).map(|file| format!("part{file}.n3")).collect();
    for (file, name) in names.iter().enumerate() {
        let lines: String = (0..2_000).map(|line| format!(":s{line} :p [ :q {file} ], _:shared .\n")).collect();
        folder.write(name, &lines);
    }
    let reason = |workers| {
        let options = ["reason", "--show", "all", "--workers", workers].into_iter();
        run(folder.path(), &options.chain(names.iter().map(String::as_str)).collect::<Vec<_>>(), b"")
    };
    let (alone, together) = (reason("1"), reason("3"));
    assert!(alone.stdout.len() > 100_000 && alone.stdout == together.stdout);

    folder.write("part2.n3", ":a :b");
    folder.write("part4.n3", ":a");
    assert!(reason("3").stderr.contains("part2.n3"));
}

#[test]
fn a_first_answer_that_two_threads_spell_has_each_row_once() {
    let folder = Folder::new();
    folder.write("rules.n3", "{ 300 log:repeat ?a, ?b } => { ?a :pairs ?b } .");
    let answer: serde_json::Value = serde_json::from_str(&output(&folder, &["stream", "rules.n3"])).unwrap();
    let rows = answer["added"].as_array().unwrap();
    let distinct: std::collections::HashSet<String> = rows.iter().map(ToString::to_string).collect();
    assert_eq!((rows.len(), distinct.len()), (90_000, 90_000));
}
